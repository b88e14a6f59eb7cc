"""ATCS, apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997).

The machine that is free first takes the job with the largest

    w / p · exp(−slack / (k1 · mean p)) · exp(−setup / (k2 · mean setup)) · exp(−wait / (k3 · mean p))

Where all jobs are overdue that is WSPT, and where none is pressing it is least slack first: each is a good
rule at its end. The last factor is for the time that the machine would wait for the job's parts. Without
parts and releases it is 1, and the rule is the published one.
"""

import numpy as np

from instances.instance import CANNOT, NO_DUE_DATE, Instance
from instances.schedule import JOB, MACHINE
from instances.times import FloatArray, IntArray
from worker.solver.baselines.dispatching import job_lengths
from worker.solver.common.assign import machine_to_dispatch, schedule_on_machines, setup_before, tiny_instance
from worker.solver.compiling.jit import kernel
from worker.solver.method import Context, Solution


def solve(instance: Instance, context: Context, *, k1: float, k2: float, k3: float) -> Solution:
    # Half a unit stands in for a time of zero, by which the formula would divide.
    lengths = np.maximum(job_lengths(instance), 0.5)
    mean_length, mean_setup = float(lengths.mean()), float(instance.setups.mean()) or 0.5
    with np.errstate(divide="ignore"):
        urgencies = np.log(instance.job_weights / lengths)
    rows = np.empty((instance.n, 4), np.int64)
    rows[:, JOB] = np.arange(instance.n)
    _dispatch(
        np.array(instance.processing_times.T, order="C"),
        instance.release_times,
        instance.machine_assembly_times,
        instance.setups,
        instance.machine_first_setups,
        _due_dates(instance),
        urgencies,
        (k1 * mean_length, k2 * mean_setup, k3 * mean_length),
        instance.machine_availability[: instance.m1].copy(),
        instance.machine_availability[instance.m1 :].copy(),
        np.zeros(instance.m2, np.int64),
        rows,
    )
    sequence = rows[:, JOB].copy()
    return Solution(schedule_on_machines(instance, sequence, sequence, rows[:, MACHINE]))


def warm_up() -> None:
    solve(tiny_instance(), Context(), k1=1.0, k2=1.0, k3=1.0)


def _due_dates(instance: Instance) -> IntArray:
    """A job without one is due after all others. If no job has one, all count as overdue."""
    if (dates := instance.due_dates) is None:
        return np.zeros(instance.n, np.int64)
    missing = dates == NO_DUE_DATE
    return np.where(missing, max(int(dates[~missing].max()), 0) + instance.horizon, dates)


@kernel
def _dispatch(
    parts: IntArray,
    releases: IntArray,
    durations: IntArray,
    setups: IntArray,
    first_setups: IntArray,
    due_dates: IntArray,
    urgencies: FloatArray,
    scales: tuple[float, float, float],
    loads: IntArray,
    free: IntArray,
    setup_row: IntArray,
    rows: IntArray,
) -> None:
    """Order the jobs in `rows` and give each a machine. Indices are logarithms, which cannot underflow."""
    for step in range(len(rows)):
        machine = machine_to_dispatch(durations, free, rows, step)
        best, largest, best_end = -1, 0.0, 0
        for place in range(step, len(rows)):
            job = rows[place, JOB]
            if durations[machine, job] == CANNOT:
                continue
            ready = releases[job]
            for part in range(len(loads)):
                ready = max(ready, loads[part] + parts[job, part] if parts[job, part] else 0)
            setup = setup_before(setups, first_setups, machine, setup_row[machine], job)
            wait = max(ready - free[machine] - setup, 0)
            slack = max(due_dates[job] - durations[machine, job] - free[machine] - wait, 0)
            index = urgencies[job] - slack / scales[0] - setup / scales[1] - wait / scales[2]
            if best < 0 or index > largest or (index == largest and job < rows[best, JOB]):
                best, largest, best_end = place, index, free[machine] + setup + wait + durations[machine, job]
        job = rows[best, JOB]
        rows[best, JOB] = rows[step, JOB]
        rows[step, JOB], rows[step, MACHINE] = job, machine
        free[machine], setup_row[machine] = best_end, job + 1
        for part in range(len(loads)):
            loads[part] += parts[job, part]
