"""Which figures a report has."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.axes import Axes

from orchestrator.plots.style import FIGURE_SIZE, MOST_LINES
from orchestrator.reports.charts.efficiency import EFFICIENCY_SIZE, draw_efficiency
from orchestrator.reports.charts.intervals import draw_intervals, intervals_size
from orchestrator.reports.charts.profile import draw_profile
from orchestrator.reports.charts.trends import draw_trends
from orchestrator.reports.comparison import IMPROVED, Comparison


@dataclass(frozen=True)
class Figure:
    #: A file's stem.
    name: str
    caption: str
    draw: Callable[[Axes], object]
    size: tuple[float, float] = FIGURE_SIZE


def figures_of(comparison: Comparison, by: Sequence[str] = ()) -> list[Figure]:
    """The mean deviation against the factors and against ACPU; profiles; confidence intervals."""
    figures = [
        *_trends(comparison, list(dict.fromkeys(["n", "alpha", "tardiness_factor", "due_date_range", *by]))),
        Figure(
            "efficiency",
            f"A{comparison.measure} against ACPU. "
            "A method is efficient when no other is as good in both and better in one.",
            partial(draw_efficiency, comparison),
            EFFICIENCY_SIZE,
        ),
        *_profiles_and_intervals(comparison),
    ]
    return list(_with_unique_names(figures))


def _trends(comparison: Comparison, factors: Sequence[str]) -> Iterator[Figure]:
    mean = f"A{comparison.measure}"
    for factor in factors:
        if len({getattr(instance, factor) for instance in comparison.instances} - {None}) < 2:
            continue
        for (kind, reading), positions in _plotted_together(comparison).items():
            title = f"{kind}, {reading} reading" if reading else kind or comparison.title
            name = _name(comparison, f"{mean}-{factor}", "bi" if kind == IMPROVED else kind, reading)
            for first in range(0, len(positions), MOST_LINES):
                part = comparison.of_methods(positions[first : first + MOST_LINES])
                yield Figure(
                    name,
                    f"{mean} against {factor}: {title}.",
                    partial(draw_trends, part, factor, title=title),
                )


def _plotted_together(comparison: Comparison) -> dict[tuple[str, str | None], list[int]]:
    """The makespan has the study's figures, one a kind of method. Otherwise a few rivals share one."""
    count = len(comparison.methods)
    if comparison.stored.is_of_makespan or count > MOST_LINES or len(comparison.groups()) > 1:
        return comparison.kinds()
    return {("", None): list(range(count))}


def _profiles_and_intervals(comparison: Comparison) -> Iterator[Figure]:
    groups = comparison.groups()
    for group in groups:
        method = group.methods[0]
        which = (method.family, method.reading) if len(groups) > 1 else ()
        yield Figure(
            _name(comparison, "profile", *which),
            f"Performance profile: {group.title}. A higher line is better.",
            partial(draw_profile, group),
        )
        if len({instance.shop_hash for instance in group.instances}) > 1:
            yield Figure(
                _name(comparison, "intervals", *which),
                f"Mean {comparison.measure} over the shops, with its 95% confidence interval: {group.title}.",
                partial(draw_intervals, group),
                intervals_size(group),
            )


def _name(comparison: Comparison, subject: str, kind: str = "", reading: str | None = None) -> str:
    """A plug-in chooses its family's name, so only letters and digits of it reach a file's name."""
    words = f"{subject} {kind[:40]} {reading if reading and comparison.stored.has_both_readings else ''}"
    return "-".join(re.findall(r"[a-z0-9]+", words.lower()))


def _with_unique_names(figures: Sequence[Figure]) -> Iterator[Figure]:
    taken = set()
    for figure in figures:
        name, number = figure.name, 1
        while name in taken:
            number += 1
            name = f"{figure.name}-{number}"
        taken.add(name)
        yield replace(figure, name=name)
