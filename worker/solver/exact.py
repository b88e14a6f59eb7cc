"""EXACT: branch and bound, started from SEARCH."""

from instances.instance import Instance
from worker.solver import search
from worker.solver.budget import Budget
from worker.solver.method import Context, Solution
from worker.solver.tree.depth_first import can_branch
from worker.solver.tree.proof import Proof


def solve(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    budget = Budget(time_limit, stop=context.stop)
    root, best = search.search(instance, context.seed, budget.part(0.1))
    if can_branch(root):
        Proof(root, best, budget.steps_left).advance(budget)
    return best.solution


def warm_up() -> None:
    search.warm_up()
