"""When work happens under every rule of a shop, given an order and a machine for each job."""

import numpy as np

from instances.instance import CANNOT, Instance
from instances.schedule import JOB, MACHINE, Schedule
from instances.times import IntArray

#: Longer than any schedule, yet as many of them as a shop has jobs fit in 64 bits.
TOO_LONG = 1 << 50


def assembly_durations(instance: Instance) -> IntArray:
    """A row an assembly machine, with `TOO_LONG` where it cannot do the job."""
    times = instance.machine_assembly_times
    return np.where(times == CANNOT, TOO_LONG, times)


def ready_times(instance: Instance, sequence: IntArray) -> IntArray:
    """By job, when its last part is there. A part that takes no time is not waited for."""
    times = instance.processing_times[:, sequence]
    ends = times.cumsum(axis=1) + instance.machine_availability[: instance.m1, None]
    ready = np.empty(instance.n, np.int64)
    ready[sequence] = np.where(times > 0, ends, 0).max(axis=0)
    return np.maximum(ready, instance.release_times, out=ready)


def schedule_assigned(instance: Instance, sequence: IntArray, machine_of_job: IntArray) -> Schedule:
    """Every machine of both stages works in the order of `sequence`, as early as it can."""
    ready = ready_times(instance, sequence).tolist()
    free = instance.machine_availability[instance.m1 :].tolist()
    next_setups = list(instance.machine_first_setups)
    rows = []
    for job, machine in zip(sequence.tolist(), machine_of_job[sequence].tolist(), strict=True):
        start = max(ready[job], free[machine] + int(next_setups[machine][job]))
        free[machine] = start + int(instance.machine_assembly_times[machine, job])
        next_setups[machine] = instance.setups[job + 1]
        rows.append((job, machine, start, free[machine]))
    return Schedule(np.array(sequence, np.int64), np.array(rows, np.int64))


def schedule_earliest(instance: Instance, sequence: IntArray) -> Schedule:
    """Each job in its turn goes to the machine that ends it first. It needs no kernel."""
    ready, durations = ready_times(instance, sequence).tolist(), assembly_durations(instance).T
    free = instance.machine_availability[instance.m1 :].copy()
    next_setups = instance.machine_first_setups.copy()
    machine_of_job = np.empty(instance.n, np.int64)
    for job in sequence.tolist():
        ends = np.maximum(free + next_setups[:, job], ready[job]) + durations[job]
        machine_of_job[job] = machine = ends.argmin()
        free[machine], next_setups[machine] = ends[machine], instance.setups[job + 1]
    return schedule_assigned(instance, sequence, machine_of_job)


def order_and_machines(schedule: Schedule) -> tuple[IntArray, IntArray]:
    """The arguments with which `schedule_assigned` ends no job later than this schedule does."""
    _, _, starts, ends = schedule.assembly.T
    machine_of_job = np.empty(len(starts), np.int64)
    machine_of_job[schedule.assembly[:, JOB]] = schedule.assembly[:, MACHINE]
    return schedule.assembly[np.lexsort((ends, starts)), JOB], machine_of_job
