"""A checked schedule, with where it came from and how good it is known to be."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from instances.calendar import weekday_and_moment
from instances.checker import require_feasible
from instances.formats.solution import solution_fields
from instances.instance import Instance
from instances.objectives import find_objective
from instances.plans.plan import Plan, PlanRow
from instances.schedule import Schedule
from orchestrator.outcome import Outcome, listing
from orchestrator.outcome import check_result_path as check_result_path


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """`schedule` is in the instance's units, and `bound_in_units` in the objective's."""

    instance: Instance
    schedule: Schedule
    method: str
    reading: str | None
    cpu_seconds: float
    bound_in_units: int
    objective: str = "makespan"

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", find_objective(self.objective).name)
        require_feasible(self.instance, self.schedule)

    @cached_property
    def plan(self) -> Plan:
        return Plan.from_schedule(self.instance, self.schedule)

    @property
    def makespan(self) -> float:
        return self.instance.to_time(self.schedule.makespan)

    @property
    def value_in_units(self) -> int:
        return find_objective(self.objective).value(self.instance, self.schedule)

    @property
    def sequence(self) -> list[str]:
        """The jobs' names, in the order of the dedicated machines."""
        return [self.instance.job_names[job] for job in self.schedule.sequence]

    def _value_and_bound(self) -> tuple[Fraction, Fraction]:
        scale = 10 ** find_objective(self.objective).decimals(self.instance)
        return Fraction(self.value_in_units, scale), Fraction(int(self.bound_in_units), scale)

    def _solution_fields(self) -> dict[str, Any]:
        return solution_fields(self.instance, self.schedule, self.plan)

    def _details(self) -> list[tuple[str, str]]:
        shop, lines = self.instance, [("Sequence", ", ".join(self.sequence))]
        for machine, name in enumerate(shop.machine_names[shop.m1 + 1 :], shop.m1 + 1):
            rows = self.plan.by_machine[machine]
            if shop.calendar and rows:
                lines += listing(name, [self._dated(row) for row in rows])
            else:
                lines.append((name, ", ".join(row.job for row in rows) or "unused"))
        return lines

    def _dated(self, row: PlanRow) -> str:
        starts, ends = map(weekday_and_moment, self.plan.dates(row))
        return f"{starts} to {ends}  {row.job}"
