"""ARPD or ARDI, ACPU and their companions, as plain rows."""

from collections.abc import Sequence
from typing import Any

from orchestrator.reports.choices import FILE
from orchestrator.reports.comparison import Comparison
from orchestrator.reports.records import against_best_known

Row = dict[str, Any]


def measure(comparison: Comparison) -> dict[str, list[Any]]:
    """Each measure, with one value a method. A single instance has no spread."""
    deviations, count, name = comparison.deviations, len(comparison.methods), comparison.measure.lower()
    measures: dict[str, list[Any]] = {
        "instances": [len(deviations)] * count,
        f"a{name}": deviations.mean(axis=0).tolist(),
        f"{name}_sd": deviations.std(axis=0, ddof=1).tolist() if len(deviations) > 1 else [None] * count,
        f"worst_{name}": deviations.max(axis=0).tolist(),
        "won_percent": (100 * comparison.won.mean(axis=0)).tolist(),
        "acpu": comparison.cpu_seconds.mean(axis=0).tolist(),
    }
    if not comparison.stored.is_of_makespan:
        measures["mean_value"] = comparison.values.mean(axis=0).tolist()
    if comparison.reference == FILE:
        measures |= against_best_known(comparison.values, comparison.best_values, comparison.reference_values)
    return measures


def objective_field(comparison: Comparison) -> Row:
    """What a row of data says about its objective. One that says nothing is of the makespan."""
    return {} if comparison.stored.is_of_makespan else {"objective": comparison.stored.objective.name}


def report_rows(comparison: Comparison, by: Sequence[str] = (), *, statistics: bool = False) -> list[Row]:
    """A row for each method and each combination of the levels of `by`."""
    cells = {}
    for levels, cell in comparison.cells(by).items():
        cells[levels] = measure(cell)
        if statistics:
            from orchestrator.reports.significance import estimate

            cells[levels] |= estimate(cell)
    return [
        {
            "method": method.method,
            "reading": method.reading,
            "family": method.family,
            **objective_field(comparison),
            "reference": comparison.reference,
            **dict(zip(by, levels, strict=True)),
            **{name: values[position] for name, values in measures.items()},
        }
        for position, method in enumerate(comparison.methods)
        for levels, measures in cells.items()
    ]
