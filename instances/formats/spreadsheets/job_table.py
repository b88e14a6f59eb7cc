"""The table of jobs: one row a job, one column for each of its times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.numbers import TimeReader, Unreadable, is_empty
from instances.formats.shop import split_scenario_label
from instances.formats.spreadsheets.table import Row, Table, column_letters, label
from instances.limits import MAX_JOBS, check_size
from instances.text_files import keyword, listed, naming, note, shown
from instances.times import FloatArray

NO_HEADER = "no header row was found; it needs the columns job, assembly, and p1, p2, ... or p_<name>"
_NUMBERED_MACHINE = re.compile(r"p\s*(\d+)", re.IGNORECASE)
_TOTAL_WORDS = {"total", "totals", "grand_total", "sum", "suma", "summe", "gesamt", "totale", "totaal"}


@dataclass(frozen=True)
class Jobs:
    names: list[str]
    #: None when there is no such column.
    families: list[str] | None
    dedicated_machines: list[str]
    processing_times: FloatArray
    assembly_times: FloatArray
    releases: dict[float | None, FloatArray]


@dataclass
class _Columns:
    """Where each thing stands in a row."""

    single: dict[str, int] = field(default_factory=dict)
    machines: dict[str, int] = field(default_factory=dict)
    releases: dict[float | None, int] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)

    @property
    def times(self) -> list[int]:
        return [self.single["assembly"], *self.machines.values(), *self.releases.values()]


def is_job_header(cells: Sequence[Any]) -> bool:
    """Two kinds of our columns make a header, so that a missing third can be named."""
    texts = [label(cell) for cell in cells]
    return len({"job", "assembly"} & set(map(keyword, texts))) + any(map(_machine_name, texts)) >= 2


def machine_header(name: str) -> str:
    return name if _machine_name(name) == name else f"p_{name}"


def read_jobs(table: Table) -> Jobs:
    with naming(f"row {table.header.number}"):
        columns = _columns(table)
    reader = TimeReader(table.source, table.separator)
    named = {index for index, cell in enumerate(table.header.cells) if not is_empty(cell)}
    unnamed: set[int] = set()
    rows: dict[str, int] = {}
    families, times = [], []
    for row in table.body:
        if len(rows) > MAX_JOBS:  # One more may be a row of totals.
            raise InputError(f"row {row.number}: there are more jobs than the limit of {MAX_JOBS:,}")
        table.refuse_shifted_cells(row, max(columns.times))
        with naming(f"row {row.number}"):
            name = _job_name(table, row, columns, rows)
        rows[name] = row.number
        times.append(_times(table, row, name, columns, reader))
        families.append(_family(table, row, columns))
        unnamed.update(at for at, cell in enumerate(row.cells) if at not in named and not is_empty(cell))
    reader.settle()
    if not rows:
        raise InputError(f"there are no jobs below the header in row {table.header.number}")
    if ignored := [label(table.header.cells[at]) or column_letters(at) for at in columns.ignored]:
        note(table.source, f"these columns were ignored: {listed(ignored)}")
    if unnamed:
        letters = [column_letters(at) for at in sorted(unnamed)]
        note(table.source, f"columns without a header were ignored: {listed(letters)}")

    m1 = len(columns.machines)
    by_column = np.array(times).T
    n = len(rows) - _ends_in_totals(table, rows, by_column[: 1 + m1])
    check_size(n, m1, 1)
    return Jobs(
        list(rows)[:n],
        families[:n] if "family" in columns.single else None,
        list(columns.machines),
        by_column[1 : 1 + m1, :n],
        by_column[0, :n],
        dict(zip(columns.releases, by_column[1 + m1 :, :n], strict=True)) or {None: np.zeros(n)},
    )


def _machine_name(header: str) -> str:
    if found := _NUMBERED_MACHINE.fullmatch(header):
        return header[0] + found[1]
    return (header[2:].strip() or header) if header[:2] in ("p_", "P_") else ""


def _columns(table: Table) -> _Columns:
    columns = _Columns()
    for index, cell in enumerate(table.header.cells):
        with naming(f"column {column_letters(index)}"):
            header = table.name(cell)
        word, alpha = split_scenario_label(keyword(header))
        if word == "release":
            first = columns.releases.setdefault(alpha, index)
        elif word in ("job", "assembly", "family") and alpha is None:
            first = columns.single.setdefault(word, index)
        elif machine := _machine_name(header):
            first = columns.machines.setdefault(machine, index)
        else:
            columns.ignored += [index] if header else []
            continue
        if first != index:
            raise InputError(f"the column {shown(header)} repeats column {column_letters(first)}")
    missing = [word for word in ("job", "assembly") if word not in columns.single]
    if missing or not columns.machines:
        needed = repr(missing[0]) if missing else "for a dedicated machine, such as p1 or p_cutting"
        raise InputError(f"there is no column {needed}; the header has {listed(table.header.filled())}")
    check_size(1, len(columns.machines), 1)
    return columns


def _job_name(table: Table, row: Row, columns: _Columns, rows: dict[str, int]) -> str:
    name = table.name(row.cell(columns.single["job"]))
    if not name:
        raise InputError(f"the job has no name, but the row holds {listed(row.filled(), 3)}")
    if name in rows:
        raise InputError(f"the job {shown(name)} is repeated; it is also in row {rows[name]}")
    return name


def _times(table: Table, row: Row, job: str, columns: _Columns, reader: TimeReader) -> FloatArray:
    places = columns.times

    def place(index: int) -> str:
        return f"row {row.number}, column {shown(label(table.header.cells[places[index]]))}, job {shown(job)}"

    return reader.row([row.cell(column) for column in places], place)


def _family(table: Table, row: Row, columns: _Columns) -> str:
    cell = row.cell(columns.single["family"]) if "family" in columns.single else None
    if isinstance(cell, Unreadable):
        raise InputError(f"row {row.number}, column 'family': {cell.cause}")
    return table.name(cell)


def _ends_in_totals(table: Table, rows: dict[str, int], times: FloatArray) -> bool:
    """A last row is left out only if both its name and its times say that it is a total."""
    name, number = next(reversed(rows.items()))
    called_total = keyword(name).rstrip(":") in _TOTAL_WORDS
    adds_up = bool(times[:, -1].any()) and np.allclose(times[:, :-1].sum(axis=1), times[:, -1], 1e-9, 0)
    if called_total and adds_up:
        note(table.source, f"row {number} holds the totals of the rows above it, and was left out")
    elif called_total or (adds_up and len(rows) > 3):
        note(table.source, f"row {number} ({shown(name)}) was read as a job; delete it if it is a total")
    return called_total and adds_up
