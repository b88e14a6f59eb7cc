"""A checked schedule, with where it came from and how good it is known to be."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.checker import require_feasible
from instances.errors import InputError
from instances.formats.output import replacing
from instances.formats.plan import PLAN_ENDINGS, write_plan
from instances.formats.solution import solution_fields
from instances.instance import Instance
from instances.schedule import JOB, Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Result:
    """`makespan` and `lower_bound` are in the user's own units; `schedule` is in the instance's."""

    instance: Instance
    schedule: Schedule
    method: str
    reading: str | None
    cpu_seconds: float
    bound_in_units: int

    def __post_init__(self) -> None:
        require_feasible(self.instance, self.schedule)

    @property
    def makespan(self) -> float:
        return self.instance.to_time(self.schedule.makespan)

    @property
    def lower_bound(self) -> float:
        return self.instance.to_time(self.bound_in_units)

    @property
    def optimal(self) -> bool:
        """True only when that is proven."""
        return self.schedule.makespan == self.bound_in_units

    @property
    def gap(self) -> float | None:
        """How many percent the makespan is above the bound; None if that bound is zero."""
        if self.optimal:
            return 0.0
        return 100 * (self.schedule.makespan / self.bound_in_units - 1) if self.bound_in_units else None

    @property
    def sequence(self) -> list[str]:
        """The jobs' names, in the order of the dedicated machines."""
        return [self.instance.job_names[job] for job in self.schedule.sequence]

    @property
    def title(self) -> str:
        return f"{self.instance.name}: {self.method}" + (f" ({self.reading} reading)" if self.reading else "")

    def summary(self) -> str:
        instance = self.instance
        gap = "" if self.gap is None else f"gap {self.gap:.2f}%" if self.gap >= 0.005 else "gap under 0.01%"
        assembly_names = instance.machine_names[instance.m1 + 1 :]
        lines = [
            ("Makespan", instance.format_time(self.schedule.makespan)),
            (
                "Lower bound",
                f"{instance.format_time(self.bound_in_units)}  {'proven optimal' if self.optimal else gap}",
            ),
            (
                "CPU time",
                f"{self.cpu_seconds:.6f} s" if self.cpu_seconds < 0.1 else f"{self.cpu_seconds:.2f} s",
            ),
            ("Sequence", ", ".join(self.sequence)),
            *(
                (
                    name,
                    ", ".join(instance.job_names[job] for job in self.schedule.on_machine(machine)[:, JOB])
                    or "unused",
                )
                for machine, name in enumerate(assembly_names)
            ),
        ]
        width = max(len(label) for label, _ in lines)
        return "\n".join([self.title, *(f"{label:<{width}}  {text}".rstrip() for label, text in lines)])

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints, and `orchestrate check` reads."""
        return {
            "instance": self.instance.name,
            "method": self.method,
            "reading": self.reading,
            "makespan": self.makespan,
            "cpu_seconds": self.cpu_seconds,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "optimal": self.optimal,
        } | solution_fields(self.instance, self.schedule)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the Gantt chart."""
        from orchestrator.plots.gantt import plot_gantt

        return plot_gantt(self.instance, self.schedule, ax, title=self.title)

    def save(self, path: str | Path) -> None:
        """Write the shop floor's plan (.xlsx, .csv) or the solution (.json)."""
        check_result_path(Path(path))
        if Path(path).suffix.lower() in PLAN_ENDINGS:
            write_plan(self.instance, self.schedule, path)
        else:
            with replacing(path) as draft:
                draft.write_text(json.dumps(self.as_dict()) + "\n")

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"Result({self.title!r}, makespan={self.makespan}, lower_bound={self.lower_bound})"


def check_result_path(path: Path) -> None:
    if path.suffix.lower() not in (*PLAN_ENDINGS, ".json"):
        raise InputError(f"cannot write {path}: a plan ends in .xlsx or .csv, and a solution in .json")
