"""The bound on the makespan of a shop with equal machines."""

import threading

from instances.instance import Instance
from worker.solver.bounds.loads import earliest_ready
from worker.solver.bounds.prover import Prover
from worker.solver.bounds.tree.depth_first import DepthFirst
from worker.solver.bounds.tree.root import Root
from worker.solver.common.assign import schedule_sequence, tiny_instance
from worker.solver.common.budget import Budget
from worker.solver.common.incumbent import Incumbent

# Enough for the assignment of the most jobs with random setups. One that is cut short still gives a bound.
_ROOT_STEPS = 2_000_000_000


def prove(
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


def warm_up() -> None:
    instance = tiny_instance()
    prove(instance, 0.0, None, None)
    root = Root(instance)
    root.tighten(Budget())
    tree = DepthFirst(root.shop, root.node[None], 0)
    tree.aim(instance.horizon)
    tree.run(Budget())
