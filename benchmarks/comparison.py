"""The study's methods beside the baselines and the searches, as the table of docs/study.md.

`python -m benchmarks.comparison` takes about two minutes on two cores.
"""

import argparse
import sys
from dataclasses import replace

import pandas as pd

import orchestrator
from benchmarks.measuring import scratch_folder
from instances.grid import Grid
from instances.objectives import OBJECTIVES, Objective
from orchestrator.reports.document import format_seconds
from worker.solver.method import READINGS

# Either grid has 24 instances.
WITHOUT_DUE_DATES = Grid(n=(30, 70), m1=(2, 8), alpha=(0.8,), replicates=2, weights=(1, 10))
WITH_DUE_DATES = replace(WITHOUT_DUE_DATES, replicates=1, tardiness_factor=(0.3, 0.6), due_date_range=(0.6,))


def measured(objective: Objective, seconds_a_job: float) -> pd.DataFrame:
    """A row for each method and reading, against the best of all."""
    searches = [f"{name}:time_limit={seconds_a_job}*n" for name in ("IG", "CPSAT", "SEARCH")]
    run = orchestrator.submit(
        grid=WITH_DUE_DATES if objective.needs_due_dates else WITHOUT_DUE_DATES,
        methods=["study", "EDD", "WSPT", "JOHNSON", "ATCS", "NEH", *searches],
        reading="both",
        objective=objective.name,
    )
    if run.done != run.total:
        raise SystemExit(f"{objective.name}: only {run.done} of {run.total} tasks have a result")
    print(f"{objective.name}: {run.done:,} results", file=sys.stderr, flush=True)
    rows = orchestrator.report(run.id, reference="run").rename(columns={"arpd": "mean", "ardi": "mean"})
    rows["name"] = rows.method.str.partition(":")[0]
    return rows.fillna({"reading": READINGS[0]}).set_index(["name", "reading"])


def print_table(tables: dict[Objective, pd.DataFrame]) -> None:
    titles = [f"{each.name}, {'ARDI' if each.needs_due_dates else 'ARPD'} %" for each in tables]
    print(f"| method | {' | '.join(titles)} | ACPU |\n| --- |" + " ---: |" * (len(titles) + 1))
    first = next(iter(tables.values()))
    for name in first.index.unique("name"):
        cells = [
            " / ".join(f"{mean:.{1 if objective.needs_due_dates else 2}f}" for mean in rows.xs(name)["mean"])
            for objective, rows in tables.items()
        ]
        print(f"| {name} | {' | '.join(cells)} | {format_seconds(first.xs(name).acpu.iloc[0])} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds-a-job", type=float, default=0.01, help="the searches' time limit")
    seconds_a_job = parser.parse_args().seconds_a_job
    print_table({objective: measured(objective, seconds_a_job) for objective in OBJECTIVES.values()})


if __name__ == "__main__":
    with scratch_folder():
        main()
