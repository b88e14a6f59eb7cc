"""Reading a shop from CSV files or from a workbook: which table is where."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.formats.numbers import is_number
from instances.formats.shop import Request, Shop
from instances.formats.spreadsheets.delimited import find_delimited_table
from instances.formats.spreadsheets.headers import naming_advice
from instances.formats.spreadsheets.job_table import Jobs, read_jobs
from instances.formats.spreadsheets.joining import assembly_machines, join
from instances.formats.spreadsheets.settings import MACHINE_COUNT, Settings, is_setting
from instances.formats.spreadsheets.setup_labels import Setups
from instances.formats.spreadsheets.setup_list import headless_list, list_header, read_setup_list
from instances.formats.spreadsheets.setup_table import no_setup_header, read_setups, setup_header_test
from instances.formats.spreadsheets.table import HeaderTest, Row, Table
from instances.formats.spreadsheets.table_files import only_table, open_table
from instances.formats.spreadsheets.workbook import WORKBOOK_ENDINGS as WORKBOOK_ENDINGS
from instances.formats.spreadsheets.workbook import Workbook, open_workbook
from instances.text_files import listed, naming, note, read_text, shown

JOBS_SHEET, SETUPS_SHEET, SETTINGS_SHEET, HELP_SHEET = "jobs", "setups", "settings", "help"
SETUPS_SHEETS = (SETUPS_SHEET, "setup", "setup_times")


def companion_of(path: Path, holding: str = SETUPS_SHEET) -> Path:
    """Where a CSV file's setups or settings are written, and looked for: `shop.setups.csv` for `shop.csv`."""
    return path.with_name(f"{path.stem}.{holding}{path.suffix}")


def read_delimited(text: str, path: Path, request: Request) -> Shop:
    settings = Settings(asked_columns=request.columns)
    if (settings_file := companion_of(path, SETTINGS_SHEET)).is_file():
        _read_settings_file(settings_file, settings)
        note(path, f"the settings were read from {settings_file.name}")
    table = find_delimited_table(text, settings.job_header_test(), str(path))
    if table is None:
        likely = find_delimited_table(text, is_row_of_words, str(path))
        tags = "there are no tags such as [JOBS=5], and " if path.suffix.lower() == ".txt" else ""
        setups = "; a table of setups goes with --setups" if "setup" in path.stem.lower() else ""
        raise InputError(tags + naming_advice(likely.header if likely else None) + setups)
    jobs = read_jobs(table, settings, request.needs)
    machines = assembly_machines(path, jobs, settings, request.assembly_machines, "")
    setups_file, companion = request.setups, companion_of(path)
    if companion.is_file():
        if setups_file is None:
            setups_file = companion
            note(path, f"the setups were read from {companion.name}")
        elif setups_file.resolve() != companion.resolve():
            note(path, f"the setups of {setups_file} were used instead of those in {companion.name}")
    return join(
        path, jobs, read_setups_file(setups_file, jobs, settings) if setups_file else None, settings, machines
    )


def read_workbook(path: Path, request: Request) -> Shop:
    with open_workbook(path) as book:
        setups_sheet, settings_sheet = book.sheet_called(*SETUPS_SHEETS), book.sheet_called(SETTINGS_SHEET)
        settings = Settings(asked_columns=request.columns)
        if settings_sheet:
            with naming(where := f"sheet {shown(settings_sheet)}"):
                if unknown := settings.take(book.rows(settings_sheet), f"{where}: "):
                    note(path, f"these rows of the {where} were ignored: {listed(unknown)}")
        others = [title for title in book.visible_sheets() if title not in (setups_sheet, settings_sheet)]
        jobs_sheet, table = _job_sheet(book, others, settings)
        with naming(where := f"sheet {shown(jobs_sheet)}"):
            jobs = read_jobs(table, settings, request.needs, f"{where}: ")
        advice = f", or a row {MACHINE_COUNT!r} in a sheet {SETTINGS_SHEET!r}"
        machines = assembly_machines(path, jobs, settings, request.assembly_machines, advice)
        setups = None
        if request.setups:
            setups = read_setups_file(request.setups, jobs, settings)
            if setups_sheet and not request.setups.samefile(path):
                note(
                    path,
                    f"the setups of {request.setups} were used instead of the sheet {shown(setups_sheet)}",
                )
        elif setups_sheet:
            _, table = only_table(book, SETUPS_SHEETS, [], setups_test(jobs, settings), no_setup_header(jobs))
            with naming(f"sheet {shown(setups_sheet)}"):
                setups = read_setups_table(table, jobs, settings)
        unread = set(book.sheets) - {jobs_sheet, setups_sheet, settings_sheet}
        if ignored := [title for title in book.sheets if title in unread and title != HELP_SHEET]:
            note(path, f"these sheets were ignored: {listed(ignored)}")
    return join(path, jobs, setups, settings, machines)


def read_setups_file(path: Path, jobs: Jobs, settings: Settings) -> Setups:
    with open_table(path, setups_test(jobs, settings), no_setup_header(jobs), *SETUPS_SHEETS) as table:
        return read_setups_table(table, jobs, settings)


def setups_test(jobs: Jobs, settings: Settings) -> HeaderTest:
    is_matrix, own = setup_header_test(jobs), settings.own_headers
    return lambda cells: bool(list_header(cells, own) or is_matrix(cells) or headless_list(cells, jobs))


def read_setups_table(table: Table, jobs: Jobs, settings: Settings) -> Setups:
    cells = table.header.cells
    columns = list_header(cells, settings.own_headers)
    # `from, to, A` is also how the matrix of one job may begin.
    if (
        columns
        and columns.time_header in (*jobs.names, *(jobs.families or ()))
        and setup_header_test(jobs)(cells)
    ):
        columns = None
    columns = columns or headless_list(cells, jobs)
    return read_setup_list(table, columns, jobs) if columns else read_setups(table, jobs)


def is_row_of_words(cells: Sequence[Any]) -> bool:
    """Whether a row could be the header of some table, whatever its words mean."""
    filled = Row(0, cells).filled()
    words = [cell for cell in filled if isinstance(cell, str) and not is_number(cell)]
    return len(words) == len(filled) >= 3 and not is_setting(cells)


def _job_sheet(book: Workbook, others: list[str], settings: Settings) -> tuple[str, Table]:
    try:
        return only_table(
            book, [JOBS_SHEET], others, settings.job_header_test(), advice := naming_advice(None)
        )
    except InputError as error:
        if str(error).endswith(advice):
            for title in [named] if (named := book.sheet_called(JOBS_SHEET)) else others:
                if likely := book.find_table(title, is_row_of_words):
                    raise InputError(f"sheet {shown(title)}: {naming_advice(likely.header)}") from None
        raise


def _read_settings_file(path: Path, settings: Settings) -> None:
    with naming(path):
        text = read_text(path)
        # Only under the right separator does a setting's name have a cell to itself.
        table = find_delimited_table(text, lambda cells: len(cells) > 1 and is_setting(cells), str(path))
        table = table or find_delimited_table(text, is_setting, str(path))
        if table is None:
            raise InputError("there is no setting here, such as: assembly machines,2")
        rows = [*table.titles, table.header]
        if unknown := settings.take(chain(rows, table.body), f"{path.name}: ", from_csv=True):
            note(path, f"these rows were ignored: {listed(unknown)}")
