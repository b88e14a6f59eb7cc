import pytest

from instances.formats.files import read_instance
from tests.instances.formats.samples import (
    JOBS,
    SETUPS,
    SHOP,
    cells,
    read_csv,
    refusal,
    save,
    save_workbook,
    with_notes,
)


def whole_setups(shop):
    return (shop.setups / shop.scale).tolist()


def test_setups_by_job_may_stand_in_any_order_and_have_a_blank_diagonal():
    shop = read_csv(setups=",C,Café,Niño\nNiño,1,2,\nstart,3,4,5\nC,-,6,7\nCafé,8,,9\n")
    assert whole_setups(shop) == [[4, 5, 3], [0, 9, 8], [2, 0, 1], [6, 7, 0]]


def test_a_matrix_may_hold_families_that_no_job_has():
    shop, [note] = with_notes(
        read_csv, setups=",old,big,small\nstart,?,1,2.5\nold,,,\nbig,,3,4\nsmall,,5,6\n"
    )
    assert shop == SHOP
    assert "were ignored: 'old'" in note


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("big,3,4", "big,3,", "row 3, the setup from 'big' to 'small': the time is empty"),
        ("big,3,4", "big,,4", "row 3, the setup from 'big' to 'big': the time is empty"),
        ("big,3,4", "big,3,-4", "row 3, the setup from 'big' to 'small': the time '-4' is negative"),
        ("big,3,4", "big,3,4,5", "row 3 has 4 cells"),
        ("big,3,4", ",3,4", "row 3: the row has no label"),
        ("start,1,2.5\n", "", "there is no 'start' row"),
        ("small,5,6\n", "", "setups are missing: there is no row for the family 'small'"),
        ("small,5,6", "big,5,6", "row 4: 'big' is repeated; it is also in row 3"),
        ("from,big,small", "from,big,small,Big", "row 1: the column 'Big' is repeated"),
        ("from,big,small", "from,a,b", "no header row of setups was found"),
        ("from,big,small", "from,Café,C", "row 1: setups are missing: there is no column for the job 'Niño'"),
    ],
)
def test_a_fault_names_the_file_the_row_and_the_cause(old, new, words):
    assert f"setups.csv: {words}" in refusal(read_csv, setups=SETUPS.replace(old, new))


def test_setups_by_family_need_every_jobs_family():
    assert "no family is given for the job 'C'" in refusal(read_csv, JOBS.replace("C,big", "C,"))


def test_labels_that_fit_jobs_and_families_need_a_word_in_the_corner():
    jobs, matrix = "job,family,p1,assembly\n1,2,1,1\n2,1,1,1\n", ",1,2\nstart,5,6\n1,0,7\n2,8,0\n"
    assert "fit both jobs and families" in refusal(read_csv, jobs, matrix)
    assert whole_setups(read_csv(jobs, "job" + matrix)) == [[5, 6], [0, 7], [8, 0]]
    assert whole_setups(read_csv(jobs, "family" + matrix)) == [[6, 5], [0, 8], [7, 0]]


def test_families_without_setups_get_a_note():
    shop, [note] = with_notes(read_csv, setups=None)
    assert not shop.setups.any()
    assert "every setup is 0" in note


def test_a_companion_is_found_and_the_option_wins_over_it():
    save("shop.setups.csv", SETUPS)
    assert with_notes(read_csv, setups=None) == (
        SHOP,
        ["shop.csv: the setups were read from shop.setups.csv"],
    )
    shop, [note] = with_notes(read_csv, setups=SETUPS.replace("start,1", "start,9"))
    assert whole_setups(shop)[0] == [9, 2.5, 9]
    assert "instead of those in shop.setups.csv" in note


def test_the_setups_file_may_be_a_workbook():
    setups = save_workbook("matrix.xlsx", Sheet1=cells(SETUPS))
    assert read_instance(save("shop.csv", JOBS), assembly_machines=2, setups=setups) == SHOP
