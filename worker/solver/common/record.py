"""The best schedule and the best bound so far under any objective, shared among threads."""

import threading
from collections.abc import Callable

import numpy as np

from instances.instance import Instance
from instances.objectives import Objective
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.common.timing import order_and_machines, schedule_assigned, schedule_earliest

#: The rows of a plan, the form in which kernels hold a schedule. The last two go by job.
SEQUENCE, MACHINES, STARTS = range(3)


class Record:
    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        schedule: Schedule,
        bound: int,
        on_improvement: Callable[[int, int], None] | None = None,
    ) -> None:
        self.instance, self.objective, self.bound = instance, objective, bound
        self.plan, self.value = plan_of(schedule), objective.value(instance, schedule)
        self._schedule: Schedule | None = schedule
        self._lock, self._report = threading.RLock(), on_improvement or (lambda value, bound: None)
        self._report(self.value, self.bound)

    @property
    def optimal(self) -> bool:
        return self.value <= self.bound

    def schedule(self) -> Schedule:
        """Timing a plan afresh may end some jobs sooner than its kernel thought, and so lower `value`."""
        with self._lock:
            if self._schedule is None:
                self._schedule = schedule_assigned(self.instance, self.plan[SEQUENCE], self.plan[MACHINES])
                self.offer(self._schedule)
            return self._schedule

    def offer(self, schedule: Schedule) -> None:
        with self._lock:
            if self.offer_plan(plan_of(schedule), self.objective.value(self.instance, schedule)):
                self._schedule = schedule

    def offer_plan(self, plan: IntArray, value: int) -> bool:
        with self._lock:
            if better := value < self.value:
                self.plan, self.value, self._schedule = plan.copy(), value, None
                self._report(self.value, self.bound)
            return better

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._report(self.value, self.bound)


def plan_of(schedule: Schedule) -> IntArray:
    sequence, machines = order_and_machines(schedule)
    return np.array([sequence, machines, np.zeros_like(sequence)], np.int64)


def sort_by_start(plan: IntArray) -> None:
    """Have the parts made in the order in which the assemblies start, which delays no job."""
    plan[SEQUENCE] = plan[SEQUENCE][plan[STARTS][plan[SEQUENCE]].argsort(kind="stable")]


def first_schedule(instance: Instance, objective: Objective) -> Schedule:
    """The best of the orders by release, by time over weight and by due date. It needs no kernel."""
    times = instance.processing_times.max(axis=0) + instance.assembly_times / instance.m2
    keys = [instance.release_times, times / (instance.job_weights + 1e-9)]
    if objective.needs_due_dates:
        keys.append(instance.job_due_dates)
    schedules = (schedule_earliest(instance, key.argsort(kind="stable")) for key in keys)
    return min(schedules, key=lambda each: objective.value(instance, each))
