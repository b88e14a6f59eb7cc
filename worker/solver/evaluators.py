"""The fast evaluators, safe to call with any input. Times are in the instance's units."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from instances.checker import permutation_faults
from instances.errors import InputError
from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.common.assign import schedule_sequence, tiny_instance
from worker.solver.common.tour import schedule_tour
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
    # Not `make_tour`, which would renumber the machines when one stays empty.
    tour = [place for order in orders for place in (instance.n, *order)]
    return schedule_tour(instance, np.array([*tour, instance.n], np.int64))


def warm_up() -> None:
    instance = tiny_instance()
    schedule_of(instance, range(instance.n))
    schedule_of_orders(instance, [range(instance.n)])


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
