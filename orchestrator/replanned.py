"""A checked plan that takes the place of an older one."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from instances.formats.solution import replanned_fields
from instances.objectives import find_objective
from instances.plans.changes import Changes, Move
from instances.plans.faults import require_feasible_plan
from instances.plans.plan import ZERO, Plan
from orchestrator.outcome import Outcome, listing
from orchestrator.terminal import counted


@dataclass(frozen=True, repr=False)
class Replanned(Outcome):
    """The value and the bound speak of the whole plan. The bound holds for plans that keep its fixed rows."""

    _plan: Plan
    _changes: Changes
    method: str
    reading: str | None
    cpu_seconds: float
    _bound: Fraction
    objective: str

    def __post_init__(self) -> None:
        require_feasible_plan(self._plan)
        object.__setattr__(self, "instance", self._plan.shop)
        object.__setattr__(self, "changes", self._changes)

    @property
    def plan(self) -> Plan:
        return self._plan

    @property
    def moved(self) -> list[str]:
        """The jobs whose assembly has another machine or start."""
        return [move.new.job for move in self._changes.moved]

    @property
    def newly_late(self) -> list[str]:
        return [order.row.job for order in self._changes.newly_late]

    def _value_and_bound(self) -> tuple[Fraction, Fraction]:
        return self._plan.value(find_objective(self.objective)), self._bound

    def _solution_fields(self) -> dict[str, Any]:
        changes = self._changes
        return replanned_fields(self._plan) | {
            "moved": self.moved,
            "parts_moved": list(changes.parts_moved),
            "added": list(changes.added),
            "dropped": list(changes.dropped),
            "newly_late": self.newly_late,
            "no_longer_late": list(changes.no_longer_late),
        }

    def _details(self) -> list[tuple[str, str]]:
        plan, changes = self._plan, self._changes
        kept = counted(sum(row.fixed for row in plan.rows), "row")
        named = {
            "Parts moved": changes.parts_moved,
            "Dropped": changes.dropped,
            "Newly late": self.newly_late or (["none"] if plan.shop.due_dates is not None else []),
            "No longer late": changes.no_longer_late,
        }
        return [
            ("Replanned at", f"{plan.when(plan.now or ZERO)}; {kept} had started"),
            *listing("Added", list(map(self._addition, changes.added))),
            *listing("Moved", list(map(self._move, changes.moved)) or ["none"]),
            *((label, ", ".join(jobs)) for label, jobs in named.items() if jobs),
        ]

    def _addition(self, job: str) -> str:
        row = self._plan.orders[job].row
        return f"{job} at {self._plan.when(row.start)} on {self.instance.machine_names[row.machine]}"

    def _move(self, move: Move) -> str:
        (old, new), plan, names = move, self._plan, self.instance.machine_names
        parts = []
        if shift := new.start - old.start:
            direction = "later" if shift > 0 else "earlier"
            parts.append(f"{plan.how_long(abs(shift))} {direction}, at {plan.when(new.start)}")
        if new.machine != old.machine:
            parts.append(f"from {names[old.machine]} to {names[new.machine]}")
        return f"{new.job} {', '.join(parts)}"
