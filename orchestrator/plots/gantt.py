"""A schedule as a Gantt chart: the dedicated machines, the bought-in parts, the assembly machines."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from instances.instance import Instance
from instances.schedule import JOB, START, Schedule
from instances.times import FloatArray, IntArray
from orchestrator.plots.style import (
    GREY,
    PLAIN,
    add_legend,
    axes_or_new,
    finish,
    points_of,
    shortened,
    text_width,
)

# Paul Tol's light palette, which is made for fills under black text.
_FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33")
_SETUP_FILL = "#4D4D4D"
# In points, as is the vertical axis when the chart has the height that it asks for.
_BAR, _GAP, _LANE, _FONT, _SMALLEST_FONT = 22.0, 7.0, 8.5, 7.0, 3.5
# How far a name may move aside to stay in a lower lane.
_SLIDE = 5.0
_MOST_LANES_OVER_BARS, _MOST_LANES_OF_ARRIVALS = 9, 14
_MOST_NAMED_JOBS = 200
_LONGEST_JOB_NAME = 14
# The share of a new figure that matplotlib gives to its axes.
_AXES_SHARE = 0.77


@dataclass
class _Row:
    """A machine's bars. Arrivals are bars of no length."""

    name: str
    jobs: IntArray
    starts: FloatArray
    lengths: FloatArray
    setups: FloatArray | None = None
    is_supplier: bool = False
    #: For bars that can hold their job's name, by position: its rotation.
    inside: dict[int, int] = field(default_factory=dict)
    #: For the other bars: the lane above the row that holds the name, and the time at its middle.
    above: dict[int, tuple[int, float]] = field(default_factory=dict)

    @property
    def lanes_height(self) -> float:
        return _LANE * (max(self.above.values())[0] + 1) + 3 if self.above else 0

    @property
    def body_height(self) -> float:
        return _BAR / 3 if self.is_supplier else _BAR


def gantt_size(instance: Instance, schedule: Schedule) -> tuple[float, float]:
    """The inches of a figure in which the chart is legible."""
    width = min(max(6.5, 2.5 + 0.18 * instance.n), 22)
    rows = _laid_out(instance, schedule, width * 72 * _AXES_SHARE)
    return width, min(_height(rows) / 72 / _AXES_SHARE, 60)


