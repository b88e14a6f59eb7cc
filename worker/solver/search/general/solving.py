"""SEARCH and EXACT for every objective and rule: what runs when, and for how long."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from instances.instance import NO_DUE_DATE, Instance
from instances.objectives import LATE_JOBS, LATENESS, MAKESPAN
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.baselines import atcs
from worker.solver.bounds.general import bound, prices
from worker.solver.bounds.general.enumeration import MOST_JOBS, Enumeration
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.budget import Budget
from worker.solver.common.record import Record, first_schedule
from worker.solver.common.tables import scoring_of, shop_of
from worker.solver.common.timing import order_and_machines, schedule_assigned
from worker.solver.compiling.spare_cores import compiling_alongside
from worker.solver.cpsat import method as cpsat
from worker.solver.method import Context, Solution
from worker.solver.search.general import annealing, children
from worker.solver.search.general.energy import Goals
from worker.solver.search.general.population import Breeder
from worker.solver.search.general.starts import offer_dispatched

# Enough to settle most shops of up to eight jobs, for which the annealing then need not be compiled.
_FIRST_ENUMERATION_STEPS = 20_000_000
# The first search is short. It finds the easy optima, and gives the bounds a value to aim at.
_FIRST_SEARCH_STEPS = 50_000_000
_MOST_JOBS_FOR_CPSAT = 60


def solve(instance: Instance, context: Context, budget: Budget, exact: bool) -> Solution:
    """With `exact`, more of the time goes into the proof."""
    return _Solver(instance, context, exact).solve(budget)


def warm_up() -> None:
    bound.warm_up()
    atcs.warm_up()
    annealing.warm_up()
    children.warm_up()


class _Solver:
    def __init__(self, instance: Instance, context: Context, exact: bool) -> None:
        context.objective.check(instance)
        self._instance, self._context, self._exact = instance, context, exact
        self._relaxation, self._shop = Relaxation(instance), shop_of(instance)
        self._searches = 0

    def solve(self, budget: Budget) -> Solution:
        instance, context, objective = self._instance, self._context, self._context.objective
        quick_bound = bound.quick_bound(self._relaxation, objective)
        record = Record(instance, objective, self._first_schedule(), quick_bound, context.on_improvement)
        self._minimise(record, budget)
        schedule = record.schedule()
        if shorten := context.shorten and objective is not MAKESPAN and record.optimal:
            shortest = Record(instance, MAKESPAN, schedule, bound.quick_bound(self._relaxation, MAKESPAN))
            self._minimise(shortest, budget, keep=record)
            schedule = shortest.schedule()
        if (start := context.start) and objective.value(instance, start) == record.value:
            schedule = schedule if shorten and schedule.makespan < start.makespan else start
        return Solution(schedule, record.bound)

    def _first_schedule(self) -> Schedule:
        instance, objective = self._instance, self._context.objective
        schedules = [first_schedule(instance, objective)]
        if start := self._context.start:
            schedules.insert(0, schedule_assigned(instance, *order_and_machines(start)))
        return min(schedules, key=lambda each: objective.value(instance, each))

    def _minimise(self, record: Record, budget: Budget, keep: Record | None = None) -> None:
        """With `keep`, the record is a makespan, and only schedules as good as `keep` count."""
        n = self._instance.n
        tree = Enumeration(self._relaxation, record, keep) if n <= MOST_JOBS else None
        if tree:
            tree.advance(budget.part(0.3, _FIRST_ENUMERATION_STEPS))
        with compiling_alongside(
            annealing.__name__, children.__name__, prices.__name__, cores=self._context.cores
        ):
            if not (tree or keep):
                offer_dispatched(record, budget.part(0.1))
            self._search(record, budget.part(0.05, _FIRST_SEARCH_STEPS), keep)
            if tree:
                tree.advance(budget.part(0.8))
            bound.raise_bound(self._relaxation, record, budget.part(0.08))
        if self._exact and not keep and n <= _MOST_JOBS_FOR_CPSAT:
            self._search(record, budget.part(0.3), keep)
            self._ask_cpsat(record, budget)
        self._search(record, budget, keep)

    def _search(self, record: Record, budget: Budget, keep: Record | None) -> None:
        if record.optimal or budget.over:
            return
        scoring = scoring_of(self._instance, record.objective)
        if keep:
            scoring = scoring._replace(dates=_deadlines(keep, record.schedule().completions))
        goals, cores = Goals(self._instance, scoring), self._context.cores

        def breed(seed: int) -> None:
            Breeder(self._shop, goals, record, seed).search(budget.part(1))

        # Every search of every thread has a stream of its own.
        first = self._context.seed + (self._searches << 40)
        self._searches += cores
        with ThreadPoolExecutor(cores) as pool:
            others = [pool.submit(breed, first + (thread << 40)) for thread in range(1, cores)]
            try:
                breed(first)
            except BaseException:
                budget.stop.set()
                raise
            for each in others:
                each.result()

    def _ask_cpsat(self, record: Record, budget: Budget) -> None:
        if record.optimal or budget.over:
            return
        context = replace(self._context, on_improvement=lambda _, proven: record.raise_bound(proven))
        found = cpsat.improve(self._instance, context, budget, Solution(record.schedule(), record.bound))
        record.offer(found.schedule)
        if found.lower_bound is not None:
            record.raise_bound(found.lower_bound)


def _deadlines(keep: Record, ends: IntArray) -> IntArray:
    """How late each job may end without raising the value of the schedule that has these ends."""
    _, dates, weights = scoring_of(keep.instance, keep.objective)
    if keep.objective is LATENESS:
        return dates + keep.value
    lost = (ends > dates) & (keep.objective is LATE_JOBS)
    return np.where(lost | (weights == 0), NO_DUE_DATE, np.maximum(ends, dates))
