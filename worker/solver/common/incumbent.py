"""What is known of an instance so far: the best schedule and the best bound."""

from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.common.tour import schedule_tour, tour_of
from worker.solver.method import Solution


class Incumbent:
    def __init__(self, instance: Instance, schedule: Schedule, bound: int) -> None:
        self._instance = instance
        self.bound = bound
        self.tour = tour_of(instance, schedule)
        self.schedule = schedule_tour(instance, self.tour)
        self.makespan = self.schedule.makespan

    @property
    def optimal(self) -> bool:
        return self.makespan <= self.bound

    @property
    def solution(self) -> Solution:
        return Solution(self.schedule, self.bound)

    def offer(self, tour: IntArray) -> None:
        schedule = schedule_tour(self._instance, tour)
        if schedule.makespan < self.makespan:
            self.tour, self.schedule, self.makespan = tour.copy(), schedule, schedule.makespan
