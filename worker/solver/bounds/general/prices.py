"""Lagrangian relaxation of the time-indexed model, for the objectives that are sums.

Drop the rule that each job is done exactly once, and pay a reward each time that it is. A machine's best
plan is then a shortest path through time. A real schedule collects each reward once, so the sum of the
rewards and the paths' costs is a bound, whatever the rewards are. The volume algorithm (Barahona and Anbil,
2000) adjusts them. Only the busiest resource counts, and its times are rounded down to a grid of cells.
"""

import math

import numpy as np

from instances.objectives import COMPLETION
from instances.times import FloatArray, IntArray
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.assign import tiny_instance
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.record import Record, first_schedule
from worker.solver.common.tables import SUM_OF_LATE, scoring_of
from worker.solver.compiling.jit import nonallocating

_PLANNED_ROUNDS, _MOST_ENTRIES, _CELLS_A_JOB = 200, 4_000_000, (3, 200)
# Far more than the rounding errors of a path, relative to its rewards.
_MARGIN = 1e-9
P = {"first": 0.1, "grow": 1.1, "shrink": 0.8, "wait": 5, "mix": 0.1, "power": 1}


def raise_by_prices(relaxation: Relaxation, record: Record, budget: Budget) -> None:
    paths = _Paths(relaxation, record, min(budget.steps_left / _PLANNED_ROUNDS, _MOST_ENTRIES))
    if not paths.worthwhile or budget.over:
        return
    rewards = paths.first_rewards()
    best, direction = paths.solve(rewards)
    pace, failures = P["first"], 0
    while pace > 1e-4 and direction.any() and not (record.optimal or budget.over):
        step = paths.sizes ** P["power"] * direction
        trial = np.minimum(
            rewards + pace * (record.value - best) / math.fsum(step * direction) * step, paths.ceilings
        )
        found, missing = paths.solve(trial)
        budget.spend(paths.steps + 2 * CALL)
        direction += P["mix"] * (missing - direction)
        if found > best:
            best, rewards, pace, failures = found, trial, min(2.0, pace * P["grow"]), 0
            record.raise_bound(math.ceil(best))
        elif (failures := failures + 1) % P["wait"] == 0:
            pace *= P["shrink"]
    record.raise_bound(math.ceil(best))


def warm_up() -> None:
    instance = tiny_instance()
    record = Record(instance, COMPLETION, first_schedule(instance, COMPLETION), 0)
    raise_by_prices(Relaxation(instance), record, Budget(steps=100 * CALL))


class _Paths:
    """The machines' shortest paths, in tables of about `entries` entries."""

    def __init__(self, relaxation: Relaxation, record: Record, entries: float) -> None:
        instance = relaxation.instance
        self._scoring, self._earliest = scoring_of(instance, record.objective), relaxation.ends
        self._ends = record.schedule().completions
        resource = max(relaxation.resources, key=lambda each: int(each.work.sum()) / len(each.available))
        kinds = [(resource.work, resource.available)]
        if (
            resource is relaxation.resources[0]
            and instance.assembly_times_by_machine is not None
            and instance.m2 <= 8
        ):
            available = instance.machine_availability[instance.m1 :, None]
            kinds = list(
                zip(relaxation.durations + resource.work - instance.assembly_times, available, strict=True)
            )
        span, job_work = int(self._ends.max()) + 1, int(resource.work.sum()) / len(resource.jobs)
        cells = max(1, int(entries) // (len(kinds) * len(resource.jobs)))
        self._cell = cell = max(-(-span // cells), int(job_work / _CELLS_A_JOB[1]), 1)
        # A job of no length could be done for ever, so it counts as if it were alone.
        long = resource.work >= cell
        self.worthwhile = long.any() and (cell == 1 or job_work >= _CELLS_A_JOB[0] * cell)
        if not self.worthwhile:
            return
        self._jobs, self._machines, tails = resource.jobs[long], len(resource.available), resource.tails[long]
        self.sizes = resource.work[long].astype(float)
        others = np.setdiff1d(np.arange(instance.n), self._jobs)
        self._fixed = math.fsum(self._costs(others, relaxation.ends[others]))
        moments = np.arange(span // cell + 1)
        #: What a job costs if it starts beyond the grid. A larger reward would be collected there for ever.
        self.ceilings = self._costs(self._jobs, len(moments) * cell + resource.work[long] + tails)
        self._tables = []
        for work, available in kinds:
            costs = self._costs(self._jobs, moments[:, None] * cell + work[long] + tails)
            costs[(moments[:, None] < resource.heads[long] // cell) | (work[long] > instance.horizon)] = (
                np.inf
            )
            self._tables.append((costs, np.minimum(work[long] // cell, len(moments)), available // cell))
        self._values = np.zeros(2 * len(moments) + 1)
        self.steps = len(kinds) * len(moments) * len(self._jobs)

    def first_rewards(self) -> FloatArray:
        """What each job costs in the best schedule: itself, and by delaying the late jobs behind it."""
        scoring, ends = self._scoring, self._ends[self._jobs]
        slopes = (scoring.weights * (self._ends > scoring.dates))[self._jobs] * (scoring.kind != SUM_OF_LATE)
        order, behind = (-ends).argsort(kind="stable"), np.empty(len(ends))
        behind[order] = slopes[order].cumsum() - slopes[order]
        return np.minimum(self._costs(self._jobs, ends) + self.sizes * behind / self._machines, self.ceilings)

    def solve(self, rewards: FloatArray) -> tuple[float, FloatArray]:
        """The bound, and how far each job is from being done once."""
        missing = np.ones(len(rewards))
        cost = sum(_shortest_paths(*table, rewards, self._values, missing) for table in self._tables)
        missing[(rewards >= self.ceilings) & (missing > 0)] = 0
        margin = _MARGIN * (math.fsum(abs(rewards)) - cost + self._fixed)
        return self._fixed + math.fsum(rewards) + cost - margin, missing

    def _costs(self, jobs: IntArray, ends: IntArray) -> FloatArray:
        delays = np.maximum(ends, self._earliest[jobs]) - self._scoring.dates[jobs]
        counted = delays > 0 if self._scoring.kind == SUM_OF_LATE else np.maximum(delays, 0)
        costs: FloatArray = counted * self._scoring.weights[jobs].astype(float)
        return costs


@nonallocating
def _shortest_paths(
    costs: FloatArray,
    lengths: IntArray,
    available: IntArray,
    rewards: FloatArray,
    values: FloatArray,
    missing: FloatArray,
) -> float:
    """`costs` goes by starting cell and job. Each job on a path is taken off `missing`."""
    for cell in range(len(costs) - 1, -1, -1):
        least = values[cell + 1]
        for job in range(len(lengths)):
            value = costs[cell, job] - rewards[job] + values[np.uint64(cell + lengths[job])]
            least = min(least, value)
        values[cell] = least
    total = 0.0
    for first in available:
        cell = min(first, len(costs))
        total += values[cell]
        while cell < len(costs):
            if values[cell] == values[cell + 1]:
                cell += 1
                continue
            job = 0
            while costs[cell, job] - rewards[job] + values[cell + lengths[job]] != values[cell]:
                job += 1
            missing[job] -= 1
            cell += lengths[job]
    return total
