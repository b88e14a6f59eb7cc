"""The fast evaluators, safe to call with any input. Times are in the instance's units."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from instances.checker import permutation_faults
from instances.errors import InputError
from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.assign import fill_ready, schedule_sequence
from worker.solver.method import ASSIGN_RULES


def schedule_of(instance: Instance, sequence: ArrayLike | Iterable[int], assign: str = "ect") -> Schedule:
    """The schedule of a sequence of job indices."""
    if assign not in ASSIGN_RULES:
        raise InputError(f"unknown assign rule {assign!r}; choose {', '.join(ASSIGN_RULES)}")
    return schedule_sequence(instance, _each_job_once(instance, sequence, "the sequence"), assign)


def makespan_of(instance: Instance, sequence: ArrayLike | Iterable[int], assign: str = "ect") -> int:
    return schedule_of(instance, sequence, assign).makespan


def schedule_of_orders(instance: Instance, orders: Sequence[Sequence[int]]) -> Schedule:
    """The shortest schedule in which each assembly machine works through its own list of job indices."""
    if len(orders) > instance.m2:
        raise InputError(f"there are {len(orders)} orders for {instance.m2} assembly machines")
    _each_job_once(instance, [job for order in orders for job in order], "the assembly")
    durations, setups = instance.assembly_times, instance.setups
    # Stage one is best run by falling tail: a job's assembly and all that follows it on its machine.
    tails = durations.copy()
    for order in orders:
        for job, follower in reversed(list(pairwise(order))):
            tails[job] += setups[job + 1, follower] + tails[follower]
    sequence = np.argsort(-tails, kind="stable")
    ready = np.empty(instance.n, np.int64)
    fill_ready(instance.processing_times, instance.release_times, sequence, ready)
    rows = []
    for machine, order in enumerate(orders):
        free = setup_row = 0
        for job in order:
            start = max(ready[job], free + setups[setup_row, job])
            free, setup_row = start + durations[job], job + 1
            rows.append((job, machine, start, free))
    return Schedule(sequence, np.array(rows, np.int64))


def _each_job_once(instance: Instance, jobs: object, where: str) -> IntArray:
    """Kernels do not check their indices."""
    try:
        array = np.asarray(jobs if isinstance(jobs, np.ndarray | list) else list(jobs))  # type: ignore[call-overload]
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{where} must be a list of job indices, not {str(jobs)[:60]}")
    own = array.astype(np.int64)
    if sorted(own.tolist()) != list(range(instance.n)):
        raise InputError("; ".join(permutation_faults(instance, own, where)[:3]))
    return own
