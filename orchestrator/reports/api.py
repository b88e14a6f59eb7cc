"""Reports for Python: data frames, statistics, and figures on an axes.

`run` is an id or a name, or None for the latest run. `db` is a URL or a path, as for `--db`.
Under an objective with due dates, RDI takes the place of RPD everywhere.
What a report leaves out is told in an `InputWarning`.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import pandas as pd

from instances.errors import InputError, InputWarning
from orchestrator.reports.choices import (
    FILE,
    Bounding,
    Filters,
    Listing,
    ReferenceChoice,
    parse_factor,
    parse_factors,
)
from orchestrator.reports.comparison import Comparison, compare_methods
from orchestrator.reports.exporting import VIEW_COLUMNS, find_results
from orchestrator.reports.measures import objective_field, report_rows
from storage.database import Location, open_database
from storage.runs import RunKey
from storage.sql import in_chunks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMN_TYPES = {"alpha": "float64", "replicate": "Int64"}


class Options(TypedDict, total=False):
    """What every function here takes, with the meanings of the options of `orchestrate report`."""

    db: Location
    reference: ReferenceChoice
    methods: Listing
    reading: str | None
    n: Listing
    m1: Listing
    m2: Listing
    alpha: Listing
    bound_time: float
    broker: str | None
    jobs: int | None
    tardiness_factor: Listing
    due_date_range: Listing


@dataclass(frozen=True)
class Statistics:
    #: The rows of `report`, with shops, shop_mean, ci_low, ci_high and mean_rank.
    methods: pd.DataFrame
    #: Friedman's test for each set of methods that share a reference, where it is defined.
    friedman: pd.DataFrame
    #: Wilcoxon's test of each pair within such a set.
    pairs: pd.DataFrame
    #: All of it in plain words.
    summary: str

    def __repr__(self) -> str:
        return self.summary


def results(run: RunKey = None, **options: Unpack[Options]) -> pd.DataFrame:
    """A row a result: the columns of the view `results_flat`, and `rpd` or `rdi`.

    Against a file, `best_known` follows.
    """
    filters, bounding = _settings(options)
    with open_database(options.get("db")) as database:
        found = find_results(database, run, options.get("reference"), filters, bounding)
    _warn(found.notes, stacklevel=3)
    measured = {found.stored.measure.lower(): "float64"}
    if found.reference.name == FILE:
        measured["best_known"] = "float64"
    columns = ["best_known" if each == found.reference_column else each for each in found.columns]
    chunks = [
        pd.DataFrame(rows, columns=columns).astype(_COLUMN_TYPES | measured)
        for rows in in_chunks(found.rows(), 50_000)
    ]
    frame = pd.concat(chunks, ignore_index=True)[[*VIEW_COLUMNS, *measured]]
    frame.attrs["reference"] = found.reference.name
    return frame


def report(run: RunKey = None, *, by: Listing = (), **options: Unpack[Options]) -> pd.DataFrame:
    """ARPD, ACPU and their companions: a row for each method and each level of the factors `by`."""
    factors = parse_factors(by)
    return pd.DataFrame(report_rows(_comparison(run, options), factors))


def statistics(run: RunKey = None, **options: Unpack[Options]) -> Statistics:
    """Confidence intervals, mean ranks, and Friedman's and Wilcoxon's tests."""
    from orchestrator.reports.findings import PAIR_FIELDS, findings_of

    comparison = _comparison(run, options)
    findings = findings_of(comparison)
    friedman = [
        (each.group.title, len(each.group.methods), each.shops, each.friedman.statistic, each.friedman.p)
        for each in findings.groups
        if each.friedman
    ]
    return Statistics(
        pd.DataFrame(report_rows(comparison, statistics=True)),
        pd.DataFrame(friedman, columns=["group", "methods", "shops", "statistic", "p"]),
        pd.DataFrame(findings.pair_rows, columns=[*PAIR_FIELDS, *objective_field(comparison)]),
        "\n".join(findings.summary),
    )


def plot_arpd(
    run: RunKey = None, *, by: str = "n", ax: "Axes | None" = None, **options: Unpack[Options]
) -> "Axes":
    """ARPD against one factor, with a line a method."""
    from orchestrator.reports.charts.trends import draw_trends

    return draw_trends(_comparison(run, options), parse_factor(by), ax)


def plot_efficiency(run: RunKey = None, *, ax: "Axes | None" = None, **options: Unpack[Options]) -> "Axes":
    """ARPD against ACPU, with the efficient methods marked."""
    from orchestrator.reports.charts.efficiency import draw_efficiency

    return draw_efficiency(_comparison(run, options), ax)


def plot_profile(run: RunKey = None, *, ax: "Axes | None" = None, **options: Unpack[Options]) -> "Axes":
    """For each method, the share of instances that it solves within a given RPD."""
    from orchestrator.reports.charts.profile import draw_profile

    return draw_profile(_comparison(run, options), ax)


def plot_intervals(run: RunKey = None, *, ax: "Axes | None" = None, **options: Unpack[Options]) -> "Axes":
    """Each method's mean RPD over the shops, with its 95% confidence interval."""
    from orchestrator.reports.charts.intervals import draw_intervals

    return draw_intervals(_comparison(run, options), ax)


def _comparison(run: RunKey, options: Options) -> Comparison:
    filters, bounding = _settings(options)
    with open_database(options.get("db")) as database:
        comparison = compare_methods(database, run, options.get("reference"), filters, bounding)
    _warn(comparison.notes, stacklevel=4)
    return comparison


def _settings(options: Options) -> tuple[Filters, Bounding]:
    if unknown := sorted(options.keys() - Options.__optional_keys__):
        raise InputError(f"unknown option {unknown[0]!r}; choose from {', '.join(Options.__annotations__)}")
    given: dict[str, Any] = dict(options)
    filters = Filters(**{field.name: given.get(field.name) for field in fields(Filters)})
    return filters, Bounding(options.get("bound_time", 0.0), options.get("broker"), options.get("jobs"))


def _warn(notes: Iterable[str], stacklevel: int) -> None:
    for sentence in notes:
        warnings.warn(sentence, InputWarning, stacklevel=stacklevel)
