"""New plans from old ones: by crossover, by random moves, or by a round of iterated greedy."""

from random import Random

import numpy as np

from instances.objectives import COMPLETION
from instances.times import IntArray
from worker.solver.baselines import best_place
from worker.solver.common.assign import schedule_sequence, tiny_instance
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.record import SEQUENCE, Record, first_schedule, plan_of

_REMOVED_JOBS = 4
_MOST_REBUILDING_STEPS = 4_000_000


class Children:
    def __init__(self, record: Record, seed: int, rebuilds: bool) -> None:
        self._instance = instance = record.instance
        self._n, self._random = instance.n, Random(seed)
        self._rebuilding_steps = instance.n**3 * (instance.m1 + instance.m2) // 3
        self._rebuilds = rebuilds and self._rebuilding_steps <= _MOST_REBUILDING_STEPS
        if self._rebuilds:
            self._shop, self._rules = (
                best_place.shop_of(instance),
                best_place.rules_of(instance, record.objective),
            )

    def of(self, plans: list[IntArray], rank: int, budget: Budget) -> IntArray:
        """A child of the plan of that rank."""
        chance = self._random.random()
        if self._rebuilds and chance > 0.55:
            budget.spend(self._rebuilding_steps + CALL)
            return self._rebuilt(plans[rank])
        if len(plans) > 1 and chance < (0.35 if self._rebuilds else 0.5):
            return self._crossed(plans[rank], plans[rank - 1 - self.below(len(plans) - 1)])
        return self._shaken(plans[rank])

    def _rebuilt(self, plan: IntArray) -> IntArray:
        """A few jobs are taken out and put back at their best places. Then every job goes to its own."""
        kept = plan[SEQUENCE].tolist()
        removed = [kept.pop(self.below(len(kept))) for _ in range(min(_REMOVED_JOBS, self._n))]
        sequence, turn = np.array(kept + removed), self.below(self._n)
        jobs = np.array(removed + kept[turn:] + kept[:turn] + removed)
        scratch = self._shop.empty_state.copy(), self._shop.empty_state.copy()
        best_place.insert_jobs(self._shop, self._rules, sequence, len(kept), jobs, *scratch)
        return plan_of(schedule_sequence(self._instance, sequence, "ect"))

    def _crossed(self, plan: IntArray, other: IntArray) -> IntArray:
        """Order crossover: a stretch of the other's sequence with its machines, in the plan's own order."""
        low, high = self._stretch()
        taken = np.zeros(self._n, bool)
        taken[other[SEQUENCE, low:high]] = True
        child, rest = np.where(taken, other, plan), plan[SEQUENCE][~taken[plan[SEQUENCE]]]
        child[SEQUENCE] = np.concatenate([rest[:low], other[SEQUENCE, low:high], rest[low:]])
        return child

    def _shaken(self, plan: IntArray) -> IntArray:
        """Up to three jobs are swapped with another, moved later or moved earlier."""
        child = plan.copy()
        for _ in range(1 + self.below(3)):
            stretch, kind = child[SEQUENCE, slice(*self._stretch())], self.below(3)
            if kind:
                stretch = stretch if kind == 1 else stretch[::-1]
                stretch[:-1], stretch[-1] = stretch[1:], stretch[0]
            else:
                stretch[0], stretch[-1] = stretch[-1], stretch[0]
        return child

    def _stretch(self) -> tuple[int, int]:
        first, last = sorted((self.below(self._n), self.below(self._n)))
        return first, last + 1

    def below(self, count: int) -> int:
        # Of Python's generator, only `random` is promised to stay the same.
        return int(self._random.random() * count)


def warm_up() -> None:
    instance = tiny_instance()
    record = Record(instance, COMPLETION, first_schedule(instance, COMPLETION), 0)
    Children(record, 0, rebuilds=True)._rebuilt(record.plan)
