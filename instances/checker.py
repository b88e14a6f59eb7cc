"""Decides whether a schedule is feasible. It shares no code with the methods."""

from collections.abc import Sequence

import numpy as np

from instances.errors import WorkError
from instances.instance import CANNOT, Instance
from instances.schedule import Schedule
from instances.times import IntArray


class InfeasibleScheduleError(WorkError):
    """A method returned a schedule that the checker rejects."""

    def __init__(self, faults: Sequence[str]) -> None:
        more = f" (and {len(faults) - 3} more faults)" if len(faults) > 3 else ""
        super().__init__(f"the schedule is infeasible: {'; '.join(faults[:3])}{more}")


def find_faults(instance: Instance, schedule: Schedule) -> list[str]:
    """Everything that is wrong with a schedule, in words; nothing when it is feasible."""
    return find_faults_of_each(instance, [schedule])[0]


def require_feasible(instance: Instance, schedule: Schedule) -> None:
    if faults := find_faults(instance, schedule):
        raise InfeasibleScheduleError(faults)


def find_faults_of_each(instance: Instance, schedules: Sequence[Schedule]) -> list[list[str]]:
    """`find_faults` for many schedules at once, which costs little more than for one."""
    if schedules and _all_well_formed(instance, schedules):
        return _timing_faults(instance, schedules)
    return [_form_faults(instance, each) or _timing_faults(instance, [each])[0] for each in schedules]


def _all_well_formed(instance: Instance, schedules: Sequence[Schedule]) -> bool:
    n = instance.n
    if not all(
        _is_whole(each.sequence, each.assembly)
        and (each.sequence.shape, each.assembly.shape) == ((n,), (n, 4))
        for each in schedules
    ):
        return False
    rows = np.array([each.assembly for each in schedules])
    orders = np.concatenate([[each.sequence for each in schedules], rows[:, :, 0]])
    machines = rows[:, :, 1]
    return bool(
        (np.sort(orders) == np.arange(n)).all() and machines.min() >= 0 and machines.max() < instance.m2
    )


def _is_whole(*arrays: object) -> bool:
    return all(isinstance(array, np.ndarray) and array.dtype.kind == "i" for array in arrays)


def _form_faults(instance: Instance, schedule: Schedule) -> list[str]:
    sequence, assembly = schedule.sequence, schedule.assembly
    if not _is_whole(sequence, assembly) or sequence.ndim != 1 or assembly.shape[1:] != (4,):
        return ["a schedule needs integer arrays: a sequence, and rows of job, machine, start and end"]
    return [
        *permutation_faults(instance, sequence, "the sequence"),
        *permutation_faults(instance, assembly[:, 0], "the assembly"),
        *(
            f"there is no assembly machine {machine}"
            for machine in np.unique(assembly[:, 1])
            if not 0 <= machine < instance.m2
        ),
    ]


def permutation_faults(instance: Instance, jobs: IntArray, where: str) -> list[str]:
    """Why `jobs` does not hold each job exactly once."""
    known = (jobs >= 0) & (jobs < instance.n)
    counts = np.bincount(jobs[known], minlength=instance.n)
    return [
        *(f"{where} names job index {job}, which does not exist" for job in jobs[~known]),
        *(f"{where} lacks job {instance.job_names[job]}" for job in np.flatnonzero(counts == 0)),
        *(f"{where} repeats job {instance.job_names[job]}" for job in np.flatnonzero(counts > 1)),
    ]


def _parts_finished(instance: Instance, sequences: IntArray) -> IntArray:
    """By place in each sequence. A part that takes no time is no part, and is not waited for."""
    times = instance.processing_times[:, sequences]
    ends = times.cumsum(axis=2)
    if instance.available_from is not None:
        ends += instance.available_from[: instance.m1, None, None]
    finished: IntArray = (ends if instance.processing_times.all() else ends * (times > 0)).max(axis=0)
    return finished


def _timing_faults(instance: Instance, schedules: Sequence[Schedule]) -> list[list[str]]:
    """Every array here has one row a schedule, and its columns go machine by machine, in time."""
    sequences = np.array([each.sequence for each in schedules])
    rows = np.array([each.assembly for each in schedules], dtype=np.int64)
    which = np.arange(len(schedules))[:, None]
    order = np.lexsort((rows[:, :, 3], rows[:, :, 2], rows[:, :, 1]))
    job, machine, start, end = np.moveaxis(rows[which, order], 2, 0)

    parts_by_job = np.empty(sequences.shape, np.int64)
    parts_by_job[which, sequences] = _parts_finished(instance, sequences)
    follows = machine[:, 1:] == machine[:, :-1]
    setup, free = (
        instance.machine_first_setups[machine, job],
        instance.machine_availability[instance.m1 + machine],
    )
    available = free.copy()
    setup[:, 1:] = np.where(follows, instance.setups[job[:, :-1] + 1, job[:, 1:]], setup[:, 1:])
    free[:, 1:] = np.where(follows, end[:, :-1], free[:, 1:])

    parts, release = parts_by_job[which, job], instance.release_times[job]
    duration = instance.machine_assembly_times[machine, job]
    able, too_soon = duration != CANNOT, (start < available) & (available > 0)
    set_up, due_end = free + setup, start + duration
    rules = (
        (start < parts, parts, "starts at {start}, before its parts are finished at {limit}"),
        (start < release, release, "starts at {start}, before its bought-in part arrives at {limit}"),
        (~able, start, "is on a machine that cannot do it"),
        (too_soon, available, "starts at {start}, before its machine is available at {limit}"),
        ((start < free) & ~too_soon, free, "starts at {start}, while its machine is busy until {limit}"),
        (
            (start >= free) & (start < set_up),
            set_up,
            "starts at {start}, before its setup can end at {limit}",
        ),
        (
            able & ((end != due_end) | (end < start)),
            due_end,
            "ends at {end}, but its assembly would end at {limit}",
        ),
    )
    faults: list[list[str]] = [[] for _ in schedules]
    for broken, limit, wording in rules:
        for place in zip(*broken.nonzero(), strict=True):
            times = {"start": start[place], "end": end[place], "limit": limit[place]}
            detail = wording.format(**{key: instance.format_time(int(units)) for key, units in times.items()})
            faults[place[0]].append(f"job {instance.job_names[job[place]]} {detail}")
    return faults
