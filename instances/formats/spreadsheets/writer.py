"""Writing a shop as CSV files or as a workbook."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from instances.errors import InputError
from instances.formats.shop import Shop, scenario_label, time_texts
from instances.formats.spreadsheets.cells import cell_text, csv_text, write_csv
from instances.formats.spreadsheets.job_table import machine_header
from instances.formats.spreadsheets.reader import JOBS_SHEET, SETTINGS_SHEET, SETUPS_SHEET
from instances.formats.spreadsheets.settings import MACHINE_COUNT, MACHINE_NAMES, SUPPLIER
from instances.formats.spreadsheets.setup_table import START
from instances.formats.spreadsheets.sheets import add_sheet, new_workbook
from instances.instance import default_machine_names
from instances.limits import MAX_FILE_BYTES
from instances.text_files import SIZE_LIMIT, listed, note, shown, trimmed
from instances.times import IntArray

CORNER = "from job / to job"
# No cell takes fewer bytes than `<c r="A1" t="n"><v>0</v></c>`, and most have a longer address.
_LEAST_CELL_BYTES = 32

_Text = Callable[[str], str]
_Times = Callable[[IntArray], Sequence[object]]


def write_delimited(shop: Shop, separator: str, jobs_file: Path, setups_file: Path | None) -> None:
    def times(units: IntArray) -> list[str]:
        texts = time_texts(units, shop.decimals)
        if separator == "," or shop.decimals < 3:
            return texts
        # Between tabs, 1.234 could be taken for a thousand; 1.2340 cannot.
        return [f"{text}0" if text[-4:-3] == "." else text for text in texts]

    bom = not "".join(shop.job_names + shop.machine_names).isascii()
    write_csv(jobs_file, _job_rows(shop, csv_text, times), separator, bom=bom)
    if setups_file:
        write_csv(setups_file, _setup_rows(shop, csv_text, times), separator, bom=bom)


def write_workbook(shop: Shop, path: Path) -> None:
    def times(units: IntArray) -> list[float]:
        return list((units / 10**shop.decimals).tolist())

    m1, n = shop.processing_times.shape
    has_setups = shop.setups.any()
    if has_setups and shop.setups.size * _LEAST_CELL_BYTES > MAX_FILE_BYTES:
        raise InputError(
            f"the setups of {n:,} jobs would take a workbook over {SIZE_LIMIT}; write .csv or .txt"
        )
    supplier, *assemblers = shop.machine_names[m1:]
    settings: list[list[object]] = [
        [MACHINE_COUNT, len(assemblers)],
        [MACHINE_NAMES, *assemblers],
        [SUPPLIER, supplier],
    ]
    with new_workbook(path) as book:
        add_sheet(book, JOBS_SHEET, _job_rows(shop, str, times), n + 1)
        if has_setups:
            add_sheet(book, SETUPS_SHEET, _setup_rows(shop, str, times), n + 2)
        add_sheet(book, SETTINGS_SHEET, settings, len(settings), frozen_at=None)


def check_names_fit(shop: Shop, path: Path) -> None:
    """Refuse names that a table could not tell apart, and warn of those that it would change."""
    dedicated = shop.machine_names[: len(shop.processing_times)]
    names = shop.job_names + shop.machine_names
    stored = {name: trimmed(cell_text(name)) for name in names}
    if not all(stored.values()):
        raise InputError("a table cannot hold an empty name; write .json or .txt")
    for group in (shop.job_names, dedicated):
        name, count = Counter(stored[name] for name in group).most_common(1)[0]
        if count > 1:
            raise InputError(f"a table cannot hold the name {shown(name)} twice; write .json or .txt")
    if changed := [name for name, text in stored.items() if name != text]:
        note(path, f"a table cannot hold these names exactly as they are: {listed(changed)}")


def note_what_csv_lacks(shop: Shop, path: Path) -> None:
    count, names = shop.assembly_machines, shop.machine_names[len(shop.processing_times) :]
    note(path, f"this form has no place for the assembly machines; read it with --assembly-machines {count}")
    if names != default_machine_names(0, count):
        note(path, f"the names of the supplier and the assembly machines are left out: {listed(names)}")


def _job_rows(shop: Shop, text: _Text, times: _Times) -> Iterator[list[object]]:
    machines = [text(machine_header(name)) for name in shop.machine_names[: len(shop.processing_times)]]
    yield ["job", *machines, "assembly", *(scenario_label("release", alpha) for alpha in shop.releases)]
    by_job = np.vstack([shop.processing_times, shop.assembly_times, *shop.releases.values()]).T
    for name, units in zip(shop.job_names, by_job, strict=True):
        yield [text(name), *times(units)]


def _setup_rows(shop: Shop, text: _Text, times: _Times) -> Iterator[list[object]]:
    names = list(map(text, shop.job_names))
    yield [CORNER, *names]
    for name, units in zip([START, *names], shop.setups, strict=True):
        yield [name, *times(units)]
