"""ARPD, ACPU and their companions, as plain rows."""

from collections.abc import Sequence
from typing import Any

from orchestrator.reports.comparison import Comparison

Row = dict[str, Any]


def measure(comparison: Comparison) -> dict[str, list[Any]]:
    """Each measure, with one value a method. A single instance has no spread."""
    rpd, count = comparison.rpd, len(comparison.methods)
    return {
        "instances": [len(rpd)] * count,
        "arpd": rpd.mean(axis=0).tolist(),
        "rpd_sd": rpd.std(axis=0, ddof=1).tolist() if len(rpd) > 1 else [None] * count,
        "worst_rpd": rpd.max(axis=0).tolist(),
        "won_percent": (100 * comparison.won.mean(axis=0)).tolist(),
        "acpu": comparison.cpu_seconds.mean(axis=0).tolist(),
    }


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
            "reference": comparison.reference,
            **dict(zip(by, levels, strict=True)),
            **{name: values[position] for name, values in measures.items()},
        }
        for position, method in enumerate(comparison.methods)
        for levels, measures in cells.items()
    ]
