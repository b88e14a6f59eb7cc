"""A memetic algorithm: plans are annealed, crossed or shaken, and annealed again.

Annealing alone settles early on which jobs come first and which are given up, and cannot undo that. A child
changes many jobs at once, and a short annealing mends what that broke. It replaces its parent only, which
keeps the population varied. The worst plans drop out as time runs out.
"""

import math
from random import Random

import numpy as np

from instances.times import IntArray
from worker.solver.common.budget import SLICE, Budget
from worker.solver.common.record import SEQUENCE, Record
from worker.solver.common.tables import Shop
from worker.solver.search.general.annealing import Annealer
from worker.solver.search.general.energy import Goals

P = {
    "need": 800,
    "found": 0.35,
    "most": 24,
    "Th": 2,
    "Tc": 0.07,
    "spread": (0.25, 0.5, 1, 2, 4),
    "cross": 0.5,
    "kick": 3,
    "child": 2500,
    "shrink": 1.3,
    "rnd": 3e5,
    "big": 1, "front": 0,
    "power": 2,
}


class Breeder:
    """The search of one thread."""

    def __init__(self, shop: Shop, goals: Goals, record: Record, seed: int) -> None:
        self._goals, self._record, self._n = goals, record, len(shop.releases)
        self._annealer, self._random = Annealer(shop, record, goals.unit, seed), Random(seed)

    def search(self, budget: Budget) -> None:
        """A population is spent after some time, so a long search breeds one after another."""
        lifetime = int(P["rnd"] * self._n**2)
        while not self._done(budget):
            self._breed(budget.part(1, lifetime if budget.steps_left > 2 * lifetime else None))

    def _done(self, budget: Budget) -> bool:
        return self._record.optimal or budget.over

    def _breed(self, budget: Budget) -> None:
        affordable = budget.steps_left / (P["need"] * self._n**2)
        size = min(P["most"], int(P["found"] * affordable))
        size = size if size >= 4 else 4 if affordable >= 8 else 1
        founding = budget.part(1 if size == 1 else min(0.5, max(P["found"], size / affordable)))
        # With little time for its jobs, a plan that is melted would not set again.
        hot = P["Th"] * self._goals.unit * min(1.0, P["big"] * affordable)
        plans = [self._record.plan.copy() for _ in range(size)]
        energies = [
            self._melt(plan, hot, founding.part(1 / (size - rank)), budget) for rank, plan in enumerate(plans)
        ]
        while not self._done(budget):
            self._generation(plans, energies, budget)
            survivors = math.ceil(size * P["shrink"] * (1 - budget.used))
            ranks = sorted(range(len(plans)), key=energies.__getitem__)[: max(1, survivors)]
            plans, energies = [plans[rank] for rank in ranks], [energies[rank] for rank in ranks]

    def _melt(self, plan: IntArray, hot: float, budget: Budget, whole: Budget) -> float:
        energy = math.inf
        steps = budget.steps_left
        while not self._done(budget):
            left = 1 - budget.used
            slice_ = budget.slice(int(max(50 * self._n, min(steps / 8, SLICE / 2))))
            after = max(0.0, left - slice_ / (steps + 1))
            goal = self._goals.at(self._record.value, 1 - whole.used)
            energy = self._annealer.cool(
                plan, goal, hot * left ** P["power"], hot * after ** P["power"], slice_, budget
            )
        return energy

    def _generation(self, plans: list[IntArray], energies: list[float], budget: Budget) -> None:
        goal, random = self._goals.at(self._record.value, 1 - budget.used), self._random
        if not self._goals.fixed:
            energies[:] = [self._annealer.cool(plan, goal, 0.0, 0.0, 0, budget) for plan in plans]
        for rank, plan in enumerate(plans):
            if self._done(budget):
                return
            if len(plans) > 1 and random.random() < P["cross"]:
                child = self._crossed(plan, plans[rank - 1 - self._below(len(plans) - 1)])
            else:
                child = self._shaken(plan)
            hot = P["Tc"] * self._goals.unit * P["spread"][self._below(len(P["spread"]))]
            energy = self._annealer.cool(child, goal, hot, 0.0, budget.slice(P["child"] * self._n), budget)
            if energy < energies[rank] and not any(math.isclose(energy, each) for each in energies):
                plans[rank], energies[rank] = child, energy

    def _crossed(self, plan: IntArray, other: IntArray) -> IntArray:
        """Order crossover: a stretch of the other's sequence with its machines, and the rest in the plan's order."""
        low, high = self._stretch()
        taken = np.zeros(self._n, bool)
        taken[other[SEQUENCE, low:high]] = True
        child, rest = np.where(taken, other, plan), plan[SEQUENCE][~taken[plan[SEQUENCE]]]
        child[SEQUENCE] = np.concatenate([rest[:low], other[SEQUENCE, low:high], rest[low:]])
        return child

    def _shaken(self, plan: IntArray) -> IntArray:
        """A few jobs are moved or swapped at random."""
        child = plan.copy()
        for _ in range(1 + self._below(P["kick"])):
            stretch, kind = child[SEQUENCE, slice(*self._stretch())], self._below(3)
            if kind:
                stretch = stretch if kind == 1 else stretch[::-1]
                stretch[:-1], stretch[-1] = stretch[1:], stretch[0]
            else:
                stretch[0], stretch[-1] = stretch[-1], stretch[0]
        return child

    def _stretch(self) -> tuple[int, int]:
        first, last = sorted((self._below(self._n), self._below(self._n)))
        if self._random.random() < P['front']:
            first = self._below(4)
            last = max(first, last)
        return first, last + 1

    def _below(self, count: int) -> int:
        # Of Python's generator, only `random` is promised to stay the same.
        return int(self._random.random() * count)
