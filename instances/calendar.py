"""When the shop works. The solver counts working time from 0, and only files and pictures know dates."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

#: The seconds in each unit that a shop's times may be given in.
TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600}


class Shift(NamedTuple):
    """`weekday` is 0 for Monday. Times are minutes from its midnight, so a night ends past 1440."""

    weekday: int
    begins: int
    ends: int


@dataclass(frozen=True)
class Calendar:
    """Without shifts the shop works all the time. A holiday cancels the shifts that begin on it."""

    start: datetime
    unit: str
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[date, ...] = ()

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
