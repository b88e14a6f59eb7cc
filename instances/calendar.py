"""When the shop works. The solver counts working time from 0, and only files and pictures know dates."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from numbers import Integral
from typing import Any, NamedTuple

from instances.errors import InputError

#: The seconds in each unit that a shop's times may be given in.
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_DAY_IN_MINUTES = 24 * 60
# Moments are counted in microseconds from the first day that Python knows, which is a Monday.
_TICK = timedelta(microseconds=1)
_SECOND = 10**6
_MINUTE = 60 * _SECOND
_DAY = _DAY_IN_MINUTES * _MINUTE
_WEEK = 7 * _DAY


class Shift(NamedTuple):
    """`weekday` is 0 for Monday. Times are minutes from its midnight, so a night ends past 1440."""

    weekday: int
    begins: int
    ends: int

    def __str__(self) -> str:
        begins, ends = self.begins, self.ends - _DAY_IN_MINUTES * (self.ends > _DAY_IN_MINUTES)
        return f"{WEEKDAYS[self.weekday]} {begins // 60:02}:{begins % 60:02}-{ends // 60:02}:{ends % 60:02}"


@dataclass(frozen=True)
class Calendar:
    """Without shifts the shop works all the time. A holiday cancels the shifts that begin on it."""

    start: datetime
    unit: str
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime) or self.start.tzinfo:
            raise InputError(
                f"the plan start must be a date and time without a time zone, not {self.start!r}"
            )
        if not isinstance(self.unit, str) or self.unit not in TIME_UNITS:
            raise InputError(f"the time unit must be seconds, minutes or hours, not {self.unit!r}")
        for day in self.holidays:
            if not isinstance(day, date) or isinstance(day, datetime):
                raise InputError(f"a holiday must be a date without a time, not {day!r}")
        object.__setattr__(self, "shifts", _checked_shifts(self.shifts))
        object.__setattr__(self, "holidays", tuple(sorted(set(self.holidays))))

    def working_time(self, moment: datetime) -> Fraction:
        """How long the shop works from the plan's start to `moment`; negative before the start."""
        return Fraction(self._worked(_ticks(moment)) - self._worked_at_start, self._ticks_a_unit)

    def moment_at(self, time: Fraction, *, ending: bool = False) -> datetime:
        """When the shop has worked for `time`. Work ends with one shift, and starts with the next."""
        if ending and time == 0:
            return self.start
        worked = self._worked_at_start + round(time * self._ticks_a_unit)
        scheduled = self._cancelled.nth_outside(worked, ending=ending)
        weeks, rest = divmod(scheduled - ending, self._week.length)
        try:
            return _moment(weeks * _WEEK + self._week.nth_inside(rest) + ending)
        except OverflowError:
            raise InputError(
                f"{float(time):.15g} working {self.unit} from the plan start lie outside all dates; "
                "check the time unit"
            ) from None

    def open_periods(self, first: datetime, last: datetime) -> Iterator[tuple[datetime, datetime]]:
        """The stretches of work without a pause that lie between two moments."""
        time, begins = self.working_time(first), None
        while time < self.working_time(last):
            moment = self.moment_at(time)
            begins = begins or moment
            ends = min(last, moment + self._week.rest_of_stretch(_ticks(moment) % _WEEK) * _TICK)
            time = self.working_time(ends)
            if ends == last or self.moment_at(time) != ends or time == self.working_time(last):
                yield begins, ends
                begins = None

    def as_dict(self) -> dict[str, Any]:
        """The form that databases hold, so it never changes."""
        return {
            "start": self.start.isoformat(),
            "unit": self.unit,
            "shifts": [list(shift) for shift in self.shifts],
            "holidays": [day.isoformat() for day in self.holidays],
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Calendar":
        return cls(
            datetime.fromisoformat(stored["start"]),
            stored["unit"],
            tuple(Shift(*shift) for shift in stored["shifts"]),
            tuple(map(date.fromisoformat, stored["holidays"])),
        )

    @property
    def _ticks_a_unit(self) -> int:
        return TIME_UNITS[self.unit] * _SECOND

    @property
    def _working_shifts(self) -> tuple[Shift, ...]:
        return self.shifts or tuple(Shift(weekday, 0, _DAY_IN_MINUTES) for weekday in range(7))

    @cached_property
    def _week(self) -> "_Stretches":
        """The shifts of a week without holidays. Sunday's night goes on at the week's beginning."""
        spans = [_span(shift, shift.weekday) for shift in self._working_shifts]
        return _Stretches(
            [(begins, min(ends, _WEEK)) for begins, ends in spans]
            + [(0, ends - _WEEK) for _, ends in spans if ends > _WEEK]
        )

    @cached_property
    def _cancelled(self) -> "_Stretches":
        """The shifts that fall on holidays, on the scale of `_scheduled`."""
        spans = [
            _span(shift, day.toordinal() - 1)
            for day in self.holidays
            for shift in self._working_shifts
            if shift.weekday == day.weekday()
        ]
        return _Stretches((self._scheduled(begins), self._scheduled(ends)) for begins, ends in spans)

    @cached_property
    def _worked_at_start(self) -> int:
        return self._worked(_ticks(self.start))

    def _scheduled(self, ticks: int) -> int:
        """The working time up to a moment, if there were no holidays."""
        weeks, rest = divmod(ticks, _WEEK)
        return weeks * self._week.length + self._week.length_before(rest)

    def _worked(self, ticks: int) -> int:
        scheduled = self._scheduled(ticks)
        return scheduled - self._cancelled.length_before(scheduled)


class _Stretches:
    """Intervals of whole numbers that do not overlap. Each holds its beginning, but not its end."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self._spans = sorted(spans)
        self._beginnings = [begins for begins, _ in self._spans]
        self._inside = [0, *accumulate(ends - begins for begins, ends in self._spans)]
        self._outside = [
            begins - inside for begins, inside in zip(self._beginnings, self._inside, strict=False)
        ]
        self.length = self._inside[-1]

    def length_before(self, point: int) -> int:
        begun = bisect_right(self._beginnings, point)
        return self._inside[begun] - max(0, self._spans[begun - 1][1] - point) if begun else 0

    def rest_of_stretch(self, point: int) -> int:
        return self._spans[bisect_right(self._beginnings, point) - 1][1] - point

    def nth_inside(self, count: int) -> int:
        place = bisect_right(self._inside, count) - 1
        return self._beginnings[place] + count - self._inside[place]

    def nth_outside(self, count: int, *, ending: bool) -> int:
        return count + self._inside[(bisect_left if ending else bisect_right)(self._outside, count)]


def moment_text(moment: datetime) -> str:
    """As in `2027-01-04 06:00`, with seconds where they are needed."""
    return to_the_second(moment).isoformat(" ").removesuffix(":00")


def weekday_and_moment(moment: datetime) -> str:
    return f"{WEEKDAYS[moment.weekday()]} {moment_text(moment)}"


def to_the_second(moment: datetime) -> datetime:
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0) if moment.microsecond else moment


def _ticks(moment: datetime) -> int:
    if moment.tzinfo:
        raise InputError(f"{moment} has a time zone; give the time on the shop's wall clock")
    whole = datetime.combine(moment.date(), moment.time())  # A pandas Timestamp cannot reach the year 1.
    return (whole - datetime.min) // _TICK


def _moment(ticks: int) -> datetime:
    return datetime.min + ticks * _TICK


def _span(shift: Shift, day: int) -> tuple[int, int]:
    return day * _DAY + shift.begins * _MINUTE, day * _DAY + shift.ends * _MINUTE


def _checked_shifts(given: Iterable[Shift]) -> tuple[Shift, ...]:
    shifts = sorted(map(_checked_shift, given))
    # The first shift comes again a week later, where Sunday's night may reach it.
    for place, (one, other) in enumerate(pairwise(shifts + shifts[:1]), 1):
        if _span(one, one.weekday)[1] > _span(other, other.weekday + 7 * (place == len(shifts)))[0]:
            raise InputError(f"the working hours {one} and {other} overlap")
    return tuple(shifts)


def _checked_shift(given: Shift) -> Shift:
    if not isinstance(given, tuple | list) or [isinstance(each, Integral) for each in given] != [True] * 3:
        raise InputError(f"a shift is a weekday, a beginning and an end in whole minutes, not {given!r}")
    shift = Shift(*map(int, given))
    if shift.weekday not in range(7) or shift.begins not in range(_DAY_IN_MINUTES):
        raise InputError(f"a shift must begin within a weekday from 0 to 6, but {given!r} does not")
    if shift.ends <= shift.begins:
        raise InputError(f"the working hours {shift} hold no time at all")
    if shift.ends > shift.begins + _DAY_IN_MINUTES:
        raise InputError(f"the shift {given!r} is longer than a day")
    return shift
