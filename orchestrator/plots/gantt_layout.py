"""The rows of a Gantt chart, and where each job's name goes. Sizes are in points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from instances.plans.plan import ZERO, Plan
from instances.times import FloatArray
from orchestrator.plots.style import shortened, text_width

BAR, GAP, LANE, FONT = 22.0, 7.0, 8.5, 7.0
MOST_NAMED_JOBS = 200
_MOST_LANES = 12
_MOST_NAMED_AT_ONCE, _MOST_DUE_AT_ONCE = 4, 8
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
    """A machine's bars. Arrivals and due dates are bars of no length."""

    name: str
    kind: Literal["machine", "arrivals", "due dates"]
    jobs: list[str]
    starts: FloatArray
    lengths: FloatArray
    #: An index into the shop's `machine_names`.
    machine: int | None = None
    body_height: float = BAR
    inside: list[InsideName] = field(default_factory=list)
    raised: list[RaisedName] = field(default_factory=list)

    @property
    def lanes_height(self) -> float:
        return LANE * (max(name.lane for name in self.raised) + 1) + 3 if self.raised else 0


def lay_out(plan: Plan, width: float) -> list[Row]:
    """The rows for an axes of this width, with a place for each job's name wherever one is free."""
    rows = _rows(plan)
    if len(plan.orders) <= MOST_NAMED_JOBS:
        for row in rows:
            _place_names(row, time_limits(plan), width)
    return rows


def time_span(plan: Plan) -> tuple[Fraction, Fraction]:
    """Work that had started may lie before today's plan start."""
    return min(ZERO, *(row.start for row in plan.rows)), max(
        plan.now or ZERO, *(row.end for row in plan.rows)
    )


def time_limits(plan: Plan) -> tuple[float, float]:
    first, last = map(float, time_span(plan))
    span = last - first or 1
    return first - _MARGIN * span, first + (1 + _MARGIN) * span


def short_name(job: str) -> str:
    return shortened(job, _LONGEST_NAME)


def height_of(rows: Sequence[Row]) -> float:
    return GAP + sum(row.lanes_height + row.body_height + GAP for row in rows)


def _rows(plan: Plan) -> list[Row]:
    shop, rows = plan.shop, []
    for machine, work in plan.by_machine.items():
        starts = np.array([row.start for row in work], float)
        lengths = np.array([row.end - row.start for row in work], float)
        rows.append(
            Row(shop.machine_names[machine], "machine", [row.job for row in work], starts, lengths, machine)
        )
    arrivals = {job: plan.release(job) for job in shop.job_names}
    rows.insert(shop.m1, _marks(shop.machine_names[shop.m1], "arrivals", arrivals))
    first, last = time_span(plan)
    due = {
        job: max(first, each.due)
        for job, each in plan.orders.items()
        if each.due is not None and each.due <= last
    }
    return [*rows, _marks("due", "due dates", due)] if due else rows


def _marks(name: str, kind: Literal["arrivals", "due dates"], times: dict[str, Fraction]) -> Row:
    jobs = sorted(times, key=times.__getitem__)
    starts = np.array([times[job] for job in jobs], float)
    return Row(name, kind, jobs, starts, 0 * starts, body_height=BAR / 3)


def _place_names(row: Row, limits: tuple[float, float], width: float) -> None:
    points = width / (limits[1] - limits[0])
    lane_ends = [-np.inf] * _MOST_LANES
    for text, middle, length in _labels(row):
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


def _labels(row: Row) -> list[tuple[str, float, float]]:
    """Each bar's text, middle and length. A crowd at one moment is counted, not named."""
    together: dict[tuple[float, float], list[str]] = {}
    for job, start, length in zip(row.jobs, row.starts, row.lengths, strict=True):
        together.setdefault((start + length / 2, length), []).append(short_name(job))
    most = _MOST_DUE_AT_ONCE if row.kind == "due dates" else _MOST_NAMED_AT_ONCE
    return [
        (text, *place)
        for place, texts in together.items()
        for text in (texts if len(texts) <= most else [f"{len(texts)} jobs"])
    ]
