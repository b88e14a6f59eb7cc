"""SEARCH and EXACT. They run the same portfolio, the one mostly for the schedule, the other for the proof."""

from instances.instance import Instance
from worker.solver.common.budget import Budget
from worker.solver.method import Context, Solution
from worker.solver.search import portfolio

_STEPS_AN_ITERATION = 1_000


def solve(
    instance: Instance, context: Context, *, time_limit: float | None, iterations: int | None
) -> Solution:
    if iterations is None:
        budget = Budget(1.0 if time_limit is None else time_limit, stop=context.stop)
    else:
        budget = Budget(time_limit, iterations * _STEPS_AN_ITERATION, context.stop)
    return portfolio.search(instance, context, budget)


def solve_exactly(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    budget = Budget(time_limit, stop=context.stop)
    return portfolio.prove(instance, context, budget)


def warm_up() -> None:
    portfolio.warm_up()
