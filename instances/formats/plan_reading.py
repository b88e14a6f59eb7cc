"""Reading a plan back, perhaps edited, beside a shop that may have changed since."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from instances.errors import InputError
from instances.formats.spreadsheets.cells import cell_text
from instances.instance import Instance
from instances.limits import MAX_DECIMALS
from instances.plans.plan import Plan, PlanRow
from instances.text_files import listed, shown, trimmed

# With fewer jobs in common, other times may as well be a day's changes.
_FEWEST_JOBS_TO_JUDGE_TIMES = 5
_SIMILAR = Fraction(5, 4)


class WrittenPlan(NamedTuple):
    plan: Plan
    #: Where each row stands in its file, as in `row 12`.
    places: dict[PlanRow, str]
    #: What is wrong with rows that could be read in no way, or in two.
    faults: list[str]


class PlanReader:
    """Collects a file's rows under the shop's own names."""

    def __init__(self, shop: Instance) -> None:
        self.shop = shop
        #: The shop alone, which knows how long a row should take and how to word a time.
        self.empty = Plan(shop, ())
        self.faults: list[str] = []
        self._rows: list[tuple[PlanRow, str]] = []
        self._jobs = {_as_written(name): name for name in shop.job_names} | {
            name: name for name in shop.job_names
        }
        self._machines: dict[tuple[str, bool | None], int | None] = {}

    def job(self, name: str) -> str:
        return self._jobs.get(name) or self._jobs.get(_as_written(name), name)

    def machine(self, name: str, is_assembly: bool | None, where: str) -> int | None:
        """The stage tells apart two machines of one name."""
        if (key := (name, is_assembly)) not in self._machines:
            names = {each: _as_written(self.shop.machine_names[each]) for each in self.empty.by_machine}
            wanted = _as_written(name)
            found = [each for each, own in names.items() if own == wanted]
            found = found or [each for each, own in names.items() if own.casefold() == wanted.casefold()]
            self._machines[key] = max(
                found, key=lambda each: (each > self.shop.m1) == is_assembly, default=None
            )
            if not found:
                known = listed(list(names.values()))
                self.faults.append(f"{where}: the shop has no machine {shown(name)}; it has {known}")
        return self._machines[key]

    def add(self, row: PlanRow, where: str) -> None:
        if row.job in self.empty.job_indices and self.shop.families:
            row = row._replace(family=self.shop.families[self.empty.job_indices[row.job]])
        # The first release wrote a row for a part of no time.
        if self.empty.is_assembly(row) or row.end != row.start:
            self._rows.append((row, where))

    def finish(self, jobs: Iterable[str], now: Fraction | None) -> WrittenPlan:
        """`jobs` are all that the file names, even on machines that the shop lacks."""
        named = list(dict.fromkeys(jobs))
        if not named:
            raise InputError("the plan has no rows")
        plan = replace(self.empty, rows=tuple(row for row, _ in self._rows), now=now)
        if cause := self._sign_of_another_shop(plan, named):
            raise InputError(f"this plan is for another shop than {self.shop.name}: {cause}")
        return WrittenPlan(plan, dict(self._rows), self.faults)

    def _sign_of_another_shop(self, plan: Plan, jobs: list[str]) -> str | None:
        if not plan.job_indices.keys() & jobs:
            return f"it has the jobs {listed(jobs, 3)}, and the shop has {listed(self.shop.job_names, 3)}"
        unknown = [name for (name, _), machine in self._machines.items() if machine is None]
        if unknown and not plan.orders:
            return f"it has the machines {listed(unknown)}, which the shop lacks"
        pairs = [
            (row.job, row.end - row.start, plan.duration(row.machine, row.job) or 0)
            for row in plan.rows
            if row.job in plan.job_indices
        ]
        common, changed = {job for job, *_ in pairs}, {job for job, was, time in pairs if was != time}
        similar = sum(max(was, time) <= _SIMILAR * min(was, time) for _, was, time in pairs)
        if len(common) >= _FEWEST_JOBS_TO_JUDGE_TIMES and changed == common and 2 * similar < len(pairs):
            return "the names agree, but every job has quite other times"
        return None


def to_finest_unit(time: Fraction) -> Fraction:
    return time if 10**MAX_DECIMALS % time.denominator == 0 else round(time, MAX_DECIMALS)


def as_typed(number: float) -> Fraction:
    """The decimal that a float stands for."""
    return Fraction(int(number)) if number.is_integer() else to_finest_unit(Fraction(repr(number)))


def _as_written(name: str) -> str:
    return trimmed(cell_text(name))
