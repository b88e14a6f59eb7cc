"""Reading a shop from CSV files or from a workbook."""

from pathlib import Path

from instances.errors import InputError
from instances.formats.shop import Shop, shop_from_times
from instances.formats.spreadsheets.delimited import find_delimited_table
from instances.formats.spreadsheets.job_table import NO_HEADER, Jobs, is_job_header, read_jobs
from instances.formats.spreadsheets.settings import MACHINE_COUNT, Settings
from instances.formats.spreadsheets.setup_table import Setups, no_setup_header, read_setups, setup_header_test
from instances.formats.spreadsheets.table import HeaderTest, Table
from instances.formats.spreadsheets.workbook import Workbook, open_workbook
from instances.instance import default_machine_names
from instances.text_files import listed, naming, note, read_text, shown

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
JOBS_SHEET, SETUPS_SHEET, SETTINGS_SHEET, HELP_SHEET = "jobs", "setups", "settings", "help"
_SETUPS_SHEETS = (SETUPS_SHEET, "setup", "setup_times")


def companion_of(path: Path) -> Path:
    """Where a CSV file's setups are written, and looked for: `shop.setups.csv` for `shop.csv`."""
    return path.with_name(f"{path.stem}.setups{path.suffix}")


def read_delimited(text: str, path: Path, assembly_machines: int | None, setups_file: Path | None) -> Shop:
    table = find_delimited_table(text, is_job_header, str(path))
    if table is None:
        tags = "there are no tags such as [JOBS=5], and " if path.suffix.lower() == ".txt" else ""
        setups = "; a table of setups goes with --setups" if "setup" in path.stem.lower() else ""
        raise InputError(tags + NO_HEADER + setups)
    settings = Settings()
    settings.take(table.titles)
    jobs = read_jobs(table)
    count = _machine_count(path, settings, assembly_machines, "")
    companion = companion_of(path)
    if companion.is_file():
        if setups_file is None:
            setups_file = companion
            note(path, f"the setups were read from {companion.name}")
        elif setups_file.resolve() != companion.resolve():
            note(path, f"the setups of {setups_file} were used instead of those in {companion.name}")
    return _shop(path, jobs, _setups_file(setups_file, jobs) if setups_file else None, settings, count)


def read_workbook(path: Path, assembly_machines: int | None, setups_file: Path | None) -> Shop:
    with open_workbook(path) as book:
        setups_sheet, settings_sheet = book.sheet_called(*_SETUPS_SHEETS), book.sheet_called(SETTINGS_SHEET)
        others = [title for title in book.visible_sheets() if title not in (setups_sheet, settings_sheet)]
        jobs_sheet, table = _only_table(book, book.sheet_called(JOBS_SHEET), others, is_job_header, NO_HEADER)
        settings = Settings()
        with naming(f"sheet {shown(jobs_sheet)}"):
            settings.take(table.titles)
            jobs = read_jobs(table)
        if settings_sheet:
            with naming(f"sheet {shown(settings_sheet)}"):
                if unknown := settings.take(book.rows(settings_sheet)):
                    note(
                        path,
                        f"these rows of the sheet {shown(settings_sheet)} were ignored: {listed(unknown)}",
                    )
        elsewhere = f", or a row {MACHINE_COUNT!r} in a sheet {SETTINGS_SHEET!r}"
        count = _machine_count(path, settings, assembly_machines, elsewhere)
        setups = None
        if setups_file:
            setups = _setups_file(setups_file, jobs)
            if setups_sheet and not setups_file.samefile(path):
                note(
                    path, f"the setups of {setups_file} were used instead of the sheet {shown(setups_sheet)}"
                )
        elif setups_sheet:
            setups = _setups_sheet(book, jobs)
        unread = set(book.sheets) - {jobs_sheet, setups_sheet, settings_sheet}
        if ignored := [title for title in book.sheets if title in unread and title != HELP_SHEET]:
            note(path, f"these sheets were ignored: {listed(ignored)}")
    return _shop(path, jobs, setups, settings, count)


def _only_table(
    book: Workbook, named: str | None, others: list[str], is_header: HeaderTest, no_header: str
) -> tuple[str, Table]:
    """The table in the sheet that is named for it, or else in the one sheet that holds such a table."""
    titles = [named] if named else others
    tables = {title: table for title in titles if (table := book.find_table(title, is_header))}
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(list(tables))} hold the same kind of table; "
            f"call the one to read {JOBS_SHEET if is_header is is_job_header else SETUPS_SHEET!r}"
        )
    if not tables:
        raise InputError(f"sheet {listed(titles or book.sheets)}: {no_header}")
    return tables.popitem()


def _setups_sheet(book: Workbook, jobs: Jobs) -> Setups:
    named, is_header = book.sheet_called(*_SETUPS_SHEETS), setup_header_test(jobs)
    title, table = _only_table(book, named, book.visible_sheets(), is_header, no_setup_header(jobs))
    with naming(f"sheet {shown(title)}"):
        return read_setups(table, jobs)


def _setups_file(path: Path, jobs: Jobs) -> Setups:
    with naming(path):
        if path.suffix.lower() in WORKBOOK_ENDINGS:
            with open_workbook(path) as book:
                return _setups_sheet(book, jobs)
        table = find_delimited_table(read_text(path), setup_header_test(jobs), str(path))
        if table is None:
            raise InputError(no_setup_header(jobs))
        return read_setups(table, jobs)


def _machine_count(path: Path, settings: Settings, option: int | None, elsewhere: str) -> int:
    stated = settings.assembly_machines or len(settings.assembly_machine_names)
    count = option or stated
    if not count:
        raise InputError(
            f"the number of assembly machines is not given; add --assembly-machines N{elsewhere}"
        )
    if stated not in (0, count):
        note(path, f"--assembly-machines {count} was used instead of the file's {stated}")
    elif len(settings.assembly_machine_names) > count:
        spare = settings.assembly_machine_names[count:]
        note(path, f"{MACHINE_COUNT} is {count}, so these machines were left out: {listed(spare)}")
    return count


def _shop(path: Path, jobs: Jobs, setups: Setups | None, settings: Settings, count: int) -> Shop:
    if setups is None and any(jobs.families or ()):
        note(path, "the jobs have families but no setups were given (see --setups), so every setup is 0")
    supplier = settings.supplier or default_machine_names(0, 0)[0]
    return shop_from_times(
        path,
        processing_times=jobs.processing_times,
        assembly_times=jobs.assembly_times,
        setups=setups.times if setups else None,
        setup_groups=setups.groups if setups else None,
        releases=jobs.releases,
        assembly_machines=count,
        job_names=jobs.names,
        machine_names=(*jobs.dedicated_machines, supplier, *settings.assembly_machine_names),
    ).with_assembly_machines(count)
