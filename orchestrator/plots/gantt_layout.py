"""The rows of a Gantt chart, and where each job's name goes. Sizes are in points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from instances.instance import Instance
from instances.schedule import JOB, START, Schedule
from instances.times import FloatArray, IntArray
from orchestrator.plots.style import shortened, text_width

BAR, GAP, LANE, FONT = 22.0, 7.0, 8.5, 7.0
MOST_NAMED_JOBS = 200
_MOST_LANES = 12
_MOST_NAMED_AT_ONCE = 4
_LONGEST_NAME = 20
# How far a name may move aside to stay in a lower lane.
_SLIDE = 5.0
_MARGIN = 0.012


class InsideName(NamedTuple):
    text: str
    time: float
    rotation: int


class RaisedName(NamedTuple):
    """A name that stands over its row, in one of several lanes, with a leader to `target`."""

    text: str
    time: float
    lane: int
    target: float


@dataclass
class Row:
    """A machine's bars. Arrivals are bars of no length."""

    name: str
    jobs: IntArray
    starts: FloatArray
    lengths: FloatArray
    setups: FloatArray | None = None
    is_supplier: bool = False
    body_height: float = BAR
    inside: list[InsideName] = field(default_factory=list)
    raised: list[RaisedName] = field(default_factory=list)

    @property
    def lanes_height(self) -> float:
        return LANE * (max(name.lane for name in self.raised) + 1) + 3 if self.raised else 0


def lay_out(instance: Instance, schedule: Schedule, width: float) -> list[Row]:
    """The rows for an axes of this width, with a place for each job's name wherever one is free."""
    rows = _rows(instance, schedule)
    if instance.n <= MOST_NAMED_JOBS:
        names = [shortened(name, _LONGEST_NAME) for name in instance.job_names]
        for row in rows:
            _place_names(row, names, time_limits(instance, schedule), width)
    return rows


def time_limits(instance: Instance, schedule: Schedule) -> tuple[float, float]:
    span = instance.to_time(schedule.makespan) or 1
    return -_MARGIN * span, (1 + _MARGIN) * span


def height_of(rows: Sequence[Row]) -> float:
    return GAP + sum(row.lanes_height + row.body_height + GAP for row in rows)


def _rows(instance: Instance, schedule: Schedule) -> list[Row]:
    names, scale, sequence = iter(instance.machine_names), instance.scale, schedule.sequence
    rows = [
        Row(next(names), sequence, (np.cumsum(times) - times) / scale, times / scale)
        for times in instance.processing_times[:, sequence]
    ]
    arriving = np.argsort(instance.release_times, kind="stable")
    arrivals = instance.release_times[arriving] / scale
    rows.append(Row(next(names), arriving, arrivals, 0 * arrivals, is_supplier=True, body_height=BAR / 3))
    for machine, name in enumerate(names):
        work = schedule.on_machine(machine)
        jobs = work[:, JOB]
        setups = instance.setups[np.append(0, jobs + 1)[:-1], jobs]
        rows.append(
            Row(name, jobs, work[:, START] / scale, instance.assembly_times[jobs] / scale, setups / scale)
        )
    return rows


def _place_names(row: Row, names: Sequence[str], limits: tuple[float, float], width: float) -> None:
    points = width / (limits[1] - limits[0])
    lane_ends = [-np.inf] * _MOST_LANES
    for text, middle, length in _labels(row, names):
        room, need = length * points, text_width(text, FONT) + 1.5
        if need <= room:
            row.inside.append(InsideName(text, middle, 0))
        elif room >= FONT - 0.5:
            row.inside.append(InsideName(text, middle, 90))
            row.body_height = max(row.body_height, need + 3)
        else:
            left = min(max(middle * points - need / 2, limits[0] * points), limits[1] * points - need)
            if free := [lane for lane, end in enumerate(lane_ends) if end <= left + _SLIDE]:
                left = max(left, lane_ends[free[0]])
                row.raised.append(RaisedName(text, (left + need / 2) / points, free[0], middle))
                lane_ends[free[0]] = left + need + 1.5


def _labels(row: Row, names: Sequence[str]) -> list[tuple[str, float, float]]:
    """Each bar's text, middle and length. A crowd at one moment is counted, not named."""
    together: dict[tuple[float, float], list[str]] = {}
    for job, start, length in zip(row.jobs, row.starts, row.lengths, strict=True):
        together.setdefault((start + length / 2, length), []).append(names[job])
    return [
        (text, *place)
        for place, texts in together.items()
        for text in (texts if len(texts) <= _MOST_NAMED_AT_ONCE else [f"{len(texts)} jobs"])
    ]
