"""Laying out a workbook for people to read and print."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from instances.formats.spreadsheets.cells import xlsx_cell, xlsx_row
from instances.formats.spreadsheets.table import column_letters

_ROWS_TO_MEASURE = 200
_WIDTHS = (10, 110)


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """A workbook that is written row by row, and saved when the block ends."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    yield book
    book.save(path)


def add_sheet(
    book: Any,
    title: str,
    rows: Iterable[Sequence[object]],
    height: int,
    *,
    frozen_at: str | None = "B2",
    filtered: bool = False,
) -> None:
    """Add `height` rows. With `frozen_at`, the first is a header that stays in view and on every page."""
    sheet = book.create_sheet(title)
    rest = iter(rows)
    first = list(islice(rest, _ROWS_TO_MEASURE if height <= 10 * _ROWS_TO_MEASURE else 20))
    width = max(map(len, first))
    for column in range(width):
        longest = max(len(str(row[column])) for row in first if column < len(row))
        sheet.column_dimensions[column_letters(column)].width = min(max(longest + 4, _WIDTHS[0]), _WIDTHS[1])
    extent = f"A1:{column_letters(width - 1)}{height}"
    # A write-only sheet states no size, and readers would then go through it twice.
    sheet.calculate_dimension = lambda: extent
    if width <= 12:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
    if filtered:
        sheet.auto_filter.ref = extent
    if frozen_at:
        sheet.freeze_panes, sheet.print_title_rows = frozen_at, "1:1"
        sheet.append(_header(sheet, first.pop(0), first[0]))
    for row in chain(first, rest):
        sheet.append(xlsx_row(sheet, row))


def _header(sheet: Any, titles: Sequence[object], below: Sequence[object]) -> list[Any]:
    from openpyxl.styles import Alignment, Font, PatternFill

    font, fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDE6F0")
    cells = [xlsx_cell(sheet, title) for title in titles]
    for cell, value in zip(cells, below, strict=True):
        cell.font, cell.fill = font, fill
        cell.alignment = Alignment(horizontal="left" if isinstance(value, str) else "right")
    return cells
