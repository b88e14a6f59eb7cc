"""Dolan and Moré's performance profile, with the ratio to the reference given as an RPD or RDI."""

import numpy as np
from matplotlib.axes import Axes

from orchestrator.plots.style import MOST_LINES, add_legend, axes_or_new, capitalised, finish, line_style
from orchestrator.reports.comparison import Comparison

# Finer steps could not be seen, and a vector file would grow with the run.
_STEPS = 600
_STEPS_BETWEEN_MARKERS = 10 * MOST_LINES


def draw_profile(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Of more methods than can be told apart, those with the lowest mean are drawn."""
    comparison, ax = comparison.on_common_reference(), axes_or_new(ax)
    title, count = capitalised(comparison.title), len(comparison.methods)
    shown = sorted(np.argsort(comparison.deviations.mean(axis=0), kind="stable")[:MOST_LINES])
    if count > MOST_LINES:
        title += f": the {MOST_LINES} of {count} with the lowest A{comparison.measure}"
    deviations = np.sort(comparison.deviations[:, shown], axis=0)
    # The axis ends where every line has reached 98%, since a few outliers would squeeze the rest.
    low = min(deviations.min(), 0)
    width = np.quantile(deviations, 0.98, axis=0, method="higher").max() - low or deviations.max() - low or 1
    limits = low + np.linspace(0, 1.03 * width, _STEPS + 1)
    lines = []
    for position, values in enumerate(deviations.T):
        shares = 100 * np.searchsorted(values, limits, side="right") / len(values)
        # Each line has its markers at other places, so that lines which coincide stay visible.
        marked = (position * _STEPS_BETWEEN_MARKERS // len(shown), _STEPS_BETWEEN_MARKERS)
        lines += ax.plot(limits, shares, markevery=marked, **line_style(position))
    ax.set(xlim=(low - 0.015 * (limits[-1] - low), limits[-1]), ylim=(-2, 102))
    finish(
        ax,
        title,
        f"{comparison.measure}, % {comparison.basis}",
        f"Instances within that {comparison.measure}, %",
    )
    labels = comparison.short_labels
    add_legend(ax, lines, [labels[method] for method in shown])
    return ax
