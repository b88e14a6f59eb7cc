"""Each objective as an energy that annealing can follow: a sum of delays beyond aims.

A largest value moves with one job only, and says nothing of the rest. So its energy is the delay beyond a
target just below the record. A count of late jobs says nothing until a job crosses its date. So a job's
energy climbs to its full weight along a ramp, which gets steeper as time runs out. Jobs that are on time
would drift up to their dates and leave no room for others. So a faint pull keeps them in the order of dates.
Under a largest delay it fades, or it would outweigh the last small delays.
"""

from typing import NamedTuple

import numpy as np

from instances.instance import NO_DUE_DATE, Instance
from instances.times import FloatArray, IntArray
from worker.solver.common.tables import LARGEST_DELAY, LAST_END, SUM_OF_DELAYS, SUM_OF_LATE, Scoring
from worker.solver.compiling.jit import substep

_PULL, _FADING_PULL = 0.01, 0.002


class Goal(NamedTuple):
    """The exact value that makes a record, and the energy that steers the search."""

    scoring: Scoring
    aims: IntArray
    slopes: FloatArray
    caps: FloatArray
    pulls: FloatArray


@substep
def energy_of(goal: Goal, job: int, end: int) -> float:
    own = np.uint64(job)
    return float(min(goal.caps[own], goal.pulls[own] * end + goal.slopes[own] * max(0, end - goal.aims[own])))


class Goals:
    """The goals of one search, which change with its record and its progress."""

    def __init__(self, instance: Instance, scoring: Scoring) -> None:
        n, weights = instance.n, scoring.weights.astype(float)
        loads = (
            int(instance.assembly_times.sum()) / instance.m2,
            int(instance.processing_times.sum(axis=1).max()),
        )
        setups = float(instance.setups.mean()) * n / instance.m2
        #: How far apart in time the jobs end, on average.
        self._pace = max(loads[0] + setups, loads[1], n) / n
        counts_time = scoring.kind != SUM_OF_LATE
        #: About what it costs to put off the weightiest job by one place. Temperatures are shares of it.
        self.unit = max(float(weights.max()), 1.0) * (self._pace if counts_time else 1.0)
        self.has_deadlines = scoring.kind == LAST_END and bool((scoring.dates != NO_DUE_DATE).any())
        #: Whether energies stay comparable as the search goes on.
        self.fixed = scoring.kind == SUM_OF_DELAYS

        # By Smith's rule, pulls in proportion to length times urgency sort the jobs by urgency.
        urgencies = 1 - np.sort(scoring.dates).searchsorted(scoring.dates, "right") / n
        lengths = instance.assembly_times + (setups * instance.m2 / n + 1)
        pull = _FADING_PULL if scoring.kind == LARGEST_DELAY else _PULL
        pull = pull * int(scoring.weights.sum()) / n / (1 if counts_time else self._pace * n)
        pulls = pull * urgencies * lengths / lengths.mean()
        self._goal = Goal(scoring, scoring.dates, weights, np.full(n, np.inf), pulls)

    def at(self, record: int, time_left: float) -> Goal:
        """`time_left` falls from 1 to 0."""
        goal = self._goal
        target = record - 1 - int(time_left * self._pace / 2)
        if goal.scoring.kind == LARGEST_DELAY:
            return goal._replace(aims=goal.aims + target, pulls=goal.pulls * time_left)
        if goal.scoring.kind == LAST_END:
            return goal._replace(aims=np.minimum(goal.aims, target))
        if goal.scoring.kind == SUM_OF_LATE:
            ramp = max(1.0, time_left * self._pace)
            return goal._replace(slopes=goal.slopes / ramp, caps=goal.slopes)
        return goal
