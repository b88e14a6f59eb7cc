"""SEARCH and EXACT. The makespan of a shop with equal machines has a search of its own, the portfolio."""

from dataclasses import replace

from instances.instance import Instance
from instances.objectives import MAKESPAN
from worker.solver.common.budget import Budget
from worker.solver.method import Context, Solution
from worker.solver.search import portfolio
from worker.solver.search.general import solving

_STEPS_AN_ITERATION = 1_000


def solve(
    instance: Instance, context: Context, *, time_limit: float | None, iterations: int | None
) -> Solution:
    if iterations is None:
        budget = Budget(1.0 if time_limit is None else time_limit, stop=context.stop)
    else:
        budget = Budget(time_limit, iterations * _STEPS_AN_ITERATION, context.stop)
        # Threads would make the result depend on the clock.
        context = replace(context, cores=1)
    if _is_plain(instance, context):
        return _or_start(portfolio.search(instance, context, budget), context)
    return solving.search(instance, context, budget)


def solve_exactly(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    budget = Budget(time_limit, stop=context.stop)
    if _is_plain(instance, context):
        return _or_start(portfolio.prove(instance, context, budget), context)
    return solving.prove(instance, context, budget)


def warm_up() -> None:
    portfolio.warm_up()


def _is_plain(instance: Instance, context: Context) -> bool:
    return context.objective is MAKESPAN and not instance.machine_rules


def _or_start(found: Solution, context: Context) -> Solution:
    if context.start and context.start.makespan <= found.schedule.makespan:
        return replace(found, schedule=context.start)
    return found
