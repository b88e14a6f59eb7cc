"""Each method's mean deviation with its confidence interval, the best at the top."""

import numpy as np
from matplotlib.axes import Axes

from orchestrator.plots.style import COLOURS, FIGURE_SIZE, PLAIN, axes_or_new, capitalised, finish, shortened
from orchestrator.reports.comparison import Comparison
from orchestrator.reports.significance import estimate


def intervals_size(comparison: Comparison) -> tuple[float, float]:
    return FIGURE_SIZE[0], min(0.6 + 0.24 * len(comparison.methods), 60)


def draw_intervals(comparison: Comparison, ax: Axes | None = None) -> Axes:
    comparison, ax = comparison.on_common_reference(), axes_or_new(ax, intervals_size(comparison))
    estimates, labels = estimate(comparison), comparison.short_labels
    order = np.argsort(estimates["shop_mean"], kind="stable")
    means, highs = (np.array(estimates[name], float)[order] for name in ("shop_mean", "ci_high"))
    rows = range(len(order))
    # A single shop has a mean and no interval.
    errors = None if np.isnan(highs).any() else highs - means
    ax.errorbar(means, rows, xerr=errors, fmt="o", color=COLOURS[0], markersize=3.5, capsize=3, linewidth=1.2)
    ax.set_yticks(rows, [shortened(labels[method], 60) for method in order], **PLAIN)
    ax.set_ylim(len(order) - 0.4, -0.6)
    finish(
        ax,
        capitalised(comparison.title),
        f"Mean {comparison.measure} and 95% interval, % {comparison.basis}",
        "",
    )
    return ax
