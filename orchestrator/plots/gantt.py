"""A schedule as a Gantt chart: the dedicated machines, the bought-in parts, the assembly machines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from instances.instance import Instance
from instances.schedule import Schedule
from orchestrator.plots.gantt_layout import (
    FONT,
    GAP,
    LANE,
    MOST_NAMED_JOBS,
    Row,
    height_of,
    lay_out,
    time_limits,
)
from orchestrator.plots.style import GREY, PLAIN, add_legend, axes_or_new, finish, points_of, shortened

# Paul Tol's light palette, which is made for fills under black text.
_FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33")
_SETUP_FILL, _SUPPLIER_BAND = "#4D4D4D", "#F3F3F3"
_SMALLEST_FONT = 4.5
# The share of a new figure's sides that matplotlib gives to its axes.
_AXES_SHARE = (0.775, 0.77)


def gantt_size(instance: Instance, schedule: Schedule) -> tuple[float, float]:
    """The inches of a figure in which the chart is legible."""
    width = min(max(8, 3 + 0.18 * instance.n), 22)
    rows = lay_out(instance, schedule, width * 72 * _AXES_SHARE[0])
    return width, min(height_of(rows) / 72 / _AXES_SHARE[1], 60)


def plot_gantt(
    instance: Instance, schedule: Schedule, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Draw the schedule. A job has one colour throughout, and a setup stands just before its assembly."""
    if ax is None:
        ax = axes_or_new(ax, gantt_size(instance, schedule))
    width, height = points_of(ax)
    rows = lay_out(instance, schedule, width)
    if FONT * height / height_of(rows) < _SMALLEST_FONT:
        # On a low axes, only the names inside the bars are kept.
        rows = [replace(row, raised=[]) for row in rows]
    font = FONT * min(1, height / height_of(rows))
    fills = np.array(_FILLS)[np.argsort(schedule.sequence) % len(_FILLS)]

    top, centres = GAP, []
    for row in rows:
        body = top + row.lanes_height
        _draw_bars(ax, row, body, fills[row.jobs].tolist(), outlined=instance.n <= MOST_NAMED_JOBS)
        if font >= _SMALLEST_FONT:
            _draw_names(ax, row, body, font)
        bottom = body + row.body_height
        if row.is_supplier:
            ax.axhspan(top - GAP / 2, bottom + GAP / 2, color=_SUPPLIER_BAND, linewidth=0, zorder=0)
        centres.append(((top if row.is_supplier else body) + bottom) / 2)
        top = bottom + GAP

    end = ax.axvline(instance.to_time(schedule.makespan), color="black", linestyle="--", linewidth=0.9)
    ax.set_xlim(*time_limits(instance, schedule))
    ax.set_ylim(top, 0)
    ax.set_yticks(centres, [shortened(row.name, 28) for row in rows], **PLAIN)
    ax.tick_params(axis="y", length=0)
    finish(ax, instance.name if title is None else title, "Time", "", grid="x")
    ax.spines["left"].set_visible(False)
    keys = {
        "Part or assembly of a job": Patch(facecolor=_FILLS[0]),
        "Bought-in part arrives": Line2D([], [], marker="v", linestyle="", color=_FILLS[0], mec=GREY),
        "Setup": Patch(facecolor=_SETUP_FILL),
        f"Makespan {instance.format_time(schedule.makespan)}": end,
    }
    add_legend(
        ax,
        list(keys.values()),
        list(keys),
        loc="upper center",
        bbox_to_anchor=(0.5, -30 / height),
        ncols=4 if width > 340 else 2,
        columnspacing=1.2,
        handlelength=1.5,
    )
    return ax


def _draw_bars(ax: Axes, row: Row, top: float, fills: Sequence[str], *, outlined: bool) -> None:
    edge, height = 0.4 if outlined else 0, row.body_height
    if row.is_supplier:
        level = np.full(len(fills), top + height / 2)
        ax.scatter(row.starts, level, 26, fills, marker="v", edgecolors=GREY, linewidths=edge, gid="arrivals")
        return
    bars = list(zip(row.starts, row.lengths, strict=True))
    ax.broken_barh(bars, (top, height), facecolors=fills, edgecolors=GREY, linewidths=edge, gid="work")
    if row.setups is not None:
        setups = list(zip(row.starts - row.setups, row.setups, strict=True))
        ax.broken_barh(setups, (top + 0.2 * height, 0.6 * height), facecolors=_SETUP_FILL, lw=0, gid="setups")


def _draw_names(ax: Axes, row: Row, top: float, font: float) -> None:
    style = {"fontsize": font, "ha": "center", "va": "center_baseline", "rotation_mode": "anchor", **PLAIN}
    for text, time, rotation in row.inside:
        ax.text(time, top + row.body_height / 2, text, rotation=rotation, **style)
    # A name hides the leaders that pass behind it.
    backing = {"facecolor": _SUPPLIER_BAND if row.is_supplier else "white", "linewidth": 0, "pad": 0}
    leaders = []
    for text, time, lane, target in row.raised:
        foot = top - 3 - LANE * lane
        ax.text(time, foot - LANE / 2, text, bbox=backing, **style)
        leaders.append([(time, foot - 1.5), (target, foot + 2), (target, top + 1)])
    ax.add_collection(LineCollection(leaders, colors="#888888", linewidths=0.4), autolim=False)
