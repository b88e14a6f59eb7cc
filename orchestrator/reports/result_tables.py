"""The tables of ARPD and ACPU, and the sentences that say what they rest on."""

from collections.abc import Sequence
from typing import Any

from orchestrator.reports.choices import REFERENCES
from orchestrator.reports.comparison import Comparison, rising
from orchestrator.reports.document import (
    LEVEL,
    RPD,
    SECONDS,
    SHARE,
    Column,
    Document,
    Section,
    Table,
    format_level,
)
from orchestrator.reports.measures import measure
from orchestrator.terminal import counted

_OVERVIEW = {
    "arpd": Column("ARPD %", RPD),
    "rpd_sd": Column("SD", RPD),
    "worst_rpd": Column("Worst %", RPD),
    "won_percent": Column("Won %", SHARE),
    "acpu": Column("ACPU", SECONDS),
}
EXPLANATION = (
    "RPD is 100 × (makespan − reference) / reference. ARPD, SD and Worst are its mean, standard deviation "
    "and maximum over the instances. Won is the share of instances on which no method with the same "
    "reference did better, ties included. ACPU is the mean CPU time."
)


def document_of(comparison: Comparison, sections: Sequence[Section]) -> Document:
    run = comparison.stored.run
    scope = (
        f"{counted(len(comparison.methods), 'method')} on {counted(len(comparison.instances), 'instance')}"
    )
    if comparison.restriction:
        scope += f" with {comparison.restriction}"
    if run.repeats > 1:
        scope += f"; a method's {run.repeats} seeds are averaged within each instance first"
    lead = [f"{scope}.", f"Reference: {comparison.reference}, {REFERENCES[comparison.reference]}."]
    return Document(run.title, lead, comparison.notes, sections)


def caption(subject: str, group: Comparison) -> str:
    return f"{subject}: {group.title} (reference: {group.reference})"


def overview_tables(comparison: Comparison) -> list[Table]:
    tables = []
    for group in comparison.groups():
        measures = measure(group)
        rows = list(zip(group.short_labels, *(measures[name] for name in _OVERVIEW), strict=True))
        columns = [Column("Method"), *_OVERVIEW.values()]
        best = _lowest(rows, [range(len(rows))], [1])
        tables.append(Table(caption("ARPD and ACPU", group), columns, rows, best=best))
    return tables


def factor_tables(comparison: Comparison, by: Sequence[str]) -> list[Table]:
    """ARPD, then ACPU. The last factor's levels are the columns, and the other factors split the rows."""
    groups = comparison.groups()
    return [_pivot(group, by, name) for name in ("arpd", "acpu") for group in groups]


def _pivot(group: Comparison, by: Sequence[str], name: str) -> Table:
    *outer, inner = by
    values = {levels: measure(cell)[name] for levels, cell in group.cells(by).items()}
    totals = {levels: measure(cell)[name] for levels, cell in group.cells(outer).items()}
    across = sorted({levels[-1:] for levels in values}, key=rising)
    absent = [None] * len(group.methods)
    rows = [
        [label, *down, *(values.get(down + level, absent)[position] for level in across), total[position]]
        for down, total in totals.items()
        for position, label in enumerate(group.short_labels)
    ]
    style = _OVERVIEW[name].style
    columns = [
        Column("Method"),
        *(Column(factor, LEVEL) for factor in outer),
        *(Column(f"{inner}={format_level(level)}", style) for (level,) in across),
        Column("All", style),
    ]
    if name == "acpu":
        return Table(f"ACPU by {', '.join(by)}: {group.title}", columns, rows, len(by))
    blocks = [range(first, first + len(absent)) for first in range(0, len(rows), len(absent))]
    best = _lowest(rows, blocks, range(len(by), len(columns)))
    return Table(caption(f"ARPD % by {', '.join(by)}", group), columns, rows, len(by), best)


def _lowest(
    rows: Sequence[Sequence[Any]], blocks: Sequence[range], columns: Sequence[int]
) -> frozenset[tuple[int, int]]:
    """Where each column shows its smallest ARPD within each block of rows, unless all tie."""
    marked = set()
    for block in blocks:
        for column in columns:
            if len(values := {rows[row][column] for row in block}) > 1:
                lowest = RPD.show(min(values))
                marked |= {(row, column) for row in block if RPD.show(rows[row][column]) == lowest}
    return frozenset(marked)
