"""Lower bounds on the makespan, and the method BOUND."""

import threading

from instances.instance import Instance
from worker.solver.bounds.loads import earliest_ready
from worker.solver.bounds.prover import Prover
from worker.solver.bounds.tree.depth_first import DepthFirst
from worker.solver.bounds.tree.root import Root
from worker.solver.common.assign import schedule_sequence, tiny_instance
from worker.solver.common.budget import Budget
from worker.solver.common.incumbent import Incumbent
from worker.solver.method import Context, Solution

# Enough for the assignment of the most jobs with random setups. One that is cut short still gives a bound.
_ROOT_STEPS = 2_000_000_000


def lower_bound(
    instance: Instance,
    time_limit: float = 0.0,
    *,
    upper_bound: int | None = None,
    stop: threading.Event | None = None,
) -> int:
    """No schedule is shorter than this, in units.

    With no time it is the root bound, the same on every machine; with more, it is raised by branching.
    `upper_bound`, a makespan that is known, ends the work once the bound meets it.
    """
    return _prove(instance, time_limit, upper_bound, stop).bound


def solve(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    return _prove(instance, time_limit, None, context.stop).solution


def warm_up() -> None:
    instance = tiny_instance()
    lower_bound(instance)
    root = Root(instance)
    root.tighten(Budget())
    tree = DepthFirst(root.shop, root.node[None], 0)
    tree.aim(instance.horizon)
    tree.run(Budget())


def _prove(
    instance: Instance, time_limit: float, upper_bound: int | None, stop: threading.Event | None
) -> Incumbent:
    budget = Budget(time_limit, stop=stop)
    root = Root(instance)
    root.tighten(Budget(steps=_ROOT_STEPS, stop=stop))
    root.tighten(budget)
    by_readiness = earliest_ready(instance).argsort(kind="stable")
    best = Incumbent(instance, schedule_sequence(instance, by_readiness, "ect"), root.bound)
    if not budget.over:
        Prover(instance, root, best, budget.steps_left).advance(budget, upper_bound)
    return best
