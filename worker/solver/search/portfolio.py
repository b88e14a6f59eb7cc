"""An algorithm portfolio: beam search, annealing and the proof take turns on one incumbent.

No one of them is best on every shop, and the time that each needs is unknown. So they run in rounds that grow
geometrically: an easy shop ends early, and on a hard one the early rounds cost little beside the last.
"""

import numpy as np

from instances.instance import Instance
from worker.solver.bounds import makespan
from worker.solver.bounds.prover import Prover
from worker.solver.bounds.tree.root import Root
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.incumbent import Incumbent
from worker.solver.common.random_numbers import seeded
from worker.solver.method import Context, Solution
from worker.solver.search.annealing import Annealer
from worker.solver.search.beam import beam_search, widest_beam
from worker.solver.search.starts import best_of_study, greedy_tour

# An annealing's work beside the beam's. It doubles when it finds a better schedule, and else it halves.
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE = 1 / 32, 1 / 4, 4.0
_GROWTH = 4.0


def search(instance: Instance, context: Context, budget: Budget) -> Solution:
    return improve(instance, context.seed, budget, proof_share=0.25).solution


def prove(instance: Instance, context: Context, budget: Budget) -> Solution:
    return improve(instance, context.seed, budget, proof_share=8.0).solution


def improve(instance: Instance, seed: int, budget: Budget, proof_share: float) -> Incumbent:
    """`proof_share` is the work of each way of proving, beside the beam's."""
    start = best_of_study(instance, budget.stop)
    root = Root(instance)
    root.tighten(budget.part(0.3))
    best = Incumbent(instance, start, root.bound)
    if not (best.optimal or budget.stop.is_set()):
        best.offer(greedy_tour(root))
        budget.spend(instance.n**2)
    if best.optimal or budget.over:
        return best
    annealer = Annealer(instance, root, seeded(seed))
    shares = dict.fromkeys(annealer.coolings, _FIRST_SHARE)
    prover = Prover(instance, root, best, budget.steps_left * min(proof_share, 1))

    width, swept, work = 1.0, 0, 30 * CALL
    while not (best.optimal or budget.over):
        used, spent = budget.used, budget.spent
        if swept < (wider := min(int(width), widest_beam(root, budget))):
            swept = wider
            beam_search(root, best, swept, budget.part(0.95))
            work = max(budget.spent - spent, work // 2)
        prover.advance(
            budget.part(0.7 if proof_share < 1 else 1, int(proof_share * work * len(prover.strategies)))
        )
        for turn, (cooling, share) in enumerate(shares.items()):
            before = best.makespan
            annealer.cool(best, cooling, budget.part(1 / (len(shares) - turn), int(share * work)))
            shares[cooling] = (
                min(2 * share, _MOST_SHARE) if best.makespan < before else max(share / 2, _LEAST_SHARE)
            )
        budget.spend(CALL)
        growth = _growth(1 - budget.used, budget.used - used)
        width, work = min(width * growth, 1e9), int(min(work * growth, 1e12)) + CALL
    return best


def warm_up() -> None:
    makespan.warm_up()
    times = np.arange(1, 13)
    instance = Instance(times[None], 10 * times, np.add.outer(np.arange(13), times) % 7, times, 2)
    root = Root(instance)
    root.tighten(Budget())
    best = Incumbent(instance, best_of_study(instance, Budget().stop), 0)
    beam_search(root, best, 1, Budget())
    greedy_tour(root)
    annealer = Annealer(instance, root, seeded(0))
    annealer.cool(best, annealer.coolings[0], Budget(steps=1))


def _growth(left: float, last_round: float) -> float:
    """So that the last round, which does the most good, is as large as it can be."""
    if left >= _GROWTH * (_GROWTH + 2) * last_round:
        return _GROWTH
    rounds = left / last_round
    return rounds / (_GROWTH + 1) if rounds > 2 * _GROWTH else max(rounds, 0.5)
