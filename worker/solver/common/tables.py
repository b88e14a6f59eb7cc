"""A shop under all its rules, and an objective, as tables for kernels."""

from typing import NamedTuple

import numpy as np

from instances.instance import NO_DUE_DATE, Instance
from instances.objectives import COMPLETION, LATE_JOBS, LATENESS, MAKESPAN, TARDINESS, Objective
from instances.times import IntArray
from worker.solver.common.timing import TOO_LONG, assembly_durations
from worker.solver.compiling.jit import substep

#: How a value follows from the jobs' ends. The first two are sums, and the others maxima.
SUM_OF_DELAYS, SUM_OF_LATE, LARGEST_DELAY, LAST_END = range(4)
_KINDS = {
    MAKESPAN: LAST_END,
    COMPLETION: SUM_OF_DELAYS,
    TARDINESS: SUM_OF_DELAYS,
    LATENESS: LARGEST_DELAY,
    LATE_JOBS: SUM_OF_LATE,
}


class Shop(NamedTuple):
    #: A row a job, and a column for each dedicated machine that has work.
    parts: IntArray
    parts_available: IntArray
    releases: IntArray
    #: This and `durations` go by assembly machine.
    available: IntArray
    durations: IntArray
    #: A row for each job, then one for the start of each assembly machine.
    setups: IntArray
    #: Whether assembly takes no time at all, so that a job ends when its parts are there.
    instant: bool


class Scoring(NamedTuple):
    kind: int
    #: Due dates. Completion time is the delay beyond 0, and under `LAST_END` they are deadlines.
    dates: IntArray
    weights: IntArray


def shop_of(instance: Instance) -> Shop:
    busy = instance.processing_times.any(axis=1)
    available, durations = instance.machine_availability[instance.m1 :].copy(), assembly_durations(instance)
    setups = np.vstack([instance.setups[1:], instance.machine_first_setups])
    np.fill_diagonal(setups[: instance.n], 0)
    return Shop(
        np.array(instance.processing_times[busy].T, order="C"),
        instance.machine_availability[: instance.m1][busy],
        instance.release_times.copy(),
        available,
        durations,
        setups,
        not (available.any() or durations.any() or setups.any()),
    )


def scoring_of(instance: Instance, objective: Objective) -> Scoring:
    if objective.needs_due_dates:
        dates = instance.job_due_dates.copy()
    else:
        dates = np.full(instance.n, NO_DUE_DATE if objective is MAKESPAN else 0)
    weights = instance.job_weights.copy() if objective.weighted else np.ones(instance.n, np.int64)
    return Scoring(_KINDS[objective], dates, weights)


@substep
def value_with(scoring: Scoring, value: int, job: int, end: int) -> int:
    """The value of some jobs and one more. That of no jobs is `empty_value`."""
    delay = int(end - scoring.dates[np.uint64(job)])
    if scoring.kind == SUM_OF_DELAYS:
        return int(value + scoring.weights[np.uint64(job)] * max(delay, 0))
    if scoring.kind == SUM_OF_LATE:
        return int(value + scoring.weights[np.uint64(job)] * (delay > 0))
    if scoring.kind == LARGEST_DELAY:
        return max(value, delay)
    return max(value, TOO_LONG if delay > 0 else end)


@substep
def combined(scoring: Scoring, value: int, other: int) -> int:
    """The value of two sets of jobs together."""
    return max(value, other) if scoring.kind >= LARGEST_DELAY else value + other


@substep
def empty_value(scoring: Scoring) -> int:
    return -TOO_LONG if scoring.kind == LARGEST_DELAY else 0


@substep
def make_parts(shop: Shop, loads: IntArray, job: int, before: int, after: int) -> int:
    """Write the loads of one row, with a job's parts added, into another. Returns when the job is ready."""
    own = np.uint64(job)
    ready = shop.releases[own]
    for part in range(loads.shape[1]):
        time = shop.parts[own, part]
        load = loads[np.uint64(after), part] = loads[np.uint64(before), part] + time
        ready = max(ready, load if time else 0)
    return int(ready)
