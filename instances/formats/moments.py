"""Dates as people write them, refusing those that could mean two things."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from instances.calendar import Calendar
from instances.errors import InputError
from instances.text_files import plain_letters, shown, trimmed

EXAMPLE = "2027-01-04 06:00"

# English, Spanish, German, French, Italian, Portuguese and Dutch. A name may be cut short.
_MONTHS = (
    "january enero januar janvier gennaio janeiro januari",
    "february febrero februar fevrier febbraio fevereiro februari",
    "march marzo marz mrz mars marco maart mrt",
    "april abril avril aprile",
    "may mayo mai maggio maio mei",
    "june junio juni juin giugno junho",
    "july julio juli juillet luglio julho",
    "august agosto aout augustus",
    "september septiembre septembre settembre setembro",
    "october octubre oktober octobre ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre dezember decembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CLOCK = re.compile(
    r"(?:,?\s|(?<=\d)t)(?:at\s)?(?P<hour>\d\d?)(?=:|\s?[ap])"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?)?"
    r"\s?(?:(?P<half>[ap])\.?m\.?|h|uhr)?\s?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)\.?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,10})", r"(?P<year>\d{4}|\d\d)"
_WITH_MONTH_NAME = [
    re.compile(r"[-/., ]+(?:de )?".join(parts))
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY, _YEAR), (r"(?P<year>\d{4})", _MONTH, _DAY))
]
_LONGEST = 80


class TwoReadingsError(InputError):
    """A date such as 03/04/2027, in a file whose other dates do not say which number is the day."""


class DateReader:
    """Reads the dates of one file. It is given them all first, since they settle how to read `03/04/2027`."""

    def __init__(self, cells: Iterable[object] = ()) -> None:
        #: True for a date that can only have its day first, and False for one with its month first.
        self._orders: set[bool] = set()
        for cell in cells:
            if isinstance(cell, str) and (found := _YEAR_LAST.fullmatch(_split(cell)[1])):
                first, second = int(found[1]), int(found[3])
                if min(first, second) <= 12 < max(first, second):
                    self._orders.add(first > 12)

    def read(self, cell: object) -> date | datetime:
        """A `date` if the cell gives no time of day."""
        if isinstance(cell, date):
            return cell
        weekday, day_text, clock = _split(str(cell))
        try:
            day = self._day(day_text, str(cell))
            if weekday not in ("", _WEEKDAYS[day.weekday()]):
                raise InputError(f"{shown(cell)} names the wrong weekday: {day} is a {day:%A}")
            return datetime.combine(day, time()) + _time_of_day(clock, cell) if clock else day
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise InputError(f"{shown(cell)} is not a date: there is no such day or hour") from None

    def moment(self, cell: object, *, day_end: bool = False) -> datetime:
        """A date without a time is that day's beginning, or with `day_end` its end."""
        when = self.read(cell)
        if isinstance(when, datetime):
            return when
        if when == date.max:
            raise InputError(f"{shown(str(cell))} is too far in the future")
        return datetime.combine(when + timedelta(days=day_end), time())

    def _day(self, text: str, written: str) -> date:
        if found := _YEAR_FIRST.fullmatch(text):
            return date(int(found[1]), int(found[3]), int(found[4]))
        if found := _YEAR_LAST.fullmatch(text):
            first, second, year = int(found[1]), int(found[3]), _year(found[4])
            if first == second or max(first, second) > 12:
                return date(year, min(first, second), max(first, second))
            day_first, month_first = date(year, second, first), date(year, first, second)
            # Nobody writes points with the month first, unless the file itself shows it.
            if self._orders == {True} or (found[2] == "." and not self._orders):
                return day_first
            if self._orders == {False}:
                return month_first
            raise TwoReadingsError(
                f"the date {shown(written)} can be read two ways; "
                f"write {day_first} for {day_first:%B}, or {month_first} for {month_first:%B}"
            )
        if named := _with_month_name(text):
            return date(*named)
        raise InputError(f"{shown(written)} is not a date; write it like {EXAMPLE}")


def is_date(cell: object) -> bool:
    """Whether a cell is meant as a date, be it a possible one or not."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    text = _split(cell)[1]
    return bool(_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text) or _with_month_name(text))


def read_moment(cell: object, *, day_end: bool = False) -> datetime:
    """One date that stands alone, as in an option."""
    return DateReader().moment(cell, day_end=day_end)


def working_units(calendar: Calendar, moment: datetime, decimals: int, *, due: bool) -> int:
    """A moment in whole units of working time. Rounding never lets work start early or end late."""
    units: Fraction = calendar.working_time(moment) * 10**decimals
    return units // 1 if due else max(-(-units // 1), 0)


def _split(text: str) -> tuple[str, str, re.Match[str] | None]:
    """The weekday, the day and the time of day."""
    text = " ".join(plain_letters(trimmed(text[:_LONGEST])).split())
    weekday, clock = _WEEKDAY.match(text), _CLOCK.search(text)
    day = text[weekday.end() if weekday else 0 : clock.start() if clock else None]
    return weekday[1] if weekday else "", day, clock


def _time_of_day(clock: re.Match[str], cell: object) -> timedelta:
    if clock["zone"]:
        raise InputError(f"{shown(cell)} has a time zone; give the time on the shop's own clock, without one")
    hour = int(clock["hour"])
    if clock["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    elif clock["half"]:
        raise ValueError(hour)
    seconds = float((clock["second"] or "0").replace(",", "."))
    since_midnight = timedelta(hours=hour, minutes=int(clock["minute"] or 0), seconds=seconds)
    if since_midnight > timedelta(days=1):
        raise ValueError(hour)
    return since_midnight


def _with_month_name(text: str) -> tuple[int, int, int] | None:
    for pattern in _WITH_MONTH_NAME:
        if found := pattern.fullmatch(text):
            months = [at for at, names in enumerate(_MONTHS, 1) if f" {found['month']}" in f" {names}"]
            if len(months) == 1:
                return _year(found["year"]), months[0], int(found["day"])
    return None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)
