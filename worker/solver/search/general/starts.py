"""Schedules by ATCS. Thousands of jobs leave a search little time, so there the start decides the result."""

import numpy as np

from instances.instance import Instance
from instances.objectives import LATE_JOBS
from instances.schedule import Schedule
from worker.solver.baselines import atcs
from worker.solver.common.budget import Budget
from worker.solver.common.record import Record
from worker.solver.common.timing import assembly_durations, schedule_earliest
from worker.solver.method import Context

# How far ATCS looks ahead to due dates, and how much setup and waiting it bears.
_SCALES = ((2.0, 0.5, 0.5), (8.0, 2.0, 0.2), (30.0, 1.0, 0.1), (0.7, 2.0, 0.2))


def offer_dispatched(record: Record, budget: Budget) -> None:
    instance = record.instance
    for k1, k2, k3 in _SCALES:
        if record.optimal or budget.over:
            return
        schedule = atcs.solve(instance, Context(), k1=k1, k2=k2, k3=k3).schedule
        record.offer(schedule)
        if record.objective is LATE_JOBS:
            record.offer(_late_jobs_last(instance, schedule))
        budget.spend(instance.n**2 * instance.m1 // 2)


def _late_jobs_last(instance: Instance, schedule: Schedule) -> Schedule:
    """In the schedule's order, but a job that would be late anyway makes way for the others."""
    loads, free = np.split(instance.machine_availability.copy(), [instance.m1])
    durations, next_setups = assembly_durations(instance).T, instance.machine_first_setups.copy()
    on_time, late = [], []
    for job in schedule.sequence.tolist():
        parts = instance.processing_times[:, job]
        ready = (loads + parts).max(where=parts > 0, initial=instance.release_times[job])
        ends = np.maximum(free + next_setups[:, job], ready) + durations[job]
        machine = ends.argmin()
        if ends[machine] > instance.job_due_dates[job]:
            late.append(job)
        else:
            on_time.append(job)
            loads, free[machine], next_setups[machine] = (
                loads + parts,
                ends[machine],
                instance.setups[job + 1],
            )
    return schedule_earliest(instance, np.array(on_time + late))
