"""The calendar, against a plain simulation that goes minute by minute."""

import random
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from itertools import groupby

import pytest

from instances.calendar import TIME_UNITS, Calendar, Shift, moment_text
from instances.errors import InputError

MONDAY = datetime(2027, 1, 4)
MINUTE = timedelta(minutes=1)


def random_calendar(seed):
    """Shifts with breaks, nights, shifts that touch, holidays in a row, and a start at any hour."""
    draw = random.Random(seed)
    shifts, minute = [], draw.randrange(600)
    first = minute
    while seed % 6 and minute < 7 * 1440:
        length = min(draw.choice([45, 240, 480, 1440]), first + 7 * 1440 - minute)
        shifts.append(Shift(minute // 1440, minute % 1440, minute % 1440 + length))
        minute += length + draw.choice([0, 30, 700, 2000])
    holidays = [MONDAY.date() + timedelta(draw.randrange(-2, 9)) for _ in range(draw.randrange(5))]
    start = MONDAY + draw.randrange(3 * 1440) * MINUTE
    return Calendar(start, draw.choice(list(TIME_UNITS)), tuple(shifts), tuple(holidays))


def open_minutes(calendar, days):
    shifts = calendar.shifts or [(weekday, 0, 1440) for weekday in range(7)]
    return {
        day + minute * MINUTE
        for day in (MONDAY + timedelta(count) for count in days)
        for weekday, begins, ends in shifts
        if day.weekday() == weekday and day.date() not in calendar.holidays
        for minute in range(begins, ends)
    }


@pytest.mark.parametrize("seed", range(8))
def test_minute_by_minute(seed):
    calendar = random_calendar(seed)
    working = open_minutes(calendar, range(-3, 11))
    moments = [MONDAY + minute * MINUTE for minute in range(-1440, 9 * 1440)]
    step = Fraction(60, TIME_UNITS[calendar.unit])
    worked = -step * sum(moment in working for moment in moments if moment < calendar.start)
    for moment in moments:
        assert calendar.working_time(moment) == worked
        if moment in working:
            assert calendar.moment_at(worked) == moment
            worked += step
            assert calendar.moment_at(worked, ending=True) == (moment + MINUTE if worked else calendar.start)
    runs = [list(run) for is_open, run in groupby(moments, working.__contains__) if is_open]
    periods = calendar.open_periods(moments[0], moments[-1] + MINUTE)
    assert list(periods) == [(run[0], run[-1] + MINUTE) for run in runs]
    assert Calendar.from_dict(calendar.as_dict()) == calendar


def test_a_holiday_cancels_the_night_that_begins_on_it():
    nights = tuple(Shift(weekday, 22 * 60, 30 * 60) for weekday in range(7))
    calendar = Calendar(MONDAY + timedelta(hours=22), "hours", nights, (date(2027, 1, 5),))
    assert moment_text(calendar.moment_at(8, ending=True)) == "2027-01-05 06:00"
    assert moment_text(calendar.moment_at(8)) == "2027-01-06 22:00"
    assert moment_text(calendar.moment_at(Fraction("8.01"))) == "2027-01-06 22:00:36"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shifts": (Shift(0, 360, 600), Shift(0, 540, 800))}, "Mon 06:00-10:00 and Mon 09:00-13:20 overlap"),
        (
            {"shifts": (Shift(6, 1320, 1800), Shift(0, 300, 800))},
            "Sun 22:00-06:00 and Mon 05:00-13:20 overlap",
        ),
        ({"shifts": (Shift(0, 360, 360),)}, "no time at all"),
        ({"shifts": (Shift(7, 0, 60),)}, "weekday from 0 to 6"),
        ({"shifts": ("Mon 06:00-10:00",)}, "a shift is a weekday"),
        ({"unit": "days"}, "seconds, minutes or hours"),
        ({"start": MONDAY.replace(tzinfo=UTC)}, "without a time zone"),
        ({"holidays": ("2027-01-06",)}, "must be a date"),
    ],
)
def test_wrong_calendars(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Calendar(**{"start": MONDAY, "unit": "minutes"} | arguments)


def test_a_time_beyond_all_dates():
    with pytest.raises(InputError, match="check the time unit"):
        Calendar(MONDAY, "hours").moment_at(10**12)
