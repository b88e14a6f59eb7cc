"""ARPD or ARDI against a factor, with a line a method."""

import numpy as np
from matplotlib.axes import Axes

from instances.errors import InputError
from orchestrator.plots.style import add_legend, axes_or_new, capitalised, finish, line_style
from orchestrator.reports.comparison import Comparison
from orchestrator.reports.document import format_level

_AXIS_LABELS = {
    "n": "Jobs, n",
    "m1": "Dedicated machines, m1",
    "m2": "Assembly machines, m2",
    "alpha": "Spread of release times, alpha",
    "tardiness_factor": "Tardiness factor, T",
    "due_date_range": "Range of due dates, R",
}
_MOST_TICKS = 10


def draw_trends(
    comparison: Comparison, factor: str, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    comparison = comparison.on_common_reference()
    cells = {level: cell for (level,), cell in comparison.cells([factor]).items() if level is not None}
    if not cells:
        raise InputError(f"no instance of the run has {'an' if factor == 'alpha' else 'a'} {factor}")
    ax = axes_or_new(ax)
    means = np.array([cell.deviations.mean(axis=0) for cell in cells.values()])
    lines = [
        ax.plot(list(cells), values, **line_style(position))[0] for position, values in enumerate(means.T)
    ]
    if len(cells) <= _MOST_TICKS:
        ax.set_xticks(list(cells), [format_level(level) for level in cells])
    finish(
        ax,
        capitalised(title or comparison.title),
        _AXIS_LABELS[factor],
        f"A{comparison.measure}, % {comparison.basis}",
    )
    # In the order of the lines at their right end, which also tells apart those that nearly coincide.
    order, labels = np.argsort(-means[-1], kind="stable"), comparison.short_labels
    add_legend(ax, [lines[method] for method in order], [labels[method] for method in order])
    return ax
