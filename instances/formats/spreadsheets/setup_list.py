"""Setups as a list of from, to and time, in which `*` stands for any other."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError
from instances.formats.numbers import TimeReader, is_empty
from instances.formats.spreadsheets.column_names import FROM, SETUP, TO, OwnHeaders
from instances.formats.spreadsheets.job_table import Jobs
from instances.formats.spreadsheets.setup_labels import (
    START,
    Groups,
    Names,
    Setups,
    caption_direction,
    choose_groups,
    directions_in,
    setups_unit,
    shown_name,
)
from instances.formats.spreadsheets.summary_words import is_only_summary_words
from instances.formats.spreadsheets.table import Row, Table, label
from instances.formats.spreadsheets.units import Times, is_time, split_unit
from instances.text_files import keyword, listed, naming, note, plain_letters, shown
from instances.times import FloatArray, IntArray

ANY = "*"
_TIME_HEADER = re.compile(r"set.?up|change.?over|time|durat|tiempo|zeit|dauer|temps|tempo|tijd")
_ROWS_AT_ONCE = 4096


class ListColumns(NamedTuple):
    origin: int
    target: int
    time: int
    #: The header of the times; None for a list that has no header.
    time_header: str | None
    unit: str | None = None


class _Lines(NamedTuple):
    """The list's rows. A label is given by its place in `labels`."""

    labels: list[str]
    origins: IntArray
    targets: IntArray
    numbers: IntArray
    times: Times


def list_header(cells: Sequence[Any], own: OwnHeaders) -> ListColumns | None:
    """The columns, if the row is the header of a list."""
    texts = {index: label(cell) for index, cell in enumerate(cells[:100]) if not is_empty(cell)}
    asked = {found.meaning.kind: found for at, text in texts.items() if (found := own.column(at, text))}
    places = {caption_direction(text): index for index, text in reversed(texts.items())}
    words = {plain_letters(text): index for index, text in texts.items()}
    if "a" in words and directions_in(" ".join(words)) == [FROM, TO]:
        places.setdefault(TO, words["a"])
    places |= {kind: column.index for kind, column in asked.items()}
    if FROM not in places or TO not in places:
        return None
    others = [index for index in texts if index not in (places[FROM], places[TO])]
    likely = [at for at in others if _TIME_HEADER.search(plain_letters(texts[at])) or _unit(texts[at])]
    surest = [at for at in likely if re.search("time|durat", texts[at].lower()) or _unit(texts[at])]
    if SETUP in asked:
        return ListColumns(places[FROM], places[TO], places[SETUP], asked[SETUP].header, asked[SETUP].unit)
    for candidates in (others, likely, surest):
        if len(candidates) == 1:
            return ListColumns(
                places[FROM], places[TO], candidates[0], texts[candidates[0]], _unit(texts[candidates[0]])
            )
    return None


def headless_list(cells: Sequence[Any], jobs: Jobs) -> ListColumns | None:
    """The columns, if the row is a list's first setup: two labels and a time."""
    filled = [index for index, cell in enumerate(cells) if not is_empty(cell)]
    if len(filled) != 3:
        return None
    origin, target, time = (cells[index] for index in filled)
    names = Names([*jobs.names, *(jobs.families or ()), ANY], jobs.numbered)
    is_origin = keyword(label(origin)) == START or names.find(label(origin), origin) is not None
    if is_time(time) and is_origin and names.find(label(target), target) is not None:
        return ListColumns(filled[0], filled[1], filled[2], None)
    return None


def read_setup_list(table: Table, columns: ListColumns, jobs: Jobs) -> Setups:
    rows, caption = table.body, " ".join(map(label, table.header.cells))
    if columns.time_header is None:
        note(
            table.source,
            f"there is no header, so row {table.header.number} and those below were read as from, to, time",
        )
        rows, caption = chain([table.header], rows), ""
    lines = _read_lines(table, _without_totals(table, rows, columns), columns, jobs)
    groups = choose_groups(jobs, lines.labels, caption, partial=True)
    origins, targets = _places(table, lines, groups, jobs)
    chosen = _chosen_lines(table, lines, origins, targets, groups)

    def spread(values: FloatArray) -> FloatArray:
        return np.append(values, 0)[chosen]

    seconds = None if lines.times.seconds is None else spread(lines.times.seconds)
    return groups.setups(replace(lines.times, numbers=spread(lines.times.numbers), seconds=seconds))


def _unit(header: str) -> str | None:
    return split_unit(header, bare=True)[1]


def _without_totals(table: Table, rows: Iterator[Row], columns: ListColumns) -> Iterator[Row]:
    for row in rows:
        pair = row.cell(columns.origin), row.cell(columns.target)
        if any(map(is_empty, pair)) and is_only_summary_words(label(row.filled()[0])):
            note(table.source, f"row {row.number} holds a total or an average, and was left out")
        else:
            yield row


