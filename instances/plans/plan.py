"""A plan as the shop floor sees it: a row for each piece of work, in the user's own names and units.

A `Schedule` is what methods find, and has one sequence for all dedicated machines. A plan can also hold what
a person has edited, and what had started before a replanning. Files and pictures are made from plans.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from instances.calendar import to_the_second, weekday_and_moment
from instances.instance import CANNOT, NO_DUE_DATE, Instance
from instances.limits import MAX_DECIMALS
from instances.objectives import MAKESPAN, OBJECTIVES, Objective
from instances.schedule import Schedule
from instances.times import format_units

ZERO = Fraction(0)


class PlanRow(NamedTuple):
    """A part or an assembly. The setup ends at `start`, when the work itself begins."""

    #: An index into the shop's `machine_names`.
    machine: int
    job: str
    setup: Fraction
    start: Fraction
    end: Fraction
    #: It had started before a replanning. Only such a row's job may be missing from the shop.
    fixed: bool = False
    family: str = ""


class Order(NamedTuple):
    """A job's assembly, beside what was promised."""

    row: PlanRow
    due: Fraction | None

    @property
    def late_by(self) -> Fraction:
        return ZERO if self.due is None else max(ZERO, self.row.end - self.due)


class Load(NamedTuple):
    """How a machine spends the time from 0 to the plan's end."""

    work: Fraction
    setup: Fraction
    waiting: Fraction


@dataclass(frozen=True)
class Plan:
    """The rows go machine by machine, in time. Rows of no length at one moment keep the order given."""

    shop: Instance
    rows: tuple[PlanRow, ...]
    #: The time of the last replanning.
    now: Fraction | None = None

    def __post_init__(self) -> None:
        ordered = sorted(self.rows, key=lambda row: (row.machine, row.start, row.end))
        object.__setattr__(self, "rows", tuple(ordered))

    @classmethod
    def from_schedule(cls, shop: Instance, schedule: Schedule) -> "Plan":
        return cls(shop, tuple(_rows_of(shop, schedule)))

    @cached_property
    def job_indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.shop.job_names)}

    @cached_property
    def by_machine(self) -> dict[int, list[PlanRow]]:
        """Every machine's rows. The supplier is no machine."""
        shop = self.shop
        rows: dict[int, list[PlanRow]] = {
            each: [] for each in range(len(shop.machine_names)) if each != shop.m1
        }
        for row in self.rows:
            rows[row.machine].append(row)
        return rows

    @cached_property
    def orders(self) -> dict[str, Order]:
        """By job, in the order in which the assemblies start."""
        rows = sorted(filter(self.is_assembly, self.rows), key=lambda row: (row.start, row.end))
        return {row.job: Order(row, self.due(row.job)) for row in rows}

    @cached_property
    def last_parts(self) -> dict[str, PlanRow]:
        """By job, the part that is finished last."""
        parts = (row for row in self.rows if not self.is_assembly(row))
        return {row.job: row for row in sorted(parts, key=lambda row: row.end)}

    @property
    def late_orders(self) -> list[Order]:
        """The latest comes first."""
        return sorted((each for each in self.orders.values() if each.late_by), key=lambda each: -each.late_by)

    @cached_property
    def makespan(self) -> Fraction:
        return max((order.row.end for order in self.orders.values()), default=ZERO)

    def is_assembly(self, row: PlanRow) -> bool:
        return row.machine > self.shop.m1

    def value(self, objective: Objective) -> Fraction:
        return self.value_so_far(objective) or ZERO

    def value_so_far(self, objective: Objective) -> Fraction | None:
        """Over the jobs that have an assembly here; None if no such job counts.

        A job that has left the shop counts only in the makespan.
        """
        if objective is MAKESPAN:
            return self.makespan
        shop = self.shop
        jobs = [self.job_indices[job] for job in self.orders if job in self.job_indices]
        due_dates, weights = shop.job_due_dates[jobs], shop.job_weights[jobs]
        if not jobs or (objective.needs_due_dates and (due_dates == NO_DUE_DATE).all()):
            return None
        ends = np.array([self.orders[shop.job_names[job]].row.end * shop.scale for job in jobs], object)
        units: Any = objective.formula(ends, due_dates.astype(object), weights.astype(object))
        return Fraction(units) / int(10 ** objective.decimals(shop))

    def values(self) -> dict[Objective, Fraction]:
        """Under every objective that the shop allows."""
        dated = self.shop.due_dates is not None
        return {each: self.value(each) for each in OBJECTIVES.values() if dated or not each.needs_due_dates}

    def load(self, machine: int) -> Load:
        rows = self.by_machine[machine]
        work = sum((max(row.end, ZERO) - max(row.start, ZERO) for row in rows), ZERO)
        setup = sum((min(row.setup, max(row.start, ZERO)) for row in rows), ZERO)
        return Load(work, setup, max(ZERO, self.makespan - work - setup))

    def downtime(self, machine: int) -> tuple[Fraction, Fraction] | None:
        """From when to when a machine is known not to be available."""
        rows, until = self.by_machine[machine], self.available_from(machine)
        since = max([ZERO, *(row.end for row in rows if row.start < until)])
        if since and self.now is not None and self.now < until:
            since = max(since, self.now)
        return (since, until) if since < until else None

    # What the shop says, in the plan's terms.

    def due(self, job: str) -> Fraction | None:
        units = self.shop.job_due_dates[self.job_indices[job]] if job in self.job_indices else NO_DUE_DATE
        return None if units == NO_DUE_DATE else exact_time(self.shop, units)

    def release(self, job: str) -> Fraction:
        return exact_time(self.shop, self.shop.release_times[self.job_indices[job]])

    def available_from(self, machine: int) -> Fraction:
        return exact_time(self.shop, self.shop.machine_availability[machine - (machine > self.shop.m1)])

    def duration(self, machine: int, job: str) -> Fraction | None:
        """None if the shop has no such job, or the machine cannot do it."""
        shop, index = self.shop, self.job_indices.get(job)
        if index is None:
            return None
        if machine < shop.m1:
            return exact_time(shop, shop.processing_times[machine, index])
        units = shop.machine_assembly_times[machine - shop.m1 - 1, index]
        return None if units == CANNOT else exact_time(shop, units)

    def setup_between(self, before: PlanRow | None, row: PlanRow) -> Fraction:
        """Where either job has left the shop, only the row itself knows."""
        shop, jobs = self.shop, self.job_indices
        if not self.is_assembly(row):
            return ZERO
        if row.job not in jobs or (before and before.job not in jobs):
            return row.setup
        setups = (
            shop.setups[jobs[before.job] + 1]
            if before
            else shop.machine_first_setups[row.machine - shop.m1 - 1]
        )
        return exact_time(shop, setups[jobs[row.job]])

    def with_the_shops_setups(self) -> "Plan":
        """With the setups that the order of the rows needs today. Fixed rows keep theirs."""
        rows = [
            row if row.fixed else row._replace(setup=self.setup_between(before, row))
            for work in self.by_machine.values()
            for before, row in zip([None, *work], work, strict=False)
        ]
        return replace(self, rows=tuple(rows))

    # Times as people read them.

    def dates(self, row: PlanRow) -> tuple[datetime, datetime]:
        """When a row starts and ends, in a shop with a calendar."""
        starts = self.moment(row.start)
        return starts, max(starts, self.moment(row.end, ending=True))

    def moment(self, time: Fraction, *, ending: bool = False) -> datetime:
        assert self.shop.calendar
        return to_the_second(self.shop.calendar.moment_at(time, ending=ending))

    def when(self, time: Fraction, *, ending: bool = False) -> str:
        """A time in a sentence: with a calendar, its weekday and date."""
        if not self.shop.calendar:
            return number_text(time)
        return weekday_and_moment(self.moment(time, ending=ending))

    def how_long(self, time: Fraction) -> str:
        """A duration in a sentence."""
        if not self.shop.calendar:
            return number_text(time)
        unit = self.shop.calendar.unit
        return f"{number_text(time)} {unit.removesuffix('s') if time == 1 else unit}"


