"""What a workbook says about the shop besides its jobs: rows of a name and its values."""

from collections.abc import Iterable
from dataclasses import dataclass

from instances.errors import InputError
from instances.formats.numbers import read_count
from instances.formats.spreadsheets.table import Row, label
from instances.limits import check_size
from instances.text_files import keyword, naming

MACHINE_COUNT, MACHINE_NAMES, SUPPLIER = "assembly machines", "assembly machine names", "supplier"


@dataclass
class Settings:
    assembly_machines: int | None = None
    assembly_machine_names: tuple[str, ...] = ()
    supplier: str = ""

    def take(self, rows: Iterable[Row]) -> list[int]:
        """Read the rows that are settings, and return the numbers of the other filled rows."""
        others = []
        for row in rows:
            if cells := row.filled():
                with naming(f"row {row.number}"):
                    if not self._take(keyword(label(cells[0])).rstrip(":_"), cells[1:]):
                        others.append(row.number)
        return others

    def _take(self, key: str, values: list[object]) -> bool:
        if key in (keyword(MACHINE_COUNT), "m2"):
            if values:
                self._set_count(values[0])
        elif key == keyword(MACHINE_NAMES):
            self.assembly_machine_names = tuple(map(label, values))
            if not all(self.assembly_machine_names):
                raise InputError("a machine's name is an error value, or a formula with no stored value")
        elif key == SUPPLIER:
            self.supplier = label(values[0]) if values else ""
        else:
            return False
        return True

    def _set_count(self, cell: object) -> None:
        with naming(MACHINE_COUNT):
            count = read_count(cell)
        check_size(1, 1, count)
        if self.assembly_machines not in (None, count):
            raise InputError(f"{MACHINE_COUNT} is given twice, as {self.assembly_machines} and as {count}")
        self.assembly_machines = count
