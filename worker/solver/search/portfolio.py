"""The makespan of a shop with equal machines. Importing this does not import Numba.

Loading kernels takes longer than trying every schedule of a handful of jobs, so that comes first.
"""

import importlib

from instances.instance import Instance
from worker.solver.common.budget import Budget
from worker.solver.compiling import clock
from worker.solver.method import Context, Solution
from worker.solver.search.enumeration import enumerate_schedules


def search(instance: Instance, context: Context, budget: Budget) -> Solution:
    return _solve(instance, context, budget, thorough=False)


def prove(instance: Instance, context: Context, budget: Budget) -> Solution:
    return _solve(instance, context, budget, thorough=True)


def warm_up() -> None:
    importlib.import_module("worker.solver.search.rounds").warm_up()


def _solve(instance: Instance, context: Context, budget: Budget, thorough: bool) -> Solution:
    if solution := enumerate_schedules(instance, context, budget):
        return solution
    with clock.paused():
        from worker.solver.search.rounds import improve

    return improve(instance, context, budget, thorough).solution
