"""Reading the rows of a workbook's sheets, one at a time."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.formats.numbers import Unreadable
from instances.formats.spreadsheets.table import HeaderTest, Row, Table, find_table
from instances.limits import MAX_FILE_BYTES
from instances.text_files import SIZE_LIMIT, check_file, keyword, listed, shown

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
_LAST_ROW = 1_048_576
_NO_VALUE = Unreadable("this formula has no stored value; recalculate and save the workbook in a spreadsheet")
_ERROR_VALUE = re.compile(r"#(?:N/A|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!|NAME\?)")


class Workbook:
    """openpyxl gives either formulas or their stored values, so a sheet with formulas is read both ways."""

    def __init__(self, path: Path, resources: ExitStack) -> None:
        self._path, self._resources = path, resources
        self._formulas = self._load(data_only=False)
        self.sheets: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def sheet_called(self, *keywords: str) -> str | None:
        found = [title for title in self.sheets if keyword(title) in keywords]
        if len(found) > 1:
            raise InputError(f"the sheets {listed(found)} serve the same purpose; keep one")
        return found[0] if found else None

    def visible_sheets(self) -> list[str]:
        return [title for title in self.sheets if self._formulas[title].sheet_state == "visible"]

    def find_table(self, title: str, is_header: HeaderTest) -> Table | None:
        return find_table(self.rows(title), is_header, f"{self._path}, sheet {shown(title)}", None)

    def rows(self, title: str) -> Iterator[Row]:
        stored: Iterator[Row] | None = None
        for row in self._stream(self._formulas, title, values_only=True):
            if set(map(type, row.cells)) <= {int, float, type(None)} or not any(
                map(_needs_a_look, row.cells)
            ):
                yield row
                continue
            stored = stored or self._stream(self._values, title, values_only=False)
            twin = next(each for each in stored if each.number == row.number)
            yield Row(row.number, [self._value(*pair) for pair in zip(row.cells, twin.cells, strict=True)])

    def _value(self, content: object, cell: Any) -> object:
        if not _needs_a_look(content):
            return content
        if cell.data_type == "e":
            return Unreadable(f"the cell holds the error {shown(cell.value)}")
        if cell.value is None:
            return None if cell.data_type == "str" else _NO_VALUE
        return _NO_VALUE if cell.value == 0 and self._never_calculated else cell.value

    @cached_property
    def _values(self) -> Any:
        return self._load(data_only=True)

    @cached_property
    def _never_calculated(self) -> bool:
        """Programs that cannot calculate store 0 for every formula, and ask for a calculation on opening."""
        with _library_errors(), zipfile.ZipFile(self._path) as archive:
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        return bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', settings))

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl

        file = self._resources.enter_context(self._path.open("rb"))
        with _library_errors():
            return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _stream(self, book: Any, title: str, *, values_only: bool) -> Iterator[Row]:
        with _library_errors():
            sheet = book[title]
            sheet.reset_dimensions()  # Some programs state a size that would cut rows off.
            rows = enumerate(sheet.iter_rows(values_only=values_only), 1)
        while True:
            with _library_errors():
                found: tuple[int, Sequence[Any]] | None = next(
                    (each for each in rows if each[1] or each[0] > _LAST_ROW), None
                )
            if found is None:
                return
            if found[0] > _LAST_ROW:
                raise InputError(f"the workbook is damaged: it has a row beyond {_LAST_ROW:,}")
            yield Row(*found)


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    check_file(path)
    check_unpacked_size(path)
    with ExitStack() as resources:
        yield Workbook(path, resources)


def check_unpacked_size(path: Path) -> None:
    """A part is never unpacked beyond the size that the archive states, so the stated sizes are enough."""
    with path.open("rb") as file:
        if file.read(4) == b"\xd0\xcf\x11\xe0":
            raise InputError("this is an old .xls workbook, or has a password; save it as a plain .xlsx")
        with _library_errors(), zipfile.ZipFile(file) as archive:
            size = sum(part.file_size for part in archive.infolist())
    if size > MAX_FILE_BYTES:
        raise InputError(f"the workbook unpacks to {size:,} bytes, which is over {SIZE_LIMIT}")


def _needs_a_look(content: object) -> bool:
    """Whether a cell may be a formula or an error value, and not text that looks like one."""
    if isinstance(content, str):
        return content.startswith("=") or bool(_ERROR_VALUE.fullmatch(content))
    return type(content).__name__.endswith("Formula")


@contextmanager
def _library_errors() -> Iterator[None]:
    """A damaged file makes openpyxl raise nearly anything, and it warns of features that we do not use."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"this is not an .xlsx workbook, or it is damaged: {shown(str(error))}") from None
