"""Reads the table for `--reference FILE`: each instance's best known value."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.numbers import TimeReader, is_empty
from instances.formats.spreadsheets.table import Row, Table, label
from instances.formats.spreadsheets.table_files import open_table
from instances.objectives import LATENESS, OBJECTIVES, Objective
from instances.text_files import keyword, listed, shown, trimmed
from instances.times import FloatArray

# In the order in which they are preferred.
_NAME_HEADERS = ("instance", "instance_name", "name", "file", "filename", "file_name")
_BEST_HEADERS = (
    "best_known",
    "best_known_value",
    "bks",
    "best",
    "best_value",
    "optimum",
    "upper_bound",
    "ub",
)
_OTHER_HEADERS = ("value", "reference")
_NO_HEADER = "no row names a column `instance` and a column `value`, which holds the best known values"
_NO_VALUE = ("-", "\u2013", "\u2014", "n/a", "na", "#n/a", "nan")
_FILE_ENDING = re.compile(r"\.[a-z]\w*(?=@|$)")


def read_best_known(path: Path, objective: Objective, names: Sequence[str]) -> FloatArray:
    """A value for each of the instances' names; NaN where the file has none."""
    with open_table(path, _is_header, _NO_HEADER) as table:
        known = _values_by_name(table, objective)
        if not known:
            raise InputError(f"no row has a value for the objective {objective.name}")
        loosely = _by_loose_name(known, names)
        values = np.array([known.get(name, loosely.get(_loose(name), np.nan)) for name in names])
        if np.isnan(values).all():
            raise InputError(
                f"it names no instance of the run: it has {listed(list(known), 3)}, "
                f"and the run has {listed(names, 3)}"
            )
    return values


def _heading(cell: object) -> str:
    """`Best known makespan` is a column of the makespan."""
    word = keyword(label(cell))
    objective = word.removeprefix("best_").removeprefix("known_")
    return objective if objective in OBJECTIVES else word


def _is_header(cells: Sequence[Any]) -> bool:
    words = set(map(_heading, cells))
    return bool(words & {*_NAME_HEADERS} and words & {*_BEST_HEADERS, *_OTHER_HEADERS, *OBJECTIVES})


def _values_by_name(table: Table, objective: Objective) -> dict[str, float]:
    header = [_heading(cell) for cell in table.header.cells]
    value_column = _column(header, (*_BEST_HEADERS, objective.name, *_OTHER_HEADERS), objective)
    name_column = _column(header, _NAME_HEADERS, objective)
    rows = []
    for row in table.body:
        table.refuse_shifted_cells(row, value_column)
        stated = keyword(label(row.cell(header.index("objective")))) if "objective" in header else ""
        if stated in ("", objective.name) and _has_value(row.cell(value_column)):
            rows.append(row)
    known: dict[str, float] = {}
    for row, value in zip(rows, _numbers(table, rows, value_column).tolist(), strict=True):
        if not (name := table.name(row.cell(name_column))):
            raise InputError(f"row {row.number} has a value, but names no instance")
        if value < 0 and objective is not LATENESS:
            raise InputError(f"row {row.number}: the objective {objective.name} cannot be {value:.15g}")
        # An export lists an instance once for each method. Elsewhere a second value is a mistake.
        if known.get(name, value) != value and "method" not in header:
            raise InputError(
                f"row {row.number} gives {shown(name)} the value {value:.15g}, "
                f"but an earlier row gives it {known[name]:.15g}"
            )
        known[name] = min(value, known.get(name, value))
    return known


def _column(header: Sequence[str], words: Sequence[str], objective: Objective) -> int:
    for word in words:
        if header.count(word) > 1:
            raise InputError(f"two columns are called {word}; keep one")
        if word in header:
            return header.index(word)
    other = next(word for word in header if word in OBJECTIVES)
    raise InputError(f"it holds values of the objective {other}, but the run's is {objective.name}")


def _has_value(cell: object) -> bool:
    return not is_empty(cell) and label(cell).lower() not in _NO_VALUE


def _numbers(table: Table, rows: Sequence[Row], column: int) -> FloatArray:
    """Written as times are, except that a lateness may have a minus sign."""
    unsigned = [_without_sign(row.cell(column)) for row in rows]
    reader = TimeReader(table.source, table.separator)
    sizes = reader.row([cell for cell, _ in unsigned], lambda index: f"row {rows[index].number}")
    reader.settle()
    values: FloatArray = sizes * np.array([sign for _, sign in unsigned]) + 0.0
    return values


def _without_sign(cell: Any) -> tuple[Any, int]:
    if isinstance(cell, str) and (text := trimmed(cell)).startswith(("-", "\u2212")):
        return text[1:], -1
    return (-cell, -1) if isinstance(cell, int | float) and cell < 0 else (cell, 1)


def _by_loose_name(known: Mapping[str, float], names: Sequence[str]) -> dict[str, float]:
    """The rows that name no instance exactly, where only one row and one instance could be meant."""
    rows: dict[str, list[float]] = {}
    for name in known.keys() - set(names):
        rows.setdefault(_loose(name), []).append(known[name])
    instances = Counter(_loose(name) for name in names if name not in known)
    return {name: values[0] for name, values in rows.items() if len(values) == instances[name] == 1}


def _loose(name: str) -> str:
    """`Shops/A.txt@1.0` and `a@1` are the same instance."""
    stem = _FILE_ENDING.sub("", re.split(r"[/\\]", trimmed(name).casefold())[-1])
    return re.sub(r"(@\d+(?:\.\d*[1-9])?)\.?0*$", r"\1", stem)