def _read_lines(table: Table, rows: Iterator[Row], columns: ListColumns, jobs: Jobs) -> _Lines:
    reader, unit = TimeReader(table.source, table.separator), columns.unit or setups_unit(table, "")
    labels: dict[str, int] = {}
    by_cell: dict[tuple[type, object], int] = {}
    origins, targets, numbers, batches = array("q"), array("q"), array("q"), []

    def label_index(row: Row, column: int) -> int:
        cell = row.cell(column)
        if (key := (type(cell), cell)) not in by_cell:
            with naming(f"row {row.number}"):
                if not (name := shown_name(table, cell, jobs)):
                    raise InputError(f"from or to is empty; write a name, {START!r}, or {ANY} for any other")
            by_cell[key] = labels.setdefault(name, len(labels))
        return by_cell[key]

    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for row in batch:
            table.refuse_shifted_cells(row, columns.time)
            origins.append(label_index(row, columns.origin))
            targets.append(label_index(row, columns.target))
            numbers.append(row.number)
        batches.append(times := Times("", unit, np.empty(len(batch))))
        times.fill(
            slice(None),
            [row.cell(columns.time) for row in batch],
            lambda at: f"row {batch[at].number}",
            reader,
        )
    if not batches:
        raise InputError(f"there are no setups below the header in row {table.header.number}")
    reader.settle()
    times = Times("the setups", unit, np.concatenate([each.numbers for each in batches]))
    times.first_duration = next(filter(None, (each.first_duration for each in batches)), "")
    if any(each.seconds is not None for each in batches):
        times.seconds = np.concatenate(
            [0 * each.numbers if each.seconds is None else each.seconds for each in batches]
        )
    return _Lines(list(labels), np.array(origins), np.array(targets), np.array(numbers), times)


def _places(table: Table, lines: _Lines, groups: Groups, jobs: Jobs) -> tuple[IntArray, IntArray]:
    """Each line's row and column in a matrix whose last ones are for `*`; -1 for an unknown label."""
    size = len(groups.names)
    other_kind = Names(jobs.names if groups.kind == "family" else jobs.families or (), jobs.numbered)
    as_origin, as_target, unknown = [], [], []
    for index, name in enumerate(lines.labels):
        group = size if name == ANY else groups.find(name)
        is_start = keyword(name) == START
        if (group is None and other_kind.find(name) is not None) or (is_start and group is not None):
            row = lines.numbers[(lines.origins == index) | (lines.targets == index)][0]
            cause = (
                f"is also the name of a {groups.kind}"
                if is_start
                else f"is no {groups.kind}, as the other labels are"
            )
            raise InputError(f"row {row}: {shown(name)} {cause}")
        as_origin.append(0 if is_start else -1 if group is None else group + 1)
        as_target.append(-1 if group is None else group)
        unknown += [name] if group is None and not is_start else []
    if unknown:
        note(table.source, f"these setups are of no {groups.kind} here, and were ignored: {listed(unknown)}")
    return np.array(as_origin)[lines.origins], np.array(as_target)[lines.targets]


def _chosen_lines(
    table: Table, lines: _Lines, origins: IntArray, targets: IntArray, groups: Groups
) -> IntArray:
    """The line that gives each setup: its own, else `a,*`, else `*,b`, else `*,*`, else -1."""
    size, times = len(groups.names), lines.times
    values = times.numbers if times.seconds is None else times.numbers - times.seconds
    used = np.flatnonzero((origins >= 0) & (targets >= 0))
    written = np.full((size + 2, size + 1), -1)
    written[origins[used[::-1]], targets[used[::-1]]] = used[::-1]
    for line in used[values[written[origins[used], targets[used]]] != values[used]][:1]:
        origin, target = (shown(lines.labels[each[line]]) for each in (lines.origins, lines.targets))
        first = lines.numbers[written[origins[line], targets[line]]]
        raise InputError(
            f"row {lines.numbers[line]}: the setup from {origin} to {target} is also in row {first}"
        )

    chosen, from_it, to_it = written[:-1, :-1], written[:-1, -1:], written[-1:, :-1]
    needed = np.ones(chosen.shape, bool)
    needed[np.arange(size) + 1, np.arange(size)] = [groups.sizes[name] > 1 for name in groups.names]
    torn = needed & (chosen < 0) & (from_it >= 0) & (to_it >= 0) & (values[from_it] != values[to_it])
    for origin, target in np.argwhere(torn[1:])[:1]:
        rows = lines.numbers[[from_it[origin + 1, 0], to_it[0, target]]]
        pair = f"from {shown(groups.names[origin])} to {shown(groups.names[target])}"
        note(
            table.source,
            f"rows {rows[0]} and {rows[1]} both fit the setup {pair}; the one that names from counts",
        )
    for fallback in (from_it, to_it, written[-1, -1]):
        chosen = np.where((chosen < 0) & (needed | (groups.kind == "family")), fallback, chosen)
    for origin, target in np.argwhere(needed & (chosen < 0))[:1]:
        name = [START, *groups.names][origin]
        raise InputError(
            f"setups are missing: there is no row from {shown(name)} to {shown(groups.names[target])}; "
            f"add one, or one with {ANY} for any other"
        )
    return chosen
