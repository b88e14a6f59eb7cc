import random

import pytest

from instances.formats.files import read_instance, write_instances
from instances.instance import Instance
from tests.instances.formats.samples import read_csv, refusal, save_workbook, with_notes

HEADER = "job,p1,p2,assembly"
A, B, C, D, E = "A,12,18,35", "B,14,16,40", "C,8,11,22", "D,5,7,9", "E,3,2,6"


def read(*rows, header=HEADER):
    shop, notes = with_notes(read_csv, "\n".join([header, *rows]), None)
    return "".join(shop.job_names), " | ".join(notes)


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL week 12:", "Gesamtsumme", "Sous-total", "Łącznie", "Итого", "総合計", "Σ", ""]
)
@pytest.mark.parametrize("place", range(4))
def test_a_total_anywhere_under_any_word_for_it(label, place):
    rows = [A, B, C]
    rows.insert(place, f"{label},34,45,97")
    names, notes = read(*rows)
    assert names == "ABC"
    assert f"row {place + 2} holds the totals" in notes


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ([A, B, "Subtotal,26,34,75", C, "Subtotal,8,11,22", "Total,34,45,97"], "ABC"),
        (["Subtotal,26,34,75", A, B, "Subtotal,13,18,31", C, D], "ABCD"),
        ([A, B, C, "Total,34,45,97", "Average,11.3,15,32.33"], "ABC"),
        ([A, B, C, "Ø,11,15,32"], "ABC"),
        ([A, B, C, "Total,,,97"], "ABC"),
        ([A, B, C, "Total,,,"], "ABC"),
        ([A, B, C, "Everything,34,45,"], "ABC"),
        (["Week 12,39,52,106", A, B, C, D], "ABCD"),
        ([A, B, "All orders,26,34,75"], "AB"),
        ([A, B, C, "Per job,11.33,15,32.33"], "ABC"),
        ([A, B, C, "Total,34,45,97", "Per job,11.3,15,32.3"], "ABC"),
        ([A, B, C, D, E, "Week 12,42,54,112"], "ABCDE"),
        ([A, B, "Monday,26,34,75", C, D, E, "Tuesday,16,20,37", "The week,42,54,112"], "ABCDE"),
        ([A, B, "Desks,26,34,75", C, "Total,34,45,97"], "ABC"),
        (["A,600,1,1", "B,634,2,2", 'Total,"1,234",3,3'], "AB"),
        (["A,1.3,1,1", "B,1.3,2,2", "C,1.3,2,2", "Total,4,5,5"], "ABC"),
        (["A,0:45,-,1:00", "B,0:30,0:10,1:30", "Total,1:15,0:10,2:30"], "AB"),
        ([A, HEADER, B], "AB"),
    ],
)
def test_rows_that_are_no_jobs(rows, names):
    assert read(*rows)[0] == names


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ([A, B, "C,26,34,75"], None),
        ([A, B, C, D, E, "F,42,54,112"], "row 7 ('F')"),
        ([A, B, "Kit,26,34,75", C], "row 4 ('Kit')"),
        ([A, B, C, "Kit,34,45,97"], "row 5 ('Kit')"),
        ([A, B, C, "Kit,34,45,97", D], "row 5 ('Kit')"),
        (["Leg,1,2,3", "Top,4,5,6", "All-weather table,5,7,9"], "row 4 ('All-weather table')"),
        (["Leg,2,2,4", "Top,4,6,6", "Media unit,3,4,5"], None),
        ([A, B, C, "Max,14,18,40"], "row 5 ('Max')"),
        ([A, B, C, "Total,34,45,90"], "row 5 ('Total')"),
        ([A, "Total,12,18,35", B, C], "row 3 ('Total')"),
        (["A,1,1,10", "B,2,2,20", "C,3,3,30", "Rush,2,2,20"], "row 5 ('Rush')"),
        ([A, B, C, "Middling,11,15,32"], "row 5 ('Middling')"),
        (["Leg,12,18,35", "Top,14,16,40", "Lid,8,11,22", "Kit,34,45,97"], "row 5 ('Kit')"),
        (["Media desk,1,2,3", "Media shelf,1,2,3", "Frame,1,2,3", "Door,1,2,3"], None),
    ],
)
def test_a_job_is_never_dropped_and_a_doubt_names_its_row(rows, named):
    names, notes = read(*rows)
    assert names == "".join(row.partition(",")[0] for row in rows)
    assert f"{named} was read as a job" in notes if named else not notes


def test_a_total_shows_that_a_job_called_total_is_one():
    names, notes = read(A, "Total,14,16,40", C, "Sum,34,45,97")
    assert (names, notes.count("row ")) == ("ATotalC", 1)


def test_a_total_shows_that_a_job_which_equals_a_sum_is_one():
    names, notes = read(A, B, "Kit,26,34,75", C, "Total,60,79,172")
    assert (names, notes.count("row ")) == ("ABKitC", 1)


def test_a_job_with_a_cell_left_empty_is_refused_not_dropped():
    assert "row 3, column 'p2', job 'Door'" in refusal(read, "Frame,10,1,20", "Door,20,,30", "Panel,30,5,40")
    assert "row 4, column 'assembly', job 'Door'" in refusal(read, "Leg,5,5,5", "Top,5,5,5", "Door,10,10,")


def test_a_row_that_no_total_counts_is_named_unless_it_is_named_like_the_jobs():
    assert (
        "row 6 ('Capacity') was read as a job" in read(A, B, C, "Total,34,45,97", "Capacity,480,480,960")[1]
    )
    assert "read as a job" not in read(A, B, C, "Total,34,45,97", D)[1]


def test_totals_by_family_and_of_pieces():
    rows = [
        "A,desk,1,2",
        "B,chair,3,5",
        "C,desk,7,11",
        "D,chair,13,17",
        "Total desk,,8,13",
        "Total chair,,16,22",
    ]
    assert read(*rows, header="job,family,p1,assembly")[0] == "ABCD"
    rows = ["X,A,1,2", "Y,B,3,5", "X,C,7,11", "Y,D,13,17", "Total X,,8,13", "Total Y,,16,22"]
    assert read(*rows, header="customer,job,p1,assembly")[0] == "ABCD"
    header = "times,per piece\njob,quantity,p1,assembly"
    assert read("A,2,1,2", "B,3,3,5", "Total,5,11,19", header=header)[0] == "AB"


def test_totals_that_were_never_calculated():
    rows = [["job", "p1", "assembly"], ["A", 1, 2], ["B", 3, 4], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert read_instance(save_workbook(jobs=rows), assembly_machines=1).job_names == ("A", "B")


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_a_setting_keeps_every_row_and_is_written_where_needed(ending):
    assert read(A, B, "Total,26,34,75", header=f"totals: none\n{HEADER}") == ("ABTotal", "")
    times = {"processing_times": [[1, 2, 3]], "assembly_times": [4, 5, 9], "assembly_machines": 1}
    shop = Instance.from_times(**times, job_names=["A", "B", "Total"], name="kept")
    assert read_instance(write_instances([shop], f"kept{ending}")[0]) == shop


def test_chance_drops_no_job_of_small_whole_times():
    source, words = random.Random(1), ["Frame", "Panel", "Door", "Lid", "Kit", "Box", "Leg", "Top"]
    for _ in range(300):
        names = source.choice([words, list("ABCDEFGH"), [f"J{job}" for job in range(8)]])[
            : source.randint(2, 8)
        ]
        rows = [
            f"{name},{source.randint(0, 3)},{source.randint(0, 3)},{source.randint(1, 4)}" for name in names
        ]
        assert read(*rows)[0] == "".join(names), rows
