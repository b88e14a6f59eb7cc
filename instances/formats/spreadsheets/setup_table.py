"""The table of setups: rows are `from`, columns are `to`, and labels name jobs or families."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.numbers import TimeReader, is_empty
from instances.formats.spreadsheets.cells import from_csv_text
from instances.formats.spreadsheets.job_table import Jobs
from instances.formats.spreadsheets.table import HeaderTest, Row, Table, column_letters, label
from instances.text_files import keyword, listed, naming, note, shown
from instances.times import FloatArray, IntArray

START = "start"
_DASHES = ("-", "–", "—", "x", "X")


@dataclass(frozen=True)
class Setups:
    #: The start row, then one row for each group. A group is a job or a family.
    times: FloatArray
    #: Each job's family; None when the setups are by job.
    groups: IntArray | None


def setup_header_test(jobs: Jobs) -> HeaderTest:
    kinds = [{name.casefold() for name in names if name} for names in (jobs.names, jobs.families or ())]

    def is_header(cells: Sequence[Any]) -> bool:
        labels = {label(cell).casefold() for cell in cells[1:]}
        labels |= set(map(from_csv_text, labels))
        if not cells or keyword(label(cells[0])) == START:
            return False
        return any(names and len(labels & names) >= min(2, len(names)) for names in kinds)

    return is_header


def no_setup_header(jobs: Jobs) -> str:
    families = sorted(set(filter(None, jobs.families or ())))
    other = (
        f"each family ({listed(families, 4)})" if families else "each family, if the jobs have that column"
    )
    return f"no header row of setups was found; it must name each job ({listed(jobs.names, 4)}) or {other}"


def read_setups(table: Table, jobs: Jobs) -> Setups:
    first = next(table.body, None)
    if first is None:
        raise InputError(f"there are no setups below the header in row {table.header.number}")
    with naming(f"row {table.header.number}"):
        headers = [table.name(cell) for cell in table.header.cells]
        label_column = _label_column(first, headers, jobs)
        corner = " ".join(headers[: label_column + 1])
        headers[: label_column + 1] = [""] * (label_column + 1)
        kind, members = _job_or_family(jobs, headers, corner)
        groups = _Groups(kind, members)
        columns = groups.columns(headers, label_column)
    times = _read_rows(table, chain([first], table.body), label_column, columns, groups)
    if unused := [name for name in dict.fromkeys(headers) if name and groups.find(name) is None]:
        note(table.source, f"these setups are of no {kind} here, and were ignored: {listed(unused)}")
    return Setups(times, np.array([groups.index[name] for name in members]) if kind == "family" else None)


def _label_column(first: Row, headers: Sequence[str], jobs: Jobs) -> int:
    """Where the first row starts, which must be left of every job or family in the header."""
    known = {name.casefold() for name in (*jobs.names, *(jobs.families or ())) if name}
    for column, cell in enumerate(first.cells[: len(headers) - 1]):
        if not is_empty(cell) or headers[column + 1].casefold() in known:
            return column
    return 0


class _Groups:
    """The jobs, or the families, that need a row and a column."""

    def __init__(self, kind: str, members: Sequence[str]) -> None:
        self.kind = kind
        self.sizes = Counter(members)
        self.names = list(self.sizes)
        self.index = {name: index for index, name in enumerate(self.names)}
        spellings = Counter(name.casefold() for name in self.names)
        self._folded = {
            name.casefold(): at for name, at in self.index.items() if spellings[name.casefold()] == 1
        }

    def find(self, name: str) -> int | None:
        """Letter case counts only where it tells two names apart."""
        return self.index.get(name, self._folded.get(name.casefold())) if name else None

    def columns(self, headers: Sequence[str], label_column: int) -> list[int]:
        found: dict[int, int] = {}
        for column, header in enumerate(headers):
            if (group := self.find(header)) is not None and found.setdefault(group, column) != column:
                raise InputError(f"the column {shown(header)} is repeated")
        if missing := [name for group, name in enumerate(self.names) if group not in found]:
            raise InputError(
                f"setups are missing: there is no column for the {self.kind} {listed(missing)}; "
                f"column {column_letters(label_column)} is for the rows' labels, "
                f"and after it come {listed(list(filter(None, headers)), 4)}"
            )
        return [found[group] for group in range(len(self.names))]


def _job_or_family(jobs: Jobs, headers: Sequence[str], corner: str) -> tuple[str, list[str]]:
    """What the labels name, and each job's label of that kind."""
    if not jobs.families or jobs.families == jobs.names:
        return "job", jobs.names
    labels = {header.casefold() for header in headers}

    def share_labelled(names: Iterable[str]) -> float:
        distinct = {name.casefold() for name in names if name}
        return len(distinct & labels) / max(len(distinct), 1)

    by_job, by_family = share_labelled(jobs.names), share_labelled(jobs.families)
    if by_job == by_family == 1:
        says_job, says_family = (word in corner.casefold() for word in ("job", "famil"))
        if says_job == says_family:
            raise InputError("the labels fit both jobs and families; write job or family in the corner cell")
        by_job, by_family = says_job, says_family
    if by_job >= by_family:
        return "job", jobs.names
    if lacking := [name for name, family in zip(jobs.names, jobs.families, strict=True) if not family]:
        raise InputError(f"the setups are by family, but no family is given for the job {listed(lacking)}")
    # `PUMP` and `pump` are one family, unless the setups have both.
    spelling = {header.casefold(): header for header in headers}
    alike = Counter(header.casefold() for header in set(headers))
    return "family", [
        name if alike[name.casefold()] != 1 else spelling[name.casefold()] for name in jobs.families
    ]


