from pathlib import Path

import openpyxl
import pytest
from pytest import approx  # noqa: PT013

from orchestrator.reports import api
from tests.commands import orchestrate, orchestrate_json
from tests.orchestrator.reports.cases import PROBLEMS, A, B, column, worked_run
from tests.orchestrator.reports.stored import shop, shops, store_run

BEST = "instance,value\nshop0@0.6,100\nshop0@1.0,200\nshop1@0.6,40\n"


def against(text, *options, status=0):
    Path("best.csv").write_text(text, encoding="utf-8")
    return orchestrate("report", "--reference", "best.csv", *options, status=status)


def test_excess_hits_and_records():
    worked_run()
    printed = against(BEST).stdout
    assert "the best known value, from best.csv" in printed
    assert printed.split("New records")[1].split()[-5:] == ["shop0@0.6", "100", "80", "CH_V1", "0"]
    rows = orchestrate_json("report", "--reference", "best.csv")
    assert column(rows, "arpd") == approx([35 / 3, 35 / 3, 5 / 3])
    assert column(rows, "mean_excess_percent") == approx(column(rows, "arpd"))
    assert column(rows, "mean_excess") == approx([10, 20 / 3, 10])
    assert column(rows, "total_excess_percent") == approx([3000 / 340, 2000 / 340, 3000 / 340])
    assert (column(rows, "hits"), column(rows, "records")) == ([1, 1, 2], [0, 0, 1])
    said = "New record for shop0@0.6: 80 by CH_V1 with seed 0; the best known was 100."
    assert said in against(BEST, "--json").stderr
    assert said in orchestrate("export", "-o", "all.csv", "--reference", "best.csv").stderr
    assert "New record" not in against(BEST, "--methods", "rules").stdout


def test_any_seed_makes_a_hit_and_a_record_keeps_rdi_in_its_range():
    values = [[[0, 4], [2, 2]], [[-3, -1], [-7, 1]]]
    store_run("orchestrate.db", shops(2), [A, B], values, objective="lateness", seed=5)
    assert (
        "-7 by I2 with seed 5" in against("instance;best known\nshop0;0\nshop1;\u22122,5\n", "--json").stderr
    )
    frame = api.report(reference=Path("best.csv"))
    assert frame.ardi.tolist() == [(50 + 62.5) / 2, 50]
    assert frame[["mean_excess", "hits", "records"]].to_numpy().tolist() == [[1.25, 2, 1], [0.75, 1, 1]]
    assert frame.total_excess_percent.isna().all()
    assert api.results(reference="best.csv").best_known.tolist() == [0] * 4 + [-2.5] * 4


def test_figures_show_a_mean_below_the_best_known():
    store_run("orchestrate.db", shops(2), [A, B], [[80, 90], [80, 95]])
    against("instance,value\nshop0,100\nshop1,100\n")
    assert api.plot_efficiency(reference="best.csv").get_ylim()[0] < -20
    low, high = api.plot_profile(reference="best.csv").get_xlim()
    assert low < -20 < -5 < high


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffOur records\n\nProven;Name;UB\n1;shop0@0.6;100,0\n0;shop0@1.0;200\n0;shop1@0.6;40\n0;x;1\n",
        "file,Best makespan\nset/SHOP0.txt@0.60,100\nshop0@1,200\nshop1@0.6,40\nshop1@0.6,40\n",
        "name,objective,value\nshop0@0.6,lateness,1\nshop0@0.6,makespan,100\nshop0@1.0,,200\nshop1@0.6,,40\n",
    ],
)
def test_other_ways_to_write_the_file(text):
    worked_run()
    assert against(text, "--json").stdout == against(BEST, "--json").stdout


def test_a_workbook_and_an_export_serve_too():
    worked_run()
    book = openpyxl.Workbook()
    for row in [("Instance", "Best"), *zip((each.name for each in PROBLEMS), (80, 200, 40), strict=True)]:
        book.active.append(row)
    book.save("best.xlsx")
    orchestrate("export", "-o", "all.csv")
    expected = column(orchestrate_json("report", "--reference", "run"), "arpd")
    for file in ("best.xlsx", "all.csv"):
        assert column(orchestrate_json("report", "--reference", file), "arpd") == expected


def test_instances_without_a_value_are_left_out_by_name():
    worked_run()
    printed = against("instance,value\nshop0@0.6,100\nshop0@1.0,-\n", "--json")
    assert "2 instances left out, because the file has no value: shop0@1.0 and shop1@0.6." in printed.stderr


def test_a_row_that_could_mean_two_instances_means_neither():
    problems = [*shop(0, name="a"), *shop(1, name="A"), *shop(2, name="b")]
    store_run("orchestrate.db", problems, [A], [[1], [1], [1]])
    assert "no value: a and A." in against("instance,value\na.txt,1\nb,1\n", "--json").stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("shop0@0.6,100\n", "no row names a column `instance` and a column `value`"),
        ("instance,value\n", "no row has a value"),
        ("instance,value\nother,1\n", "it has 'other', and the run has 'shop0@0.6'"),
        ("instance,value\nshop0@0.6,many\n", "row 2: 'many' is not a number"),
        ("instance,value\nshop0@0.6,-1\n", "row 2: the objective makespan cannot be -1"),
        ("instance,value\nshop0@0.6,100,5\n", "row 2 has 3 cells"),
        ("instance,value\n,100\n", "row 2 has a value, but names no instance"),
        ("instance,value\nshop0@0.6,100\nshop0@0.6,90\n", "an earlier row gives it 100"),
        ("instance,value,Value\nshop0@0.6,1,2\n", "two columns are called value"),
        ("instance,tardiness\nshop0@0.6,100\n", "objective tardiness, but the run's is makespan"),
        (
            "instance,objective,value\nshop0@0.6,tardiness,1\n",
            "no row has a value for the objective makespan",
        ),
    ],
)
def test_a_bad_file(text, cause):
    worked_run()
    refusal = against(text, status=2).stderr
    assert "best.csv: " in refusal
    assert cause in refusal


def test_the_file_is_never_written_over():
    worked_run()
    assert "is also an input" in against(BEST, "-o", "best.csv", status=2).stderr
    orchestrate("export", "--reference", "best.csv", "-o", "best.csv", status=2)
    assert Path("best.csv").read_text() == BEST
    assert "no such file" in orchestrate("report", "--reference", "absent.csv", status=2).stderr
