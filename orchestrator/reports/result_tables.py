"""The tables of ARPD or ARDI and ACPU, and the sentences that say what they rest on."""

from collections.abc import Mapping, Sequence
from typing import Any

from orchestrator.reports.choices import FILE, SYMBOLS
from orchestrator.reports.comparison import Comparison, rising
from orchestrator.reports.document import (
    COUNT,
    LEVEL,
    RPD,
    SECONDS,
    SHARE,
    VALUE,
    Column,
    Document,
    Section,
    Table,
    format_level,
)
from orchestrator.reports.measures import measure
from orchestrator.terminal import counted

_COLUMNS = {
    **{f"a{name}": Column(f"A{name.upper()} %", RPD) for name in ("rpd", "rdi")},
    **dict.fromkeys(("rpd_sd", "rdi_sd"), Column("SD", RPD)),
    **dict.fromkeys(("worst_rpd", "worst_rdi"), Column("Worst %", RPD)),
    "won_percent": Column("Won %", SHARE),
    "acpu": Column("ACPU", SECONDS),
    "mean_value": Column("Mean value", VALUE),
}
_BEST_KNOWN_COLUMNS = {
    "mean_excess": Column("Mean excess", VALUE),
    "mean_excess_percent": Column("Mean %", RPD),
    "total_excess_percent": Column("Total %", RPD),
    "hits": Column("Hits", COUNT),
    "records": Column("Records", COUNT),
}
_RECORD_COLUMNS = (
    Column("Instance"),
    Column("Best known", LEVEL),
    Column("New", LEVEL),
    Column("Method"),
    Column("Seed"),
)


def explanation(comparison: Comparison) -> str:
    """What the columns mean."""
    value = "makespan" if comparison.stored.is_of_makespan else "value"
    formula = {
        "RPD": f"RPD is 100 × ({value} − reference) / reference.",
        "RDI": "RDI is 100 × (value − best) / (worst − best), and 0 where those two are equal. The best is "
        "the reference, and the worst is the largest value of a method with the same reference.",
    }[comparison.measure]
    words = (
        f"{formula} A{comparison.measure}, SD and Worst are its mean, standard deviation and maximum over "
        "the instances. Won is the share of instances on which no method with the same reference did better, "
        "ties included. ACPU is the mean CPU time."
    )
    if comparison.reference == FILE:
        words += (
            " The excess is a value less the best known one. Mean % is its mean in percent, and Total % is "
            "its sum in percent of the best known values' sum. A hit reaches the best known value with some "
            "seed, and a record is a hit that beats it."
        )
    return words


def document_of(comparison: Comparison, sections: Sequence[Section]) -> Document:
    run = comparison.stored.run
    scope = (
        f"{counted(len(comparison.methods), 'method')} on {counted(len(comparison.instances), 'instance')}"
    )
    if comparison.restriction:
        scope += f" with {comparison.restriction}"
    if run.repeats > 1:
        scope += f"; a method's {run.repeats} seeds are averaged within each instance first"
    lead = [f"{scope}.", f"Reference: {comparison.reference}, {comparison.reference_meaning}."]
    if not comparison.stored.is_of_makespan:
        measure_name = "the relative deviation index, RDI" if comparison.measure == "RDI" else "RPD"
        lead.insert(1, f"Objective: {comparison.stored.objective.name}, measured by {measure_name}.")
    return Document(run.title, lead, comparison.notes, sections)


def caption(subject: str, group: Comparison) -> str:
    return f"{subject}: {group.title} {group.basis}"


def overview_tables(comparison: Comparison) -> list[Table]:
    subject = f"A{comparison.measure} and ACPU"
    tables = [_by_method(group, caption(subject, group), _COLUMNS) for group in comparison.groups()]
    return tables + best_known_tables(comparison)


def factor_tables(comparison: Comparison, by: Sequence[str]) -> list[Table]:
    """ARPD or ARDI, then ACPU. The last factor's levels are the columns, and the others split the rows."""
    groups = comparison.groups()
    return [
        _pivot(group, by, name) for name in (f"a{comparison.measure.lower()}", "acpu") for group in groups
    ]


def best_known_tables(comparison: Comparison) -> list[Table]:
    """Nothing, unless the reference is a file."""
    if comparison.reference != FILE:
        return []
    title = f"Against the best known values of {counted(len(comparison.instances), 'instance')}"
    tables = [_by_method(comparison, f"{title} {comparison.basis}", _BEST_KNOWN_COLUMNS)]
    if records := [(*each[:-1], str(each.seed)) for each in comparison.records]:
        tables.append(Table("New records", _RECORD_COLUMNS, records))
    return tables


def _by_method(group: Comparison, title: str, offered: Mapping[str, Column]) -> Table:
    measures = {name: values for name, values in measure(group).items() if name in offered}
    rows = list(zip(group.short_labels, *measures.values(), strict=True))
    columns = [Column("Method"), *(offered[name] for name in measures)]
    return Table(title, columns, rows, best=_lowest(rows, [range(len(rows))], [1]))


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
    style = _COLUMNS[name].style
    columns = [
        Column("Method"),
        *(Column(SYMBOLS.get(factor, factor), LEVEL) for factor in outer),
        *(Column(f"{SYMBOLS.get(inner, inner)}={format_level(level)}", style) for (level,) in across),
        Column("All", style),
    ]
    if name == "acpu":
        return Table(f"ACPU by {', '.join(by)}: {group.title}", columns, rows, len(by))
    blocks = [range(first, first + len(absent)) for first in range(0, len(rows), len(absent))]
    best = _lowest(rows, blocks, range(len(by), len(columns)))
    return Table(caption(f"A{group.measure} % by {', '.join(by)}", group), columns, rows, len(by), best)


def _lowest(
    rows: Sequence[Sequence[Any]], blocks: Sequence[range], columns: Sequence[int]
) -> frozenset[tuple[int, int]]:
    """Where each column shows its smallest value within each block of rows, unless all tie."""
    marked = set()
    for block in blocks:
        for column in columns:
            if len(values := {rows[row][column] for row in block}) > 1:
                lowest = RPD.show(min(values))
                marked |= {(row, column) for row in block if RPD.show(rows[row][column]) == lowest}
    return frozenset(marked)
