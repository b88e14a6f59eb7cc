"""Reading a plan from a workbook or a CSV file. A person may have changed its numbers, or its dates."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from instances.calendar import TIME_UNITS, moment_text
from instances.errors import InputError
from instances.formats.moments import DateReader, is_date
from instances.formats.numbers import TimeReader, is_empty
from instances.formats.plan import AS_WRITTEN, ASSEMBLY, PLAN_SHEET
from instances.formats.plan_reading import PlanReader, WrittenPlan, as_typed, to_finest_unit
from instances.formats.spreadsheets.table import Row, Table, label
from instances.formats.spreadsheets.table_files import open_table
from instances.instance import Instance
from instances.plans.plan import ZERO, PlanRow, number_text
from instances.text_files import keyword, naming, note

_NUMBERS = ("position", "setup", "start", "end", *AS_WRITTEN.values(), "fixed_at")
_DATES = ("starts_at", "ends_at", "fixed_at")
_NO_HEADER = "this is not a plan: no row has the headers machine, job, and start or starts_at"


class _Line(NamedTuple):
    """A row's cells, with its dates in working time."""

    where: str
    machine: str
    stage: str
    job: str
    family: str
    times: dict[str, Fraction]
    #: The start as a date, if that lies outside the working hours.
    closed_at: str


def read_plan_table(path: Path, shop: Instance) -> WrittenPlan:
    with open_table(path, _is_header, _NO_HEADER, PLAN_SHEET) as table:
        lines = _lines(table, shop)
        return _Settling(PlanReader(shop), path).plan_of(lines)


def _is_header(cells: Sequence[Any]) -> bool:
    names = {keyword(label(cell)) for cell in cells}
    return {"machine", "job"} <= names and bool({"start", "starts_at"} & names)


def _lines(table: Table, shop: Instance) -> list[_Line]:
    names = [keyword(label(cell)) for cell in table.header.cells]
    for name in ("machine", "job", *_NUMBERS, *_DATES):
        if names.count(name) > 1:
            raise InputError(f"the column {name} is there twice")
    rows = list(table.body)
    for row in rows:
        table.refuse_shifted_cells(row, len(names) - 1)
    cells = [
        {name: cell for name, cell in zip(names, row.cells, strict=False) if not is_empty(cell)}
        for row in rows
    ]
    dates = DateReader(each.get(name) for each in cells for name in _DATES)
    lines = []
    for row, own, times in zip(rows, cells, _numbers(table, rows, cells), strict=True):
        closed_at = ""
        for name in _DATES:
            if shop.calendar and name in own and name not in times:
                with naming(f"row {row.number}, {name}"):
                    moment = dates.moment(own[name], day_end=name == "ends_at")
                worked = shop.calendar.working_time(moment)
                times[name] = to_finest_unit(worked)
                if name == "starts_at" and shop.calendar.moment_at(worked) != moment:
                    closed_at = moment_text(moment)
        with naming(f"row {row.number}"):
            machine, stage, job, family = (
                table.name(own.get(name)) for name in ("machine", "stage", "job", "family")
            )
            if not (machine and job and times.keys() & {"start", "starts_at"}):
                undated = (
                    "" if shop.calendar or "starts_at" not in own else "; a date needs the shop's plan start"
                )
                raise InputError(f"a row needs a machine, a job and a start{undated}")
        lines.append(_Line(f"row {row.number}", machine, keyword(stage), job, family, times, closed_at))
    # Assemblies of no length may share a moment, and the sheet may have been sorted.
    return sorted(lines, key=lambda line: line.times.get("position", ZERO))


def _numbers(table: Table, rows: list[Row], cells: list[dict[str, Any]]) -> list[dict[str, Fraction]]:
    # We never separate thousands, so `1.250` is in doubt only in a file that was saved anew.
    marks = set() if table.separator == ";" else {"."}
    # Work that had started may lie before today's plan start.
    reader = TimeReader(table.source, table.separator, marks, signed=True)
    found = []
    for row, own in zip(rows, cells, strict=True):
        names = [name for name in _NUMBERS if name in own and not (name in _DATES and is_date(own[name]))]
        places = [f"row {row.number}, {name}" for name in names]
        found.append((names, reader.row([own[name] for name in names], places.__getitem__)))
    reader.settle()
    return [dict(zip(names, map(as_typed, times.tolist()), strict=True)) for names, times in found]


class _Settling:
    """Decides between a row's numbers and its dates: what was changed counts."""

    def __init__(self, reader: PlanReader, path: Path) -> None:
        self._reader, self._path = reader, path
        calendar = reader.shop.calendar
        #: Dates are written to the second.
        self._second = Fraction(1, TIME_UNITS[calendar.unit]) if calendar else ZERO
        self._by_date: list[str] = []

    def plan_of(self, lines: list[_Line]) -> WrittenPlan:
        reader, rows = self._reader, []
        for line in lines:
            machine = reader.machine(line.machine, line.stage == ASSEMBLY if line.stage else None, line.where)
            if machine is not None:
                rows.append(self._row(line, machine))
                reader.add(rows[-1], line.where)
        now = max((line.times["fixed_at"] for line in lines if "fixed_at" in line.times), default=None)
        if now is not None:
            now = min([now, *(row.start for row in rows if not row.fixed and self._agree(row.start, now))])
        written = reader.finish((reader.job(line.job) for line in lines), now)
        if self._by_date:
            more = f" and {len(self._by_date) - 1:,} more" if len(self._by_date) > 1 else ""
            note(
                self._path,
                f"in {self._by_date[0]}{more} the dates count, as they or the calendar were changed",
            )
        return written

    def _row(self, line: _Line, machine: int) -> PlanRow:
        job, times = self._reader.job(line.job), line.times
        (start, start_by_date), (end, end_by_date) = self._time(line, "start"), self._time(line, "end")
        assert start is not None
        fitting = start + (self._reader.empty.duration(machine, job) or ZERO)
        if end is None or (end_by_date and self._agree(end, fitting)):
            end = fitting
        elif start_by_date and not end_by_date and end == times.get(AS_WRITTEN["end"]):
            # Nobody should have to count working hours, so the end follows a date that was moved.
            end += start - times.get(AS_WRITTEN["start"], start)
        if (start_by_date and "start" in times) or (end_by_date and "end" in times):
            self._by_date.append(line.where)
        if start_by_date and line.closed_at and "fixed_at" not in times:
            opens = self._reader.empty.when(start)
            note(
                self._path,
                f"{line.where}: the shop is closed at {line.closed_at}, so the work starts at {opens}",
            )
        setup = max(ZERO, times.get("setup", ZERO))
        return PlanRow(machine, job, setup, start, end, "fixed_at" in times, line.family)

    def _time(self, line: _Line, name: str) -> tuple[Fraction | None, bool]:
        """The start or the end, and whether it comes from the date."""
        number, date, written = (line.times.get(each) for each in (name, f"{name}s_at", AS_WRITTEN[name]))
        if date is None or number is None:
            return (number, False) if date is None else (date, True)
        if self._agree(number, date) or (written is not None and self._agree(written, date)):
            return number, False
        if number == written:
            return date, True
        meant, dated = (self._reader.empty.when(time, ending=name == "end") for time in (number, date))
        self._reader.faults.append(
            f"{line.where}: job {line.job} has the {name} {number_text(number)}, which is {meant}, "
            f"but its {name}s_at is {dated}; empty the one that is wrong"
        )
        return number, False

    def _agree(self, one: Fraction, other: Fraction) -> bool:
        return abs(one - other) <= self._second * Fraction(51, 100)
