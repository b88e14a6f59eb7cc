import csv

from tests.commands import orchestrate, orchestrate_json
from tests.processes import query
from tests.shops import CASES


def test_both_readings_give_the_arpd_of_a_separate_implementation():
    orchestrate("submit", "--grid", "full", "--reading", "both")
    assert query("SELECT count(*), count(DISTINCT instance) FROM results_flat") == [(2 * 18_900, 900)]
    ours = {
        (row["method"], row["reading"]): row["arpd"]
        for row in orchestrate_json("report", "--reference", "family")
    }
    expected = list(csv.DictReader((CASES / "full_grid_arpd.csv").read_text().splitlines()))
    assert len(expected) == 21
    for row in expected:
        for reading in ("published", "text"):
            allowed = max(4 * float(row[f"{reading}_sd"]), 0.1)
            assert abs(ours[row["method"], reading] - float(row[reading])) <= allowed, (row, reading)