def _read_rows(
    table: Table, rows: Iterable[Row], label_column: int, columns: list[int], groups: _Groups
) -> FloatArray:
    reader = TimeReader(table.source, table.separator)
    times = np.empty((len(columns) + 1, len(columns)))
    seen: dict[int, int] = {}
    headers = {label(cell).casefold() for cell in table.header.cells[label_column + 1 :]}
    strays: list[int] = []
    for row in rows:
        with naming(f"row {row.number}"):
            name = table.name(row.cell(label_column))
            if not name and not all(is_empty(row.cell(column)) for column in columns):
                raise InputError(f"the row has no label; it needs {START!r} or the name of a {groups.kind}")
        group = groups.find(name)
        # If a job is itself called start, the first such row is the start row.
        if keyword(name) == START and (0 not in seen or group is None):
            place = 0
        elif group is not None:
            place = group + 1
        else:
            strays += [] if name and name.casefold() in headers else [row.number]
            continue
        if seen.setdefault(place, row.number) != row.number:
            raise InputError(f"row {row.number}: {shown(name)} is repeated; it is also in row {seen[place]}")
        table.refuse_shifted_cells(row, max(columns))
        _read_row(row, name, place, columns, groups, reader, times[place])
    if 0 not in seen:
        hint = " (rows are from, columns are to)" if START in headers else ""
        raise InputError(f"there is no {START!r} row, with the setups of a machine's first job{hint}")
    if missing := [name for group, name in enumerate(groups.names) if group + 1 not in seen]:
        raise InputError(f"setups are missing: there is no row for the {groups.kind} {listed(missing)}")
    reader.settle()
    if strays:
        note(table.source, f"these rows are of no {groups.kind} here, and were ignored: {listed(strays)}")
    return times


def _read_row(
    row: Row, name: str, place: int, columns: list[int], groups: _Groups, reader: TimeReader, out: FloatArray
) -> None:
    padded = [*row.cells, *[None] * (max(columns) + 1 - len(row.cells))]
    cells = [padded[column] for column in columns]
    own = place - 1
    # No job follows itself, so that cell may be blank, unless it serves two jobs of one family.
    if (
        place
        and groups.sizes[groups.names[own]] == 1
        and (is_empty(cells[own]) or label(cells[own]) in _DASHES)
    ):
        cells[own] = "0" if reader.separator else 0
    reader.row(
        cells, lambda to: f"row {row.number}, the setup from {shown(name)} to {shown(groups.names[to])}", out
    )