def plot_gantt(
    instance: Instance, schedule: Schedule, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Draw the schedule. A job has one colour throughout, and a setup stands just before its assembly."""
    if ax is None:
        ax = axes_or_new(ax, gantt_size(instance, schedule))
    width, height = points_of(ax)
    rows = _laid_out(instance, schedule, width)
    font = _FONT * min(1, height / _height(rows))
    fills = np.array(_FILLS)[np.argsort(schedule.sequence) % len(_FILLS)]
    names = _job_names(instance)

    top, centres = _GAP, []
    for row in rows:
        body = top + row.lanes_height
        _draw_bars(ax, row, body, fills[row.jobs].tolist(), outlined=instance.n <= _MOST_NAMED_JOBS)
        if font >= _SMALLEST_FONT:
            _draw_names(ax, row, body, names, font)
        bottom = body + row.body_height
        if row.is_supplier:
            ax.axhspan(top - _GAP / 2, bottom + _GAP / 2, color="#F3F3F3", linewidth=0, zorder=0)
        centres.append(((top if row.is_supplier else body) + bottom) / 2)
        top = bottom + _GAP

    end = ax.axvline(instance.to_time(schedule.makespan), color="black", linestyle="--", linewidth=0.9)
    ax.set_xlim(*_time_limits(instance, schedule))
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


def _rows(instance: Instance, schedule: Schedule) -> list[_Row]:
    names, scale, sequence = iter(instance.machine_names), instance.scale, schedule.sequence
    rows = [
        _Row(next(names), sequence, (np.cumsum(times) - times) / scale, times / scale)
        for times in instance.processing_times[:, sequence]
    ]
    arriving = np.argsort(instance.release_times, kind="stable")
    arrivals = instance.release_times[arriving] / scale
    rows.append(_Row(next(names), arriving, arrivals, np.zeros(instance.n), is_supplier=True))
    for machine, name in enumerate(names):
        work = schedule.on_machine(machine)
        jobs = work[:, JOB]
        setups = instance.setups[np.append(0, jobs + 1)[:-1], jobs]
        rows.append(
            _Row(name, jobs, work[:, START] / scale, instance.assembly_times[jobs] / scale, setups / scale)
        )
    return rows


def _laid_out(instance: Instance, schedule: Schedule, width: float) -> list[_Row]:
    """The rows, with a place for each job's name wherever one is free."""
    rows = _rows(instance, schedule)
    if instance.n > _MOST_NAMED_JOBS:
        return rows
    first, last = _time_limits(instance, schedule)
    points = width / (last - first)
    needs = [text_width(name, _FONT) + 1.5 for name in _job_names(instance)]
    for row in rows:
        lane_ends = [-np.inf] * (_MOST_LANES_OF_ARRIVALS if row.is_supplier else _MOST_LANES_OVER_BARS)
        for position, job in enumerate(row.jobs):
            room, need = row.lengths[position] * points, needs[job]
            left = row.starts[position] * points + (room - need) / 2
            if need <= room:
                row.inside[position] = 0
            elif need <= _BAR and room >= _FONT - 0.5:
                row.inside[position] = 90
            elif free := [lane for lane, end in enumerate(lane_ends) if end <= left + _SLIDE]:
                left = max(left, lane_ends[free[0]])
                row.above[position] = (free[0], (left + need / 2) / points)
                lane_ends[free[0]] = left + need + 1.5
    return rows


def _draw_bars(ax: Axes, row: _Row, top: float, fills: Sequence[str], *, outlined: bool) -> None:
    edge = 0.4 if outlined else 0
    if row.is_supplier:
        level = np.full(len(fills), top + row.body_height / 2)
        ax.scatter(row.starts, level, 26, fills, marker="v", edgecolors=GREY, linewidths=edge, gid="arrivals")
        return
    bars = list(zip(row.starts, row.lengths, strict=True))
    ax.broken_barh(bars, (top, _BAR), facecolors=fills, edgecolors=GREY, linewidths=edge, gid="work")
    if row.setups is not None:
        setups = list(zip(row.starts - row.setups, row.setups, strict=True))
        ax.broken_barh(
            setups, (top + _BAR / 5, _BAR * 3 / 5), facecolors=_SETUP_FILL, linewidths=0, gid="setups"
        )


def _draw_names(ax: Axes, row: _Row, top: float, names: Sequence[str], font: float) -> None:
    middles = row.starts + row.lengths / 2
    style = {"fontsize": font, "ha": "center", "va": "center_baseline", "rotation_mode": "anchor", **PLAIN}
    for position, rotation in row.inside.items():
        ax.text(middles[position], top + _BAR / 2, names[row.jobs[position]], rotation=rotation, **style)
    # A name hides the leaders that pass behind it.
    backing = {"facecolor": "#F3F3F3" if row.is_supplier else "white", "linewidth": 0, "pad": 0}
    leaders = []
    for position, (lane, time) in row.above.items():
        foot = top - 3 - _LANE * lane
        ax.text(time, foot - _LANE / 2, names[row.jobs[position]], bbox=backing, **style)
        leaders.append([(time, foot - 1.5), (middles[position], foot + 2), (middles[position], top + 1)])
    ax.add_collection(LineCollection(leaders, colors="#888888", linewidths=0.4), autolim=False)


def _job_names(instance: Instance) -> list[str]:
    return [shortened(name, _LONGEST_JOB_NAME) for name in instance.job_names]


def _time_limits(instance: Instance, schedule: Schedule) -> tuple[float, float]:
    span = instance.to_time(schedule.makespan) or 1
    return -0.012 * span, 1.012 * span


def _height(rows: Sequence[_Row]) -> float:
    return _GAP + sum(row.lanes_height + row.body_height + _GAP for row in rows)
