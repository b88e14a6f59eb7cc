"""A tour holds every assembly machine's job order in one array, and so fixes a best schedule.

Values below n are jobs. The value n opens each machine's order, and one more closes the tour.
"""

import numpy as np

from instances.instance import Instance
from instances.schedule import JOB, MACHINE, Schedule
from instances.times import IntArray
from worker.solver.common.assign import fill_ready
from worker.solver.compiling.jit import kernel


def make_tour(jobs: IntArray, machine_of_each: IntArray, machines: int) -> IntArray:
    """`jobs` must list each machine's jobs in their order. Machines are numbered afresh, used ones first."""
    n = len(jobs)
    numbers = np.unique(machine_of_each, return_inverse=True)[1]
    order = numbers.argsort(kind="stable")
    tour = np.full(n + machines + 1, n, np.int64)
    tour[np.arange(1, n + 1) + numbers[order]] = jobs[order]
    return tour


def tour_of(instance: Instance, schedule: Schedule) -> IntArray:
    """For a schedule whose rows are in each machine's order."""
    return make_tour(schedule.assembly[:, JOB], schedule.assembly[:, MACHINE], min(instance.m2, instance.n))


def schedule_tour(instance: Instance, tour: IntArray) -> Schedule:
    """Stage one goes by falling tail: a job's assembly and all that follows it on its machine."""
    sequence = (-_tails(instance.assembly_times, instance.setups, tour)).argsort(kind="stable")
    ready = np.empty(instance.n, np.int64)
    fill_ready(instance.processing_times, instance.release_times, sequence, ready)
    return Schedule(sequence, _rows(ready, instance.assembly_times, instance.setups, tour))


@kernel
def _tails(assembly_times: IntArray, setups: IntArray, tour: IntArray) -> IntArray:
    n = len(assembly_times)
    tails = np.empty(n, np.int64)
    for place in range(len(tour) - 2, 0, -1):
        job, after = tour[place], tour[place + 1]
        if job < n:
            tails[job] = assembly_times[job] + (setups[job + 1, after] + tails[after] if after < n else 0)
    return tails


@kernel
def _rows(ready: IntArray, assembly_times: IntArray, setups: IntArray, tour: IntArray) -> IntArray:
    rows = np.empty((len(ready), 4), np.int64)
    machine, free, before = -1, 0, 0
    for place in range(len(tour)):
        job = tour[place]
        if job == len(ready):
            machine, free, before = machine + 1, 0, 0
            continue
        start = max(ready[job], free + setups[before, job])
        free, before, row = start + assembly_times[job], job + 1, place - machine - 1
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = job, machine, start, free
    return rows
