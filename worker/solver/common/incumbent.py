"""What is known of an instance so far: the best schedule and the best bound. Threads may share it."""

import threading
from collections.abc import Callable

from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.common.tour import schedule_tour, tour_makespan, tour_of
from worker.solver.method import Solution


class Incumbent:
    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        bound: int,
        on_improvement: Callable[[int, int], None] | None = None,
    ) -> None:
        self.instance = instance
        self.bound = bound
        self.tour = tour_of(instance, schedule)
        self.makespan = tour_makespan(instance, self.tour)
        self._on_improvement = on_improvement
        self._lock = threading.Lock()
        self._report()

    @property
    def optimal(self) -> bool:
        return self.makespan <= self.bound

    @property
    def solution(self) -> Solution:
        return Solution(schedule_tour(self.instance, self.tour), self.bound)

    def offer(self, tour: IntArray) -> None:
        makespan = tour_makespan(self.instance, tour)
        with self._lock:
            if makespan < self.makespan:
                # The tour comes first, so that whoever reads the new makespan finds a tour that meets it.
                self.tour = tour.copy()
                self.makespan = makespan
                self._report()

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._report()

    def _report(self) -> None:
        if self._on_improvement:
            self._on_improvement(self.makespan, self.bound)
