"""The table of jobs: one row a job, one column for each of its times."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

import numpy as np

from instances.calendar import TIME_UNITS
from instances.errors import InputError
from instances.formats.moments import is_date
from instances.formats.numbers import TimeReader, Unreadable, is_dash, is_empty, is_missing, possible_values
from instances.formats.shop import Needs, passing_over
from instances.formats.spreadsheets.column_names import (
    ASSEMBLY,
    DUE,
    FAMILY,
    JOB,
    PART,
    QUANTITY,
    RELEASE,
    WEIGHT,
    Column,
    is_meant,
)
from instances.formats.spreadsheets.column_names import machine_header as machine_header
from instances.formats.spreadsheets.headers import Layout, note_ignored, read_header
from instances.formats.spreadsheets.settings import PER_PIECE, TIMES, TOTALS, Settings, date_without_start
from instances.formats.spreadsheets.summary_rows import Line, find_summaries
from instances.formats.spreadsheets.summary_words import summary_kind
from instances.formats.spreadsheets.table import Row, Table, column_letters, label
from instances.formats.spreadsheets.units import Times, duration_seconds
from instances.limits import MAX_JOBS, check_size
from instances.text_files import listed, naming, note, shown
from instances.times import FloatArray

_MOST_NOTED_ROWS = 10
_SIMPLE_NUMBER = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,2})?")


@dataclass
class Jobs:
    """The jobs as they are written, each column in its own unit."""

    names: list[str]
    #: Where each job stands, for messages.
    places: list[str]
    #: None when there is no such column.
    families: list[str] | None
    #: The names that a number format has dressed up, by their bare number: `WO-0041` by `41`.
    numbered: dict[str, str] = field(default_factory=dict)
    parts: dict[str, Times] = field(default_factory=dict)
    #: By machine; None stands for any machine.
    assemblies: dict[str | None, Times] = field(default_factory=dict)
    releases: dict[float | None, Times] = field(default_factory=dict)
    due: Times | None = None
    #: Whether due dates that cannot be used are an error.
    due_is_needed: bool = False
    weights: FloatArray | None = None
    #: Given only if the times are per piece.
    quantities: FloatArray | None = None


def read_jobs(table: Table, settings: Settings, needs: Needs, where: str = "") -> Jobs:
    """`where` names the sheet, for the faults in dates that show only later."""
    table, layout = read_header(
        replace(table, titles=settings.take_titles(table, where)), settings.own_headers
    )
    check_size(1, len(layout.all_of(PART)), len(layout.all_of(ASSEMBLY)))
    rows, unnamed = _filled_rows(table, layout)
    if settings.may_have_totals and rows:
        rows = _without_summaries(table, layout, rows, settings.has_dates)
    if not rows:
        raise InputError(f"there are no jobs below the header in row {table.header.number}")
    names = _job_names(table, layout, rows)
    check_size(len(names), 1, 1)
    family = layout.one_of(FAMILY)
    places = [f"{where}row {row.number}" for row in rows]
    jobs = Jobs(names, places, [_family(table, row, family) for row in rows] if family else None)
    for column in filter(None, [family, layout.one_of(JOB)]):
        cells = (row.cell(column.index) for row in rows)
        jobs.numbered |= {label(float(cell)): label(cell) for cell in cells if isinstance(cell, float)}
    _Cells(table, rows, names, where, settings).read_into(jobs, layout, needs)
    note_ignored(table.source, layout)
    if unnamed:
        note(table.source, f"columns without a header were ignored: {listed(unnamed)}")
    return jobs


def _filled_rows(table: Table, layout: Layout) -> tuple[list[Row], list[str]]:
    """The rows below the header, cut to the columns that we use, and the filled columns without a header."""
    used = {column.index for column in layout.columns}
    named = {index for index, cell in enumerate(table.header.cells) if not is_empty(cell)}
    last_time = max(column.index for kind in (PART, ASSEMBLY, RELEASE) for column in layout.all_of(kind))
    job = layout.all_of(JOB)[0].index
    rows: list[Row] = []
    unnamed: set[int] = set()
    room = MAX_JOBS + 1  # One more may be a row of totals under any label.
    for row in table.body:
        name = label(row.cell(job))
        room -= bool(name) and not summary_kind(name)
        if room < 0 or len(rows) > 2 * MAX_JOBS:
            raise InputError(f"row {row.number}: there are more jobs than the limit of {MAX_JOBS:,}")
        if all(label(row.cell(index)) == table.header.cells[index] for index in used):
            continue  # A printed report repeats its header on every page.
        table.refuse_shifted_cells(row, last_time)
        unnamed.update(at for at, cell in enumerate(row.cells) if at not in named and not is_empty(cell))
        rows.append(Row(row.number, row.cells[: max(used) + 1] if name else row.cells))
    return rows, [column_letters(at) for at in sorted(unnamed)]


def _without_summaries(table: Table, layout: Layout, rows: list[Row], has_dates: bool) -> list[Row]:
    job, family = layout.all_of(JOB)[0], layout.one_of(FAMILY)
    work = layout.all_of(PART) + layout.all_of(ASSEMBLY)
    required = [each for each in work if each.meaning.kind == PART or each.meaning.which is None]
    required += [each for each in layout.all_of(RELEASE) if is_meant(each) and not has_dates]
    lines = [
        Line(
            label(row.cell(job.index)),
            label(row.cell(family.index)) if family else "",
            label(next(iter(row.filled()), None)),
            any(is_empty(row.cell(column.index)) for column in required),
        )
        for row in rows
    ]
    summaries, doubtful = find_summaries(lines, _readings(rows, work, layout.one_of(QUANTITY)))

    def named(index: int) -> str:
        return f"row {rows[index].number}" + f" ({shown(lines[index].name)})" * bool(lines[index].name)

    for index in sorted(summaries)[:_MOST_NOTED_ROWS]:
        called = f"; if {shown(lines[index].name)} is a job, add the setting '{TOTALS}: none'"
        holds = f"row {rows[index].number} holds the {summaries[index]}s of other rows, and was left out"
        note(table.source, holds + called * (bool(lines[index].name) and not lines[index].has_gaps))
    if more := sorted(summaries)[_MOST_NOTED_ROWS:]:
        note(table.source, f"so were the rows {listed([rows[index].number for index in more], 100)}")
    doubtful = [index for index in doubtful if lines[index].name]  # The others are about to be refused.
    for index in doubtful[:_MOST_NOTED_ROWS]:
        note(table.source, f"{named(index)} was read as a job; delete it if it is a total or an average")
    if more := doubtful[_MOST_NOTED_ROWS:]:
        note(table.source, f"so were the rows {listed([rows[index].number for index in more], 100)}")
    return [row for index, row in enumerate(rows) if index not in summaries]


def _readings(rows: list[Row], work: list[Column], quantity: Column | None) -> list[FloatArray]:
    """The times before anything is refused. A total may count pieces, or be alone in having a `1,234`."""

    def rough(cell: object, unit: str | None) -> tuple[float, float]:
        if isinstance(cell, float):
            return cell, cell
        if isinstance(cell, str) and _SIMPLE_NUMBER.fullmatch(cell):
            return (value := float(cell)), value
        seconds = duration_seconds(cell, unit)
        return possible_values(cell) if seconds is None else (seconds / TIME_UNITS.get(unit or "", 60),) * 2

    both = np.array([[rough(row.cell(column.index), column.unit) for column in work] for row in rows])
    decimal, thousands = np.clip(both, -1e18, 1e18).transpose(2, 0, 1)
    readings = [decimal] if np.array_equal(decimal, thousands, equal_nan=True) else [decimal, thousands]
    if quantity:
        pieces = np.array([possible_values(row.cell(quantity.index))[0] for row in rows])
        is_total = np.array([bool(summary_kind(" ".join(map(label, row.cells)))) for row in rows])
        readings.insert(1, decimal * np.where(is_total, 1, pieces)[:, None])
    return readings


def _job_names(table: Table, layout: Layout, rows: list[Row]) -> list[str]:
    column, numbers = layout.all_of(JOB)[0], dict[str, int]()
    for row in rows:
        with naming(f"row {row.number}"):
            if not (name := table.name(row.cell(column.index))):
                raise InputError(f"the job has no name, but the row holds {listed(row.filled(), 3)}")
            if numbers.setdefault(name, row.number) != row.number:
                raise InputError(f"the job {shown(name)} is repeated; it is also in row {numbers[name]}")
    return list(numbers)


def _family(table: Table, row: Row, column: Column) -> str:
    if isinstance(cell := row.cell(column.index), Unreadable):
        raise InputError(f"row {row.number}, column {shown(column.header)}: {cell.cause}")
    return table.name(cell)


class _Cells:
    """Reads the jobs' numbers, column by column."""

    def __init__(
        self, table: Table, rows: list[Row], names: list[str], where: str, settings: Settings
    ) -> None:
        self._rows, self._names, self._where, self._settings = rows, names, where, settings
        self._source, self._reader = table.source, TimeReader(table.source, table.separator)

    def read_into(self, jobs: Jobs, layout: Layout, needs: Needs) -> None:
        for column in layout.all_of(PART):
            jobs.parts[str(column.meaning.which)] = self._times(column, self._reader, is_dash, 0)
        for column in layout.all_of(ASSEMBLY):
            machine = None if column.meaning.which is None else str(column.meaning.which)
            jobs.assemblies[machine] = self._times(column, self._reader, is_missing if machine else None)
        for column in layout.all_of(RELEASE):
            alpha = None if column.meaning.which is None else float(column.meaning.which)
            with self._passing_over(column, self._settings.has_dates):
                # Among dates there is no 0 to write, so there an empty cell says that nothing is awaited.
                says_none = is_missing if any(map(is_date, self._cells(column))) else is_dash
                jobs.releases[alpha] = self._times(column, self._reader, says_none, 0)
        self._reader.settle()
        # These come after, so that a column which means something else cannot change how the others are read.
        if due := layout.one_of(DUE):
            jobs.due_is_needed = needs.due_dates or is_meant(due)
            with self._passing_over(due, needs.due_dates):
                times = self._times(due, reader := self._reader.branch("due date", signed=True), is_missing)
                reader.settle()
                jobs.due = times
        if weight := layout.one_of(WEIGHT):
            with self._passing_over(weight, needs.weights):
                jobs.weights = self._factors(weight, "weight", 1)
        jobs.quantities = self._quantities(layout.one_of(QUANTITY))

    def _quantities(self, column: Column | None) -> FloatArray | None:
        if place := self._settings.per_piece:
            if column is None:
                raise InputError(f"there is no column {QUANTITY!r}, but times are {PER_PIECE} ({place})")
            return self._factors(column, "quantity", None)
        if column and not self._settings.entries[TIMES]:
            note(
                self._source,
                f"the column {shown(column.header)} was ignored; "
                f"if the times are for one piece, add the setting '{TIMES}: {PER_PIECE}'",
            )
        return None

    def _times(
        self,
        column: Column,
        reader: TimeReader,
        says_none: Callable[[object], bool] | None,
        none: float = np.nan,
    ) -> Times:
        cells, place = self._cells(column), self._place(column)
        times = Times(f"column {shown(column.header)}", column.unit, np.empty(len(cells)), where=self._where)
        gaps = [index for index, cell in enumerate(cells) if says_none and says_none(cell)]
        if column.meaning.kind in (RELEASE, DUE):
            times.dates = {
                at: (self._where + place(at), cell) for at, cell in enumerate(cells) if is_date(cell)
            }
        for index in (*gaps, *times.dates):
            if index in times.dates and not self._settings.has_dates:
                raise date_without_start(place(index), cells[index])
            cells[index] = 0
        times.fill(slice(None), cells, place, reader)
        times.numbers[gaps] = none
        return times

    def _factors(self, column: Column, noun: str, default: float | None) -> FloatArray:
        cells, place, reader = self._cells(column), self._place(column), self._reader.branch(noun)
        factors = reader.row(cells, place) if default is None else reader.sparse_row(cells, place, default)
        reader.settle()
        return factors

    def _passing_over(self, column: Column, needed: bool) -> AbstractContextManager[None]:
        return passing_over(self._source, f"the column {shown(column.header)}", needed or is_meant(column))

    def _cells(self, column: Column) -> list[object]:
        return [row.cell(column.index) for row in self._rows]

    def _place(self, column: Column) -> Callable[[int], str]:
        return lambda at: (
            f"row {self._rows[at].number}, column {shown(column.header)}, job {shown(self._names[at])}"
        )