def as_plan(shop: Instance, schedule: Schedule | Plan) -> Plan:
    return schedule if isinstance(schedule, Plan) else Plan.from_schedule(shop, schedule)


def exact_time(shop: Instance, units: int | np.integer) -> Fraction:
    return Fraction(int(units), shop.scale)


def number_text(number: Fraction) -> str:
    """The decimal text of a time, or of a time multiplied by a weight."""
    if number.denominator == 1:
        return str(number.numerator)
    return format_units(round(number * 10 ** (2 * MAX_DECIMALS)), 2 * MAX_DECIMALS)


def _rows_of(shop: Instance, schedule: Schedule) -> Iterator[PlanRow]:
    names, families, scale = shop.job_names, shop.families or ("",) * shop.n, shop.scale
    for machine, times in enumerate(shop.processing_times.tolist()):
        units = int(shop.machine_availability[machine])
        end = Fraction(units, scale)
        for job in schedule.sequence.tolist():
            if times[job]:
                units += times[job]
                start, end = end, Fraction(units, scale)
                yield PlanRow(machine, names[job], ZERO, start, end, False, families[job])
    for machine, setups in enumerate(shop.machine_first_setups):
        for job, _, *span in schedule.on_machine(machine).tolist():
            setup, start, end = (exact_time(shop, units) for units in (setups[job], *span))
            yield PlanRow(shop.m1 + 1 + machine, names[job], setup, start, end, False, families[job])
            setups = shop.setups[job + 1]
