import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from orchestrator.reports import api
from orchestrator.reports.comparison import compare_methods
from orchestrator.reports.figures import figures_of
from orchestrator.reports.writing import report_content
from storage.database import open_database
from tests.commands import orchestrate, orchestrate_json
from tests.orchestrator.reports.cases import PROBLEMS, A, B, C, column, worked_run
from tests.orchestrator.reports.stored import method, shop, shops, store_run

LATENESSES = [[-10, 0, 30], [0, 0, 0], [8, 4, 5]]


def lateness_run(db="orchestrate.db", **settings):
    return store_run(db, PROBLEMS, [A, B, C], LATENESSES, objective="lateness", **settings)


def test_rdi_runs_from_the_best_to_the_worst_and_is_zero_in_a_tie(db):
    lateness_run(db)
    rows = orchestrate_json("report", "--db", db, "--reference", "run")
    assert column(rows, "ardi") == approx([(0 + 0 + 100) / 3, (25 + 0 + 0) / 3, (100 + 0 + 25) / 3])
    assert column(rows, "worst_rdi") == [100, 25, 100]
    assert column(rows, "won_percent") == approx([200 / 3, 200 / 3, 100 / 3])
    assert column(rows, "mean_value") == approx([-2 / 3, 4 / 3, 35 / 3])
    assert set(column(rows, "objective")) == {"lateness"}
    assert not any("rpd" in field for field in rows[0])
    assert column(orchestrate_json("report", "--db", db), "ardi") == approx([100 / 3, 100 / 3, 0])
    assert orchestrate_json("report", "--db", db, "--reference", "run", "--methods", "I2") == rows[1:2]


def test_completion_keeps_rpd():
    store_run("orchestrate.db", shops(1), [A, B], [[200, 250]], objective="completion")
    assert column(orchestrate_json("report"), "arpd") == [0, 25]
    assert "(total completion; reference: family)" in orchestrate("report").stdout


def test_seeds_are_averaged_between_the_best_and_the_worst_single_result():
    store_run("orchestrate.db", shops(1), [A, B], [[[0, 10], [20, 40]]], objective="tardiness")
    assert column(orchestrate_json("report"), "ardi") == [12.5, 75]
    assert api.results().rdi.tolist() == [0, 25, 50, 100]


def test_the_finest_weighted_values_differ():
    store_run("orchestrate.db", shops(1), [A, B], [[1.00000001, 1.00000002]], objective="tardiness")
    assert column(orchestrate_json("report"), "ardi") == approx([0, 100])


def test_history_and_bounds_are_those_of_the_same_objective(db):
    makespans = worked_run(db, bounds=[80, 100, 20])
    before = orchestrate_json("report", makespans, "--db", db, "--reference", "history")
    store_run(db, PROBLEMS, [A], [[0], [0], [0]], objective="tardiness", bounds=[0, 0, 0])
    store_run(db, PROBLEMS[:1], [A], [[-50]], objective="lateness")
    lateness_run(db, bounds=[-70, 0, -2])
    history, bound = (
        orchestrate_json("report", "--db", db, "--reference", name) for name in ("history", "bound")
    )
    assert column(history, "ardi") == approx([(50 + 100) / 3, (62.5 + 0) / 3, (100 + 25) / 3])
    assert column(bound, "ardi") == approx([(60 + 100) / 3, (70 + 60) / 3, (100 + 70) / 3])
    assert orchestrate_json("report", makespans, "--db", db, "--reference", "history") == before


def test_a_database_that_is_only_read_offers_the_bounds_that_it_has():
    lateness_run(bounds=[-70])
    with open_database(read_only=True) as database:
        comparison = compare_methods(database, 1, "bound")
    assert comparison.deviations.tolist() == [[60, 70, 100]]
    assert "2 instances left out, because no lower bound is known, and this" in comparison.notes[0]


def test_exports_hold_values_beside_makespans():
    lateness_run()
    orchestrate("export", "-o", "all.csv", "--reference", "run", "--n", 3)
    rows = pd.read_csv("all.csv")[["objective", "value", "makespan", "reference_value", "rdi"]]
    assert rows.to_numpy().tolist() == [
        ["lateness", 8, 1008, 4, 100],
        ["lateness", 4, 1004, 4, 0],
        ["lateness", 5, 1005, 4, 25],
    ]
    orchestrate("export", "-o", "all.xlsx")
    book = openpyxl.load_workbook("all.xlsx")
    assert [list(row[-3:]) for row in book["Largest lateness"].values][1:] == LATENESSES
    assert "RDI" in book.sheetnames


def test_nothing_in_a_report_of_rdi_speaks_of_rpd_or_makespan():
    lateness_run()
    with open_database() as database:
        comparison = compare_methods(database, 1, "run")
        page = re.sub(r'base64,[^"]*', "", report_content(database, comparison, "html").decode())
    tests = api.statistics()
    axes = [api.plot_arpd(by="n"), api.plot_profile(), api.plot_efficiency(), api.plot_intervals()]
    labels = [ax.get_xlabel() + ax.get_ylabel() for ax in axes]
    for text in (page, orchestrate("report", "--pairs").stdout, *labels):
        assert "RDI" in text
        assert "lateness" in text
        assert not re.search("rpd|makespan", text, re.IGNORECASE)
    assert set(tests.pairs.objective) == set(tests.methods.objective) == {"lateness"}


def test_reports_go_by_the_levels_of_due_dates():
    names = ["a_T0.2_R1@1", "a_T0.6_R1@1", "b_T0.6_R0.4", "c"]
    problems = [each for at, name in enumerate(names) for each in shop(at, name=name)]
    store_run("orchestrate.db", problems, [A, B], [[0, 1], [5, 2], [1, 4], [3, 3]], objective="tardiness")
    rows = orchestrate_json("report", "--by", "tardiness-factor", "--methods", "I1")
    assert [(row["tardiness_factor"], row["ardi"]) for row in rows] == [(0.2, 0), (0.6, 50), (None, 0)]
    assert "R=0.4" in orchestrate("report", "--by", "T,R").stdout
    assert column(orchestrate_json("report", "--tardiness-factor", 0.6, "--due-date-range", 1), "ardi") == [
        100,
        0,
    ]
    with open_database() as database:
        assert "ardi-tardiness-factor" in [each.name for each in figures_of(compare_methods(database, 1))]


@pytest.mark.parametrize(
    ("wanted", "shown"),
    [("CH_V3:a=[1,5],I1", [0, 2, 3]), ("ig:time_limit=0.01*n", [4]), ("IG", [4, 5]), ("*n", [4, 5, 6])],
)
def test_filters_take_sweeps_and_scaled_times(wanted, shown):
    labels = [
        "CH_V3:a=1",
        "CH_V3:a=2",
        "CH_V3",
        "I1",
        "IG:time_limit=0.01*n",
        "IG:time_limit=0.015*n",
        "JOHNSON",
    ]
    store_run("orchestrate.db", shops(1), [method(label, "any") for label in labels], [[1] * 7])
    assert column(orchestrate_json("report", "--methods", wanted), "method") == [
        labels[each] for each in shown
    ]
    for absent in ("CH_V3:a=[1,3]", "IG:time_limit=0.0*n"):
        assert "has no method" in orchestrate("report", "--methods", absent, status=2).stderr


def test_figures_are_written_before_anything_is_printed():
    worked_run()
    Path("figures/efficiency.png").mkdir(parents=True)
    assert not orchestrate("report", "--figures", "figures", status=2).stdout
    Path("others/arpd-n-rules.png").mkdir(parents=True)
    assert not orchestrate("report", "--figures", "others", status=2).stdout
