"""What `solve` and `replan` both return: a checked plan, and how good it is known to be."""

import json
from abc import ABC, abstractmethod
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.formats.output import replacing
from instances.instance import Instance
from instances.objectives import MAKESPAN, find_objective
from instances.plans.bottleneck import what_holds_back
from instances.plans.changes import Changes
from instances.plans.plan import Order, Plan, number_text
from instances.plans.tables import Table, summary_tables
from instances.text_files import as_path
from orchestrator.terminal import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_MOST_LISTED = 20


class Outcome(ABC):
    """`value`, `lower_bound` and `makespan` are in the user's own units."""

    instance: Instance
    method: str
    reading: str | None
    cpu_seconds: float
    #: The name of what `value`, `lower_bound`, `gap` and `optimal` speak of.
    objective: str
    #: How the plan differs from the one that it replaces.
    changes: Changes | None = None

    @property
    @abstractmethod
    def plan(self) -> Plan: ...

    @abstractmethod
    def _value_and_bound(self) -> tuple[Fraction, Fraction]: ...

    @abstractmethod
    def _solution_fields(self) -> dict[str, Any]: ...

    @abstractmethod
    def _details(self) -> list[tuple[str, str]]:
        """The summary's lines between the values and the late jobs."""

    @property
    def makespan(self) -> float:
        return float(self.plan.makespan)

    @property
    def value(self) -> float:
        return float(self._value_and_bound()[0])

    @property
    def lower_bound(self) -> float:
        return float(self._value_and_bound()[1])

    @property
    def optimal(self) -> bool:
        """True only when that is proven."""
        value, bound = self._value_and_bound()
        return value == bound

    @property
    def gap(self) -> float | None:
        """How many percent the value is above the bound; None if that bound is zero or less."""
        return gap_between(*self._value_and_bound())

    @property
    def late_jobs(self) -> list[str]:
        """Their names, the latest first."""
        return [order.row.job for order in self.plan.late_orders]

    @property
    def bottleneck(self) -> str:
        """One sentence on what holds the plan back."""
        return what_holds_back(self.plan, find_objective(self.objective))

    @property
    def title(self) -> str:
        reading = f" ({self.reading} reading)" if self.reading else ""
        aim = "" if self.objective == MAKESPAN.name else f" for {self.objective}"
        return f"{self.instance.name}: {self.method}{reading}{aim}"

    @property
    def verdict(self) -> str:
        """One sentence on the value, and how far from the best it can be."""
        value, bound = self._value_and_bound()
        quality = "proven optimal" if self.optimal else f"no plan does better than {number_text(bound)}"
        return f"{find_objective(self.objective).title} {number_text(value)}: {quality}."

    def summary(self) -> str:
        lines = [*self._value_lines(), *self._details(), *self._late_lines()]
        return "\n".join([self.title, *aligned(lines), self.bottleneck])

    def tables(self) -> list[Table]:
        """The values, the late orders, the machines' shares and what changed, as in the workbook."""
        return summary_tables(self.plan, self.changes)

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints, and `orchestrate check` and `replan` read."""
        return {
            "instance": self.instance.name,
            "method": self.method,
            "reading": self.reading,
            "makespan": self.makespan,
            "cpu_seconds": self.cpu_seconds,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "optimal": self.optimal,
            "objective": self.objective,
            "value": self.value,
            "late_jobs": self.late_jobs,
            "bottleneck": self.bottleneck,
        } | self._solution_fields()

    def to_frame(self) -> "DataFrame":
        """The rows of the plan, in the columns of its CSV file."""
        from pandas import DataFrame

        from instances.formats.plan import plan_columns

        return DataFrame(
            {
                name: [float(cell) if isinstance(cell, Fraction) else cell for cell in cells]
                for name, cells in plan_columns(self.plan).items()
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the Gantt chart."""
        from orchestrator.plots.gantt import plot_gantt

        return plot_gantt(self.instance, self.plan, ax, title=self.title)

    def save(self, path: str | Path) -> None:
        """Write the shop floor's plan (.xlsx, .csv) or the solution (.json)."""
        path = as_path(path, "an output")
        check_result_path(path)
        if path.suffix.lower() == ".json":
            with replacing(path) as draft:
                draft.write_text(json.dumps(self.as_dict()) + "\n")
        else:
            from instances.formats.plan import save_plan

            save_plan(self.plan, path, [self.title, self.verdict, self.bottleneck], self.changes)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        value = "" if self.objective == MAKESPAN.name else f"{self.objective}={self.value}, "
        numbers = f"{value}makespan={self.makespan}, lower_bound={self.lower_bound}"
        return f"{type(self).__name__}({self.title!r}, {numbers})"

    def _value_lines(self) -> list[tuple[str, str]]:
        (value, bound), plan, seconds = self._value_and_bound(), self.plan, self.cpu_seconds
        ends = f"  ends {plan.when(plan.makespan, ending=True)}" if self.instance.calendar else ""
        lines = [
            ("Lower bound", f"{number_text(bound)}  {gap_text(self.gap)}"),
            ("CPU time", f"{seconds:.6f} s" if seconds < 0.1 else f"{seconds:.2f} s"),
        ]
        makespan = (MAKESPAN.title, number_text(plan.makespan) + ends)
        if self.objective == MAKESPAN.name:
            return [makespan, *lines]
        return [(find_objective(self.objective).title, number_text(value)), lines[0], makespan, lines[1]]

    def _late_lines(self) -> list[tuple[str, str]]:
        if self.instance.due_dates is None:
            return []
        late = self.plan.late_orders
        lines = [("Late", f"{len(late):,} of {self.instance.n:,} jobs" if late else "none")]
        if late and self.objective == MAKESPAN.name:
            lines = [("Late", f"{lines[0][1]}; the makespan ignores due dates, so try --objective tardiness")]
        return lines + listing("", [lateness_text(self.plan, order) for order in late])


def lateness_text(plan: Plan, order: Order) -> str:
    due, ends = (plan.when(time, ending=True) for time in (order.row.end - order.late_by, order.row.end))
    return f"{one_line(order.row.job)} by {plan.how_long(order.late_by)}: due {due}, ends {ends}"


def aligned(lines: list[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in lines)
    return [f"{label:<{width}}  {text}".rstrip() for label, text in lines]


def listing(label: str, texts: list[str]) -> list[tuple[str, str]]:
    """A summary's lines, one a text, with the label on the first."""
    if len(texts) > _MOST_LISTED:
        texts = [
            *texts[:_MOST_LISTED],
            f"and {len(texts) - _MOST_LISTED:,} more, which the plan's workbook lists",
        ]
    return [("" if place else label, text) for place, text in enumerate(texts)]


def gap_between(value: Fraction, bound: Fraction) -> float | None:
    if value == bound:
        return 0.0
    return 100 * (float(value / bound) - 1) if bound > 0 else None


def gap_text(gap: float | None) -> str:
    if not gap:
        return "" if gap is None else "proven optimal"
    return f"gap {gap:.2f}%" if gap >= 0.005 else "gap under 0.01%"


def check_result_path(path: Path) -> None:
    from instances.formats.plan import PLAN_ENDINGS

    if path.suffix.lower() not in (*PLAN_ENDINGS, ".json"):
        raise InputError(f"cannot write {path}: a plan ends in .xlsx or .csv, and a solution in .json")
