"""What a schedule is judged by. `C` is the end of a job's assembly, `d` its due date and `w` its weight."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from instances.errors import InputError
from instances.instance import NO_DUE_DATE, Instance
from instances.limits import MAX_HORIZON
from instances.schedule import Schedule
from instances.times import IntArray, format_units


@dataclass(frozen=True)
class Objective:
    """Values are whole units of `10 ** -decimals(instance)`. Finishing a job earlier never raises one."""

    name: str
    #: What a summary or an axis calls the value.
    title: str
    #: The value, given `C`, `d` and `w`. A job without a due date has one that is never reached.
    formula: Callable[[IntArray, IntArray, IntArray], np.integer]
    needs_due_dates: bool = False
    weighted: bool = False
    counts_time: bool = True

    def value(self, instance: Instance, schedule: Schedule) -> int:
        return self.value_at(instance, schedule.completions)

    def value_at(self, instance: Instance, completions: IntArray) -> int:
        return int(self.formula(completions, instance.job_due_dates, instance.job_weights))

    def decimals(self, instance: Instance) -> int:
        return instance.decimals * self.counts_time + instance.weight_decimals * self.weighted

    def to_number(self, instance: Instance, units: int) -> float:
        return float(int(units) / 10 ** self.decimals(instance))

    def to_units(self, instance: Instance, number: float) -> int:
        return round(float(number * 10 ** self.decimals(instance)))

    def format(self, instance: Instance, units: int) -> str:
        return format_units(units, self.decimals(instance))

    def check(self, instance: Instance) -> None:
        """Refuse a shop that lacks what this objective needs, or whose value might not be exact."""
        if self.needs_due_dates and instance.due_dates is None:
            raise InputError(
                f"{instance.name}: the objective {self.name} needs a due date, and no job has one"
            )
        if self is not MAKESPAN and self.ceiling(instance) > MAX_HORIZON:
            raise InputError(
                f"{instance.name}: the times and weights are too large for the objective {self.name}: "
                "its value, decimals included, must fit in 15 digits"
            )

    def ceiling(self, instance: Instance) -> int:
        """The value if every job ended at the horizon, in integers that cannot overflow."""
        ends = np.full(instance.n, instance.horizon, object)
        return int(
            self.formula(ends, instance.job_due_dates.astype(object), instance.job_weights.astype(object))
        )

    def __reduce__(self) -> tuple[Callable[[str], "Objective"], tuple[str]]:
        return find_objective, (self.name,)


#: When is everything done?
MAKESPAN = Objective("makespan", "Makespan", lambda c, d, w: c.max())
#: How long do the orders take, all in all?
COMPLETION = Objective("completion", "Total completion", lambda c, d, w: (w * c).sum(), weighted=True)
#: How late are the late orders, all in all?
TARDINESS = Objective(
    "tardiness",
    "Total tardiness",
    lambda c, d, w: (w * np.maximum(c - d, 0)).sum(),
    needs_due_dates=True,
    weighted=True,
)
#: How late is the latest order? Negative when all are early.
LATENESS = Objective(
    "lateness", "Largest lateness", lambda c, d, w: (c - d)[d != NO_DUE_DATE].max(), needs_due_dates=True
)
#: How many orders are late, each counted by its weight?
LATE_JOBS = Objective(
    "late_jobs",
    "Late jobs",
    lambda c, d, w: (w * (c > d)).sum(),
    needs_due_dates=True,
    weighted=True,
    counts_time=False,
)

OBJECTIVES = {each.name: each for each in (MAKESPAN, COMPLETION, TARDINESS, LATENESS, LATE_JOBS)}


def find_objective(name: str | Objective) -> Objective:
    if isinstance(name, Objective):
        return name
    if objective := OBJECTIVES.get(str(name).strip().lower().replace("-", "_")):
        return objective
    raise InputError(f"unknown objective {name!r}; choose {', '.join(OBJECTIVES)}")
