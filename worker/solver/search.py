"""SEARCH, the anytime method."""

from instances.instance import Instance
from worker.solver import bounds
from worker.solver.annealing import Annealer, Cooling
from worker.solver.assign import tiny_instance
from worker.solver.budget import Budget
from worker.solver.chance import new_stream
from worker.solver.incumbent import Incumbent
from worker.solver.method import Context, Solution
from worker.solver.starts import best_of_study
from worker.solver.tree.depth_first import can_branch
from worker.solver.tree.proof import Proof
from worker.solver.tree.root import Root

_STEPS_AN_ITERATION = 1_000


def solve(
    instance: Instance, context: Context, *, time_limit: float | None, iterations: int | None
) -> Solution:
    if iterations is None:
        budget = Budget(1.0 if time_limit is None else time_limit, stop=context.stop)
    else:
        budget = Budget(time_limit, iterations * _STEPS_AN_ITERATION, context.stop)
    return search(instance, context.seed, budget)[1].solution


def search(instance: Instance, seed: int, budget: Budget) -> tuple[Root, Incumbent]:
    start = best_of_study(instance, budget.stop)
    root = Root(instance)
    root.tighten(budget.part(0.5))
    best = Incumbent(instance, start, root.bound)
    annealer = Annealer(instance, root, new_stream(seed))
    scale = max(annealer.setup_scale, 1.0)
    annealer.cool(best.tour, best, Cooling(3 * scale, 0.5 * scale, 0.05, 0.3), budget.part(0.8))
    if can_branch(root):
        Proof(root, best, budget.steps_left).advance(budget)
    return root, best


def warm_up() -> None:
    bounds.warm_up()
    instance = tiny_instance()
    root, best = search(instance, 0, Budget(steps=100_000))
    best.bound = 0
    Annealer(instance, root, new_stream(0)).cool(best.tour, best, Cooling(1, 1, 1, 1), Budget(steps=1))
