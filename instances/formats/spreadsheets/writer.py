"""Writing a shop as CSV files or as a workbook."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instances.calendar import moment_text, to_the_second
from instances.errors import InputError
from instances.formats.calendar_text import calendar_texts
from instances.formats.moments import working_units
from instances.formats.shop import Shop, scenario_label, time_texts
from instances.formats.spreadsheets.cells import cell_text, csv_text, write_csv
from instances.formats.spreadsheets.column_names import (
    ASSEMBLY,
    DUE,
    FAMILY,
    JOB,
    RELEASE,
    WEIGHT,
    machine_header,
)
from instances.formats.spreadsheets.reader import JOBS_SHEET, SETTINGS_SHEET, SETUPS_SHEET
from instances.formats.spreadsheets.settings import (
    AVAILABLE_FROM,
    MACHINE_COUNT,
    MACHINE_NAMES,
    SUPPLIER,
    TOTALS,
)
from instances.formats.spreadsheets.setup_table import START
from instances.formats.spreadsheets.sheets import add_sheet, new_workbook
from instances.formats.spreadsheets.summary_rows import Line, find_summaries
from instances.formats.spreadsheets.table import label
from instances.formats.spreadsheets.units import split_unit
from instances.instance import CANNOT, NO_DUE_DATE, default_machine_names
from instances.limits import MAX_DECIMALS, MAX_FILE_BYTES
from instances.text_files import SIZE_LIMIT, listed, note, shown
from instances.times import IntArray

CORNER, FAMILY_CORNER = "from job / to job", "from family / to family"
# No cell takes fewer bytes than `<c r="A1" t="n"><v>0</v></c>`, and most have a longer address.
_LEAST_CELL_BYTES = 32


class _Cells(NamedTuple):
    """How a form holds text, numbers (from their units and decimals) and moments."""

    text: Callable[[str], str]
    numbers: Callable[[IntArray, int], list[object]]
    moment: Callable[[datetime], object]


def write_delimited(
    shop: Shop, separator: str, jobs_file: Path, setups_file: Path | None, settings_file: Path | None = None
) -> None:
    def numbers(units: IntArray, decimals: int) -> list[object]:
        texts = time_texts(units, decimals)
        if separator == "," or decimals < 3:
            return list(texts)
        # Between tabs, 1.234 could be taken for a thousand; 1.2340 cannot.
        return [f"{text}0" if text[-4:-3] == "." else text for text in texts]

    cells = _Cells(csv_text, numbers, moment_text)
    bom = not "".join(shop.job_names + shop.machine_names + shop.families).isascii()
    for path, rows in ((jobs_file, _job_rows), (setups_file, _setup_rows), (settings_file, _setting_rows)):
        if path:
            write_csv(path, rows(shop, cells), separator, bom=bom)


def write_workbook(shop: Shop, path: Path) -> None:
    cells = _Cells(str, lambda units, decimals: list((units / 10**decimals).tolist()), lambda moment: moment)
    n = len(shop.job_names)
    size = len(_family_members(shop) or shop.job_names) if shop.setups.any() else 0
    if (size + 1) * size * _LEAST_CELL_BYTES > MAX_FILE_BYTES:
        raise InputError(
            f"the setups of {n:,} jobs would take a workbook over {SIZE_LIMIT}; write .csv or .txt"
        )
    settings = list(_setting_rows(shop, cells))
    with new_workbook(path) as book:
        add_sheet(book, JOBS_SHEET, _job_rows(shop, cells), n + 1)
        if size:
            add_sheet(book, SETUPS_SHEET, _setup_rows(shop, cells), size + 2)
        add_sheet(book, SETTINGS_SHEET, settings, len(settings), frozen_at=None)


def needs_settings(shop: Shop) -> bool:
    """Whether CSV needs a file of settings. For the number of machines alone there is an option."""
    has_late_machines = shop.available_from is not None and shop.available_from.any()
    by_machine = shop.assembly_times_by_machine is not None
    return bool(shop.calendar or has_late_machines or by_machine or _has_job_like_a_total(shop))


def check_names_fit(shop: Shop, path: Path) -> None:
    """Refuse names that a table could not tell apart, and warn of those that it would change."""
    m1 = len(shop.processing_times)
    has_rules = shop.assembly_times_by_machine is not None or (
        shop.available_from is not None and shop.available_from.any()
    )
    in_headers = [shop.machine_names[:m1], *[shop.machine_names[m1 + 1 :]] * bool(has_rules)]
    names = (*shop.job_names, *shop.machine_names, *filter(None, shop.families))
    stored = {name: label(cell_text(name)) for name in names}
    if not all(stored.values()):
        raise InputError("a table cannot hold an empty name; write .json or .txt")
    for group in (shop.job_names, *in_headers, set(filter(None, shop.families))):
        for name, count in Counter(stored[name] for name in group).most_common(1):
            if count > 1:
                raise InputError(f"a table cannot hold the name {shown(name)} twice; write .json or .txt")
    units = {name: split_unit(name, bare=True)[1] for group in in_headers for name in group}
    for name, unit in units.items():
        if split_unit(name)[1] or (unit and len(set(units.values()) - {None}) > 1):
            raise InputError(f"in a header, the machine {shown(name)} would name a unit; write .json or .txt")
    if changed := [name for name, text in stored.items() if name != text]:
        note(path, f"a table cannot hold these names exactly as they are: {listed(changed)}")


def note_what_csv_lacks(shop: Shop, path: Path) -> None:
    count, names = shop.assembly_machines, shop.machine_names[len(shop.processing_times) :]
    note(path, f"this form has no place for the assembly machines; read it with --assembly-machines {count}")
    if names != default_machine_names(0, count):
        note(path, f"the names of the supplier and the assembly machines are left out: {listed(names)}")


def _job_rows(shop: Shop, cells: _Cells) -> Iterator[Sequence[object]]:
    m1 = len(shop.processing_times)
    columns: dict[str, Sequence[object]] = {JOB: list(map(cells.text, shop.job_names))}
    if shop.families:
        columns[FAMILY] = list(map(cells.text, shop.families))
    for name, units in zip(shop.machine_names, shop.processing_times, strict=False):
        columns[machine_header(name)] = cells.numbers(units, shop.decimals)
    if shop.assembly_times_by_machine is None:
        columns[ASSEMBLY] = cells.numbers(shop.assembly_times, shop.decimals)
    else:
        for name, units in zip(shop.machine_names[m1 + 1 :], shop.assembly_times_by_machine, strict=True):
            times = zip(units, cells.numbers(units, shop.decimals), strict=True)
            columns[f"{ASSEMBLY}@{name}"] = ["-" if each == CANNOT else cell for each, cell in times]
    for alpha, units in shop.releases.items():
        columns[scenario_label(RELEASE, alpha)] = _points(shop, units, cells)
    if shop.due_dates is not None:
        columns[DUE] = _points(shop, shop.due_dates, cells, due=True)
    if shop.weights is not None:
        columns[WEIGHT] = cells.numbers(shop.weights, shop.weight_decimals)
    yield list(map(cells.text, columns))
    yield from zip(*columns.values(), strict=True)


def _points(shop: Shop, units: IntArray, cells: _Cells, *, due: bool = False) -> list[object]:
    """Points in time: as dates where those read back as the very same time, and else as numbers."""
    written = cells.numbers(units, shop.decimals)
    for index, each in enumerate(units.tolist()):
        if each == NO_DUE_DATE:
            written[index] = None
        elif shop.calendar and (each or due):
            with suppress(InputError, OverflowError):
                moment = to_the_second(shop.calendar.moment_at(Fraction(each, 10**shop.decimals), ending=due))
                again = working_units(shop.calendar, moment, MAX_DECIMALS, due=due)
                fits_a_cell = 1901 < moment.year < date.max.year and not (due and moment.time() == time())
                if fits_a_cell and again == each * 10 ** (MAX_DECIMALS - shop.decimals):
                    written[index] = cells.moment(moment)
    return written


def _setup_rows(shop: Shop, cells: _Cells) -> Iterator[list[object]]:
    members = _family_members(shop)
    names = list(map(cells.text, members or shop.job_names))
    jobs = np.array(list(members.values())) if members else np.arange(len(names))
    yield [FAMILY_CORNER if members else CORNER, *names]
    for name, row in zip([START, *names], [0, *(jobs + 1)], strict=True):
        yield [name, *cells.numbers(shop.setups[row, jobs], shop.decimals)]


def _family_members(shop: Shop) -> dict[str, int] | None:
    """A job of each family, if the setups are those between families."""
    if not shop.families or not all(shop.families):
        return None
    members: dict[str, int] = {}
    standing_for = np.array([members.setdefault(name, job) for job, name in enumerate(shop.families)])
    rows = zip(shop.setups, [0, *(standing_for + 1)], strict=True)
    return members if all(np.array_equal(own, shop.setups[row, standing_for]) for own, row in rows) else None


def _setting_rows(shop: Shop, cells: _Cells) -> Iterator[Sequence[object]]:
    m1 = len(shop.processing_times)
    dedicated, (supplier, *assembly) = shop.machine_names[:m1], shop.machine_names[m1:]
    yield [MACHINE_COUNT, len(assembly)]
    yield [MACHINE_NAMES, *map(cells.text, assembly)]
    yield [SUPPLIER, cells.text(supplier)]
    if shop.calendar:
        yield from ([name, *texts] for name, texts in calendar_texts(shop.calendar).items())
    if shop.available_from is not None:
        names = [*dedicated, *assembly]
        headers = [*map(machine_header, dedicated), *(f"{ASSEMBLY}@{name}" for name in assembly)]
        for machine, cell in enumerate(_points(shop, shop.available_from, cells)):
            if shop.available_from[machine]:
                name = names[machine] if names.count(names[machine]) == 1 else headers[machine]
                yield [AVAILABLE_FROM, cells.text(name), cell]
    if _has_job_like_a_total(shop):
        yield [TOTALS, "none"]


def _has_job_like_a_total(shop: Shop) -> bool:
    assemblies = (
        shop.assembly_times if shop.assembly_times_by_machine is None else shop.assembly_times_by_machine
    )
    units = np.vstack([shop.processing_times, assemblies]).T
    families = shop.families or [""] * len(shop.job_names)
    lines = [Line(name, family, name, False) for name, family in zip(shop.job_names, families, strict=True)]
    return bool(
        find_summaries(lines, [np.where(units == CANNOT, np.nan, units / 10**shop.decimals)]).summaries
    )
