"""What is left of a plan at some moment, as a shop of its own.

Parts that have started take no time there, and delay their job like a delivery. Each machine becomes
available when its last fixed row ends, and an assembly machine is set up from the job that it did last.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from instances.errors import InputError
from instances.instance import CANNOT, Instance
from instances.limits import MAX_DECIMALS, MAX_HORIZON
from instances.optional_tables import MARKS
from instances.plans.faults import find_row_faults
from instances.plans.plan import ZERO, Plan, PlanRow, exact_time
from instances.schedule import Schedule
from instances.text_files import note
from instances.times import TOO_LARGE, IntArray

#: In `old_machines` and `old_starts`: the old plan has no such row.
NEW = -1


class Remainder:
    """`old` holds yesterday's rows beside today's shop."""

    def __init__(self, old: Plan, now: Fraction) -> None:
        self.old, self.now, self._whole = old, now, old.shop
        #: The rows that have started.
        self.fixed = Plan(
            old.shop, tuple(row._replace(fixed=True) for row in old.rows if row.start < now), now
        )
        self._refuse_impossible_history()
        self._later = Plan(old.shop, tuple(row._replace(fixed=False) for row in old.rows if row.start >= now))
        #: The jobs that are still to be assembled, as indices into today's shop.
        self.jobs = [index for job, index in old.job_indices.items() if job not in self.fixed.orders]
        self._names = [old.shop.job_names[job] for job in self.jobs]
        times = [now, *(time for row in self.fixed.rows for time in (row.end, row.setup))]
        times += [rows[0].start - rows[0].setup for rows in self._later.by_machine.values() if rows]
        self._decimals = max(old.shop.decimals, *map(_decimals_of, times))

    @cached_property
    def shop(self) -> Instance:
        """Only if there are `jobs`."""
        whole, jobs = self._whole, self.jobs
        machines = list(self.fixed.by_machine)
        parts = whole.processing_times[:, jobs]
        releases = [self.old.release(job) for job in self._names]
        for place, row in self._rows_by_place(self.fixed):
            parts[row.machine, place] = 0
            releases[place] = max(releases[place], row.end)
        return replace(
            whole,
            processing_times=self._finer(parts),
            assembly_times=self._finer(whole.assembly_times[jobs]),
            setups=self._finer(whole.setups[np.ix_([0, *(job + 1 for job in jobs)], jobs)]),
            release_times=self._units(releases),
            decimals=self._decimals,
            name=f"the rest of {whole.name}",
            job_names=tuple(self._names),
            due_dates=self._finer(whole.job_due_dates[jobs], "due_dates"),
            weights=whole.job_weights[jobs],
            assembly_times_by_machine=self._finer(
                whole.machine_assembly_times[:, jobs], "assembly_times_by_machine"
            ),
            available_from=self._units([max(self.now, self._free_from(machine)) for machine in machines]),
            first_setups=np.array(
                [self._units(self._setups_left(machine)) for machine in machines[whole.m1 :]]
            ),
            families=tuple(whole.families[job] for job in jobs) if whole.families else (),
        )

    def unchanged_plan(self) -> Plan:
        """The old plan without the work that is no longer needed. It may not suit today's shop."""
        rows = [row for _, row in self._rows_by_place(self._later) if self._is_needed(row)]
        return self._after_the_fixed_rows(rows)

    def keeps_to_now(self, plan: Plan) -> bool:
        """Whether each assembly machine has the time, from now on, for the setup before its next job."""
        for machine in list(plan.by_machine)[self._whole.m1 :]:
            if row := next((row for row in plan.by_machine[machine] if not row.fixed), None):
                setup = self._setups_left(machine)[self._names.index(row.job)]
                if row.start < max(self.now, self._free_from(machine)) + setup:
                    return False
        return True

    def old_machines(self) -> IntArray:
        """By job of `shop`, its assembly machine in the old plan, if that can still do it."""
        machines = np.full(len(self.jobs), NEW)
        for place, row in self._rows_by_place(self._later):
            machine = row.machine - self._whole.m1 - 1
            if machine >= 0 and self.shop.machine_assembly_times[machine, place] != CANNOT:
                machines[place] = machine
        return machines

    def old_starts(self) -> IntArray:
        """A row a job of `shop`: the starts of its parts, then of its assembly."""
        starts = np.full((len(self.jobs), self._whole.m1 + 1), NEW)
        for place, row in self._rows_by_place(self._later):
            starts[place, min(row.machine, self._whole.m1)] = min(
                int(row.start * self.shop.scale), MAX_HORIZON
            )
        return starts

    def old_order(self) -> IntArray:
        """One order of the jobs that every machine of the old plan keeps to, with the new jobs last.

        Where there is none, it is the order of the assemblies, under which no job ends later.
        """
        ranked = list(dict.fromkeys([*self._later.orders, *self._names]))
        ranks, places = {job: rank for rank, job in enumerate(ranked)}, self._places
        sorter = TopologicalSorter[int]({ranks[job]: () for job in self._names})
        for rows in self._later.by_machine.values():
            for before, after in pairwise(row.job for row in rows if row.job in places):
                sorter.add(ranks[after], ranks[before])
        try:
            order = list(_lowest_first(sorter))
        except CycleError:
            order = sorted(ranks[job] for job in self._names)
        return np.array([places[ranked[rank]] for rank in order], np.int64)

    def plan_with(self, schedule: Schedule, part_starts: IntArray) -> Plan:
        """The whole plan, given a schedule of `shop` and, a row a job, when its parts start."""
        shop, rows = self.shop, []
        for row in Plan.from_schedule(shop, schedule).rows:
            if row.machine < shop.m1:
                start = exact_time(shop, part_starts[self._places[row.job], row.machine])
                row = row._replace(start=start, end=start + row.end - row.start)
            rows.append(row)
        return self._after_the_fixed_rows(rows)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {job: place for place, job in enumerate(self._names)}

    def _rows_by_place(self, plan: Plan) -> Iterator[tuple[int, PlanRow]]:
        return ((self._places[row.job], row) for row in plan.rows if row.job in self._places)

    def _is_needed(self, row: PlanRow) -> bool:
        return self.old.is_assembly(row) or bool(self.old.duration(row.machine, row.job))

    def _after_the_fixed_rows(self, rows: list[PlanRow]) -> Plan:
        """A row shows its whole setup, even if some of it is done."""
        plan = Plan(self._whole, (*self.fixed.rows, *rows), self.now).with_the_shops_setups()
        whole_rows = list(plan.rows)
        for at, (before, row) in enumerate(pairwise(plan.rows), 1):
            if before.machine == row.machine > self._whole.m1 and before.fixed and not row.fixed:
                whole_rows[at] = row._replace(setup=self._next_setups[row.machine][self._places[row.job]])
        return replace(plan, rows=tuple(whole_rows))

    def _free_from(self, machine: int) -> Fraction:
        return max([self.old.available_from(machine), *(row.end for row in self.fixed.by_machine[machine])])

    def _setups_left(self, machine: int) -> list[Fraction]:
        """A setup that is under way counts only for the job that it was meant for."""
        setups = list(self._next_setups[machine])
        for meant in self._later.by_machine[machine][:1]:
            done = self.now - max(meant.start - meant.setup, self._free_from(machine))
            if done > 0 and meant.job in self._places:
                place = self._places[meant.job]
                setups[place] = max(ZERO, setups[place] - done)
        return setups

    @cached_property
    def _next_setups(self) -> dict[int, list[Fraction]]:
        """For each assembly machine, the whole setup from its last job to each job that is left."""
        return {each: self._setups_after(each) for each in list(self.fixed.by_machine)[self._whole.m1 :]}

    def _setups_after(self, machine: int) -> list[Fraction]:
        whole, rows = self._whole, self.fixed.by_machine[machine]
        if not rows:
            units = whole.machine_first_setups[machine - whole.m1 - 1]
        elif rows[-1].job in self.old.job_indices:
            units = whole.setups[self.old.job_indices[rows[-1].job] + 1]
        else:
            return self._setups_after_a_job_that_left(rows[-1])
        return [exact_time(whole, each) for each in units[self.jobs]]

    def _setups_after_a_job_that_left(self, last: PlanRow) -> list[Fraction]:
        """Those of its family, or else the longest. The old plan knows the one to the job that came next."""
        whole = self._whole
        alike = [job + 1 for job, family in enumerate(whole.families) if family == last.family]
        longest = (whole.setups[alike] if alike else whole.setups).max(axis=0)[self.jobs]
        setups = [exact_time(whole, each) for each in longest]
        for meant in self._later.by_machine[last.machine][:1]:
            if meant.job in self._places:
                setups[self._places[meant.job]] = meant.setup
        if not alike and longest.any():
            note(
                whole.name,
                f"{whole.machine_names[last.machine]} did job {last.job} last, which has left the shop, "
                "so the longest setups are allowed after it; keep the job in the shop to have its own",
            )
        return setups

    def _refuse_impossible_history(self) -> None:
        faults = [fault.words for fault in find_row_faults(self.fixed)]
        faults += [
            f"job {row.job} is assembled before its part on {self._whole.machine_names[row.machine]} is begun"
            for row in self.old.rows
            if row.start >= self.now and row.job in self.fixed.orders and not self.old.is_assembly(row)
        ]
        if faults:
            raise InputError(
                f"the rows that start before {self.old.when(self.now)} cannot be kept: {faults[0]}"
            )

    def _finer(self, table: IntArray, label: str = "") -> IntArray:
        factor = 10 ** (self._decimals - self._whole.decimals)
        missing = table == MARKS[label] if label else np.zeros(table.shape, bool)
        times = np.where(missing, 0, table)
        if int(np.abs(times).max()) * factor > MAX_HORIZON:
            raise InputError(TOO_LARGE)
        return np.where(missing, table, times * factor)

    def _units(self, times: list[Fraction]) -> IntArray:
        units = [math.ceil(time * 10**self._decimals) for time in times]
        if max(units) > MAX_HORIZON:
            raise InputError(TOO_LARGE)
        return np.array(units, np.int64)


def _decimals_of(time: Fraction) -> int:
    return next((each for each in range(MAX_DECIMALS) if 10**each % time.denominator == 0), MAX_DECIMALS)


def _lowest_first(sorter: TopologicalSorter[int]) -> Iterator[int]:
    sorter.prepare()
    ready: list[int] = []
    while sorter.is_active():
        for node in sorter.get_ready():
            heapq.heappush(ready, node)
        yield (lowest := heapq.heappop(ready))
        sorter.done(lowest)
