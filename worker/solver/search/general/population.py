"""A memetic algorithm: plans are annealed, and then have children that are annealed in turn.

Annealing alone settles early on which jobs come first and which are given up, and cannot undo that. A child
changes many jobs at once, and a short annealing mends what that broke. It replaces its parent only, which
keeps the population varied. The worst plans drop out as time runs out.
"""

import math
from typing import NamedTuple

from instances.objectives import LATENESS
from instances.times import IntArray
from worker.solver.common.budget import SLICE, Budget
from worker.solver.common.record import Record, first_schedule, plan_of
from worker.solver.common.tables import Shop, scoring_of, shop_of
from worker.solver.search.general.annealing import Annealer
from worker.solver.search.general.children import Children
from worker.solver.search.general.energy import Goals
from worker.solver.search.general.pooling import can_pool, pooled, spread
from worker.solver.search.general.sequence_moves import waits_at_start

# Work in steps for each pair of jobs: what a plan's first annealing needs, and what a population can use.
_FOUNDING_STEPS, _LIFETIME_STEPS = 800, 300_000
_FEWEST_PLANS, _MOST_PLANS = 4, 24
# Of a plan's first annealing, the share of the pooled machine, and of the heat, what its order then bears.
_POOL_SHARE, _HEAT_AFTER_POOL = 0.3, 0.15
_MOST_GRACE_PERCENT = 30


class _Regime(NamedTuple):
    #: How many times shorter than it needs a plan's first annealing may be, for the sake of more plans.
    haste: int
    #: Of the time, for the plans' first annealing.
    founding_share: float
    #: Where that starts, and where a child's may start, in the goals' unit.
    hot: float
    child_temperatures: tuple[float, ...]
    child_steps_a_job: int = 2_500
    #: Of the moves, for those in the sequence, where assembly is the bottleneck.
    sequence_share: float = 0.5


_WITHOUT_WAITING = _Regime(1, 0.35, 1.0, (0.02, 0.04, 0.07, 0.14, 0.28))
# No heat that the other jobs bear would change the first ones. So the time goes into children instead.
_WITH_WAITING = _Regime(3, 0.22, 4.0, (0.002, 0.01, 0.03, 0.08))
# Few jobs are beyond a target for the largest delay, so energies are small and most moves change nothing.
_LATENESS_WITH_WAITING = _Regime(3, 0.22, 0.3, (0.001, 0.003, 0.01, 0.03), 10_000, 0.3)


class Breeder:
    """The search of one thread."""

    def __init__(self, shop: Shop, goals: Goals, record: Record, seed: int) -> None:
        self._goals, self._record, self._n = goals, record, len(shop.releases)
        self._regime = _WITHOUT_WAITING
        if waits_at_start(shop):
            self._regime = _LATENESS_WITH_WAITING if record.objective is LATENESS else _WITH_WAITING
        self._annealer = Annealer(shop, record, goals.unit, seed, self._regime.sequence_share)
        # Iterated greedy knows nothing of deadlines.
        self._children = Children(record, seed, rebuilds=waits_at_start(shop) and not goals.has_deadlines)
        self._pools = can_pool(shop, record)
        self._hot = goals.unit * self._regime.hot
        # Where only the sequence counts, a move has no quick estimate and takes several times as long.
        self._founding_steps = _FOUNDING_STEPS * self._n**2 * (6 if shop.instant else 1)
        if self._pools:
            self._founding_steps //= 2
        self._affordable_for_full_heat = 1 if shop.instant else 2 * _FEWEST_PLANS

    def search(self, budget: Budget) -> None:
        """A population is spent after some time, so a long search breeds one after another."""
        lifetime = _LIFETIME_STEPS * self._n**2
        while not self._done(budget):
            self._breed(budget.part(1, lifetime if budget.steps_left > 2 * lifetime else None))

    def _done(self, budget: Budget) -> bool:
        return self._record.optimal or budget.over

    def _breed(self, budget: Budget) -> None:
        affordable = budget.steps_left / self._founding_steps
        if affordable < 2 * _FEWEST_PLANS:
            # With little time for its jobs, a plan that is melted would not set again.
            damping = min(1.0, affordable) * min(1.0, affordable / self._affordable_for_full_heat)
            self._melt(self._record.plan.copy(), self._hot * damping, budget, budget)
            return
        affordable *= self._regime.haste
        size = max(_FEWEST_PLANS, int(min(_MOST_PLANS, self._regime.founding_share * affordable)))
        founding = budget.part(max(self._regime.founding_share, size / affordable))
        plans = [self._record.plan.copy() for _ in range(size)]
        energies = [
            self._found(plan, founding.part(1 / (size - rank)), budget) for rank, plan in enumerate(plans)
        ]
        while not self._done(budget):
            self._generation(plans, energies, budget)
            survivors = max(1, math.ceil(1.3 * size * (1 - budget.used)))
            ranks = sorted(range(len(plans)), key=energies.__getitem__)[:survivors]
            plans, energies = [plans[rank] for rank in ranks], [energies[rank] for rank in ranks]

    def _found(self, plan: IntArray, budget: Budget, whole: Budget) -> float:
        """A plan's first annealing. Where the machines can be pooled, the pool's order is its start."""
        if not self._pools:
            return self._melt(plan, self._hot, budget, whole)
        instance, objective = self._record.instance, self._record.objective
        pool = pooled(instance, self._children.below(_MOST_GRACE_PERCENT) / 100)
        record = Record(pool, objective, first_schedule(pool, objective), 0)
        goals = Goals(pool, scoring_of(pool, objective))
        breeder = Breeder(shop_of(pool), goals, record, self._children.below(2**30))
        breeder._melt(record.plan.copy(), breeder._hot, budget.part(_POOL_SHARE), whole)
        plan[:] = plan_of(spread(instance, record.schedule()))
        return self._melt(plan, self._hot * _HEAT_AFTER_POOL, budget.part(1), whole)

    def _melt(self, plan: IntArray, hot: float, budget: Budget, whole: Budget) -> float:
        """A long annealing, whose temperature falls with the square of the time that is left."""
        energy, planned = math.inf, budget.steps_left + 1
        longest = int(max(50 * self._n, min(planned / 8, SLICE / 2)))
        while not self._done(budget):
            steps, before = budget.slice(longest), 1 - budget.used
            after = max(0.0, before - steps / planned)
            goal = self._goals.at(self._record.value, 1 - whole.used)
            energy = self._annealer.cool(
                plan, goal, hot * before * before, hot * after * after, steps, budget
            )
        return energy

    def _generation(self, plans: list[IntArray], energies: list[float], budget: Budget) -> None:
        goal, temperatures = (
            self._goals.at(self._record.value, 1 - budget.used),
            self._regime.child_temperatures,
        )
        if not self._goals.fixed:
            energies[:] = [self._annealer.cool(plan, goal, 0.0, 0.0, 0, budget) for plan in plans]
        for rank in range(len(plans)):
            if self._done(budget):
                return
            child = self._children.of(plans, rank, budget)
            hot = self._goals.unit * temperatures[self._children.below(len(temperatures))]
            steps = budget.slice(self._regime.child_steps_a_job * self._n)
            energy = self._annealer.cool(child, goal, hot, 0.0, steps, budget)
            if energy < energies[rank] and not any(math.isclose(energy, each) for each in energies):
                plans[rank], energies[rank] = child, energy
