"""One small shop in each form, and ways to save and read it."""

import re
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest

from instances.errors import InputError, InputWarning
from instances.formats.files import read_instance
from instances.instance import Instance

EXAMPLES = Path(__file__).parents[3] / "examples"
INPUTS = Path(__file__).parent / "inputs"

JOBS = """\
job,family,p_cutting,p2,assembly,release
Café,big,1.5,2,10,0
Niño,small,3,4.25,20,7
C,big,5,6,30.5,8
"""
SETUPS = """\
from,big,small
start,1,2.5
big,3,4
small,5,6
"""
SHOP = Instance.from_times(
    processing_times=[[1.5, 3, 5], [2, 4.25, 6]],
    assembly_times=[10, 20, 30.5],
    release_times=[0, 7, 8],
    setups=[[1, 2.5, 1], [3, 4, 3], [5, 6, 5], [3, 4, 3]],
    assembly_machines=2,
    name="shop",
    job_names=["Café", "Niño", "C"],
    machine_names=["cutting", "p2", "AC", "AM0", "AM1"],
)


def save(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # Some file systems flush to disk when a file is overwritten.
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def cells(text):
    """The rows of CSV text, with numbers as numbers."""
    return [
        [float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")]
        for line in text.splitlines()
    ]


def save_workbook(name="shop.xlsx", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return Path(name)


def edit_xml(path, *replacements):
    """Store what openpyxl cannot write, such as a formula's value."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode("latin-1") for name in archive.namelist()}
    for pattern, new in replacements:
        assert any(re.search(pattern, part) for part in parts.values())
        parts = {name: re.sub(pattern, new, part) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.encode("latin-1"))
    return path


def make_strict(path):
    return edit_xml(
        Path(path),
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel"),
    )


def read_csv(jobs=JOBS, setups=SETUPS):
    setups_file = setups and save("setups.csv", setups)
    return read_instance(save("shop.csv", jobs), assembly_machines=2, setups=setups_file)


def with_notes(function, *arguments, **options):
    """The result, and the text of every note on the input."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, [str(each.message) for each in caught if each.category is InputWarning]


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)
