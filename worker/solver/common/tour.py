"""A tour holds every assembly machine's job order in one array, and so fixes a best schedule.

Values below n are jobs. The value n opens each machine's order, and one more closes the tour.

A job's *tail* is its assembly and all that follows it on its machine. The makespan is the largest sum of a
job's earliest start and its tail, so stage one is best in the order of falling tails (Jackson's rule).

A part of no time holds nothing up. The searches and bounds still count it as made when the part before it is,
and reach the same makespan: that earlier part belongs to a job with a tail at least as long.
"""

import numpy as np

from instances.instance import Instance
from instances.schedule import END, JOB, MACHINE, START, Schedule
from instances.times import IntArray
from worker.solver.common.timing import ready_times


def make_tour(jobs: IntArray, machine_of_each: IntArray, machines: int) -> IntArray:
    """`jobs` must list each machine's jobs in their order. Machines are numbered afresh, used ones first."""
    n = len(jobs)
    numbers = np.unique(machine_of_each, return_inverse=True)[1]
    order = numbers.argsort(kind="stable")
    tour = np.full(n + machines + 1, n, np.int64)
    tour[np.arange(1, n + 1) + numbers[order]] = jobs[order]
    return tour


def tour_of(instance: Instance, schedule: Schedule) -> IntArray:
    rows = schedule.assembly[np.lexsort((schedule.assembly[:, END], schedule.assembly[:, START]))]
    return make_tour(rows[:, JOB], rows[:, MACHINE], min(instance.m2, instance.n))


def tour_makespan(instance: Instance, tour: IntArray) -> int:
    _, _, tails, earliest, _ = _timing(instance, tour)
    return int((earliest + tails).max())


def schedule_tour(instance: Instance, tour: IntArray) -> Schedule:
    """For a shop with equal machines. The rows are in the order of the tour."""
    jobs, machines, tails, earliest, sequence = _timing(instance, tour)
    # A job starts when the worst wait up to it allows. The offset keeps each machine's waits to itself.
    offsets = machines * (instance.horizon + 1)
    starts = np.maximum.accumulate(earliest + tails + offsets) - offsets - tails
    return Schedule(
        sequence, np.column_stack([jobs, machines, starts, starts + instance.assembly_times[jobs]])
    )


def _timing(instance: Instance, tour: IntArray) -> tuple[IntArray, IntArray, IntArray, IntArray, IntArray]:
    """In the order of the tour: jobs, machines, tails and earliest starts. Then the order of stage one."""
    places = np.flatnonzero(tour < instance.n)
    jobs, before, machines = tour[places], tour[places - 1], places - np.arange(1, instance.n + 1)
    first = before == instance.n
    setups = instance.setups[np.where(first, 0, before + 1), jobs]
    durations = instance.assembly_times[jobs]
    ends = (setups + durations).cumsum()
    tails = ends[machines.searchsorted(machines, "right") - 1] - ends + durations
    sequence = jobs[(-tails).argsort(kind="stable")]
    return jobs, machines, tails, np.maximum(ready_times(instance, sequence)[jobs], first * setups), sequence
