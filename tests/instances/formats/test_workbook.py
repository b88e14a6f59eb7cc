import datetime

import pytest

from instances.formats.files import read_instance
from tests.instances.formats.samples import (
    JOBS,
    SETUPS,
    SHOP,
    cells,
    edit_xml,
    refusal,
    save,
    save_workbook,
    with_notes,
)

SETTINGS = [["Assembly machines", 2]]


def workbook(jobs=None, **sheets):
    return save_workbook(jobs=jobs or cells(JOBS), setups=cells(SETUPS), settings=SETTINGS, **sheets)


def with_time(value):
    """The sample's jobs, with `value` in place of the 4.25 in D3."""
    jobs = cells(JOBS)
    jobs[2][3] = value
    return jobs


def test_a_workbook_holds_a_whole_shop():
    assert with_notes(read_instance, workbook()) == (SHOP, [])


def test_numbers_stored_as_text_a_title_and_empty_rows():
    rows = [
        [None, *(f" {cell.replace('.', ',')} " for cell in line.split(","))] for line in JOBS.splitlines()
    ]
    assert with_notes(read_instance, workbook([["Week 12"], [], rows[0], [], *rows[1:]])) == (SHOP, [])


def test_sheets_are_found_by_their_header_or_in_any_letter_case():
    path = save_workbook(Cover=[["Plan"]], Hoja1=cells(JOBS), SETUPS=cells(SETUPS), Settings=SETTINGS)
    assert with_notes(read_instance, path) == (SHOP, ["shop.xlsx: these sheets were ignored: 'Cover'"])


def test_two_sheets_of_jobs_are_refused():
    assert "'May', 'June' hold the same kind" in refusal(
        read_instance, save_workbook(May=cells(JOBS), June=cells(JOBS))
    )


def test_numbers_as_names_lose_their_point():
    path = save_workbook(jobs=[["job", "p1", "assembly"], [1042.0, 1, 1], [7.5, 1, 1]])
    assert read_instance(path, assembly_machines=1).job_names == ("1042", "7.5")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (None, "the time is empty"),
        (-1, "is negative"),
        (True, "True is not a number"),
        ("1,234", "'1,234' is ambiguous"),
        (datetime.date(2024, 3, 1), "is a date"),
        (datetime.time(1, 30), "is a date or a time of day"),
        ("#DIV/0!", "the cell holds the error '#DIV/0!'"),
        ("=17/4", "this formula has no stored value"),
    ],
)
def test_a_fault_names_the_sheet_the_row_and_the_cause(value, cause):
    message = refusal(read_instance, workbook(with_time(value)))
    assert message.startswith("shop.xlsx: sheet 'jobs': row 3, column 'p2'")
    assert cause in message


def test_a_formula_gives_its_stored_value():
    assert (
        read_instance(edit_xml(workbook(with_time("=17/4")), (r"</f><v ?/?>(</v>)?", "</f><v>4.25</v>")))
        == SHOP
    )


def test_a_stored_zero_counts_only_if_it_was_calculated():
    path = edit_xml(workbook(with_time("=17/4")), (r"</f><v ?/?>(</v>)?", "</f><v>0</v>"))
    assert "no stored value" in refusal(read_instance, path)
    assert read_instance(edit_xml(path, (' fullCalcOnLoad="1"', ""))).processing_times[1, 1] == 0


def test_a_row_of_formulas_is_empty_only_if_they_gave_empty_text():
    path = workbook([*cells(JOBS), ['=""'] * 6])
    assert "row 5: this formula has no stored value" in refusal(read_instance, path)
    assert read_instance(edit_xml(path, ("><f>", ' t="str"><f>'))) == SHOP


def test_a_wrongly_stated_size_cuts_nothing_off():
    assert read_instance(edit_xml(workbook(), (r'<dimension ref="[^"]*"', '<dimension ref="A1:B2"'))) == SHOP


def test_a_damaged_sheet_is_refused():
    assert "damaged" in refusal(read_instance, edit_xml(workbook(), ("</sheetData>", "")))


def test_options_win_over_the_workbook_with_a_note():
    setups = save("other.csv", SETUPS.replace("start,1", "start,9"))
    shop, notes = with_notes(read_instance, workbook(), assembly_machines=3, setups=setups)
    assert (shop.m2, shop.to_time(shop.setups[0, 0])) == (3, 9)
    assert [note.partition("instead of ")[2] for note in notes] == ["the file's 2", "the sheet 'setups'"]


def test_the_number_of_assembly_machines_is_never_guessed():
    assert "--assembly-machines N" in refusal(read_instance, save_workbook(jobs=cells(JOBS)))
    path = save_workbook(jobs=cells(JOBS), settings=[["assembly machines", 2.5]])
    assert "sheet 'settings': row 1: assembly machines: 2.5 is not a whole" in refusal(read_instance, path)
