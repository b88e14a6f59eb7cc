"""Dolan and Moré's performance profile, with the ratio to the reference given as an RPD."""

import numpy as np
from matplotlib.axes import Axes

from orchestrator.plots.style import MOST_LINES, add_legend, axes_or_new, capitalised, finish, line_style
from orchestrator.reports.comparison import Comparison

# Finer steps could not be seen, and a vector file would grow with the run.
_STEPS = 600
_STEPS_BETWEEN_MARKERS = 10 * MOST_LINES


def draw_profile(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Of more methods than can be told apart, those with the lowest ARPD are drawn."""
    comparison, ax = comparison.on_common_reference(), axes_or_new(ax)
    title, count = capitalised(comparison.title), len(comparison.methods)
    shown = sorted(np.argsort(comparison.rpd.mean(axis=0), kind="stable")[:MOST_LINES])
    if count > MOST_LINES:
        title += f": the {MOST_LINES} of {count} with the lowest ARPD"
    rpd = np.sort(comparison.rpd[:, shown], axis=0)
    # The axis ends where every line has reached 98%, since a few outliers would squeeze the rest.
    widest = np.quantile(rpd, 0.98, axis=0, method="higher").max() or rpd.max() or 1
    limits = np.linspace(0, 1.03 * widest, _STEPS + 1)
    lines = []
    for position, values in enumerate(rpd.T):
        shares = 100 * np.searchsorted(values, limits, side="right") / len(values)
        # Each line has its markers at other places, so that lines which coincide stay visible.
        marked = (position * _STEPS_BETWEEN_MARKERS // len(shown), _STEPS_BETWEEN_MARKERS)
        lines += ax.plot(limits, shares, markevery=marked, **line_style(position))
    ax.set(xlim=(-0.015 * limits[-1], limits[-1]), ylim=(-2, 102))
    finish(ax, title, f"RPD, % (reference: {comparison.reference})", "Instances within that RPD, %")
    labels = comparison.short_labels
    add_legend(ax, lines, [labels[method] for method in shown])
    return ax
