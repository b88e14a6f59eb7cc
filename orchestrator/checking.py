"""Verifying a plan or a solution against a shop."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instances.checker import find_faults
from instances.errors import InputError
from instances.formats.plan_json import plan_of_solution
from instances.formats.plan_reading import WrittenPlan
from instances.formats.plan_table import read_plan_table
from instances.formats.solution import read_number, read_solution, solution_content
from instances.formats.spreadsheets.workbook import WORKBOOK_ENDINGS
from instances.instance import Instance
from instances.objectives import MAKESPAN, find_objective
from instances.plans.faults import find_plan_faults
from instances.plans.plan import Plan, number_text
from instances.text_files import naming, note, read_text
from orchestrator.arguments import shop_for
from orchestrator.outcome import Outcome, aligned, lateness_text, listing
from orchestrator.terminal import counted

_MOST_FAULTS_SHOWN = 30
_TABLE_ENDINGS = (*WORKBOOK_ENDINGS, ".csv", ".tsv")


@dataclass(frozen=True)
class Verdict:
    """What `check` found. Values are in the user's own units, and are None if the plan is infeasible."""

    instance: Instance
    objective: str
    faults: list[str]
    #: Only if it is feasible.
    plan: Plan | None

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def values(self) -> dict[str, float]:
        """Under every objective that the shop allows."""
        return {each.name: float(value) for each, value in self.plan.values().items()} if self.plan else {}

    @property
    def value(self) -> float | None:
        return self.values.get(self.objective)

    @property
    def makespan(self) -> float | None:
        return float(self.plan.makespan) if self.plan else None

    def summary(self) -> str:
        if not self.plan:
            lines = [f"The schedule is infeasible, with {counted(len(self.faults), 'fault')}:"]
            lines += [f"  {fault}" for fault in self.faults[:_MOST_FAULTS_SHOWN]]
            return "\n".join(lines + ["  --json lists the rest"] * (len(self.faults) > _MOST_FAULTS_SHOWN))
        plan, goal = self.plan, find_objective(self.objective)
        value = "" if goal is MAKESPAN else f"{goal.name} {number_text(plan.value(goal))} and "
        details = [
            (each.title, number_text(value)) for each, value in plan.values().items() if each is not MAKESPAN
        ]
        if self.instance.calendar:
            details.insert(0, ("Ends", plan.when(plan.makespan, ending=True)))
        if fixed := sum(row.fixed for row in plan.rows):
            details.append(("Fixed", f"{counted(fixed, 'row')} had started, and are taken as they stand"))
        details += listing("Late", [lateness_text(plan, order) for order in plan.late_orders])
        verdict = f"The schedule is feasible, with {value}makespan {number_text(plan.makespan)}."
        has_more_to_say = goal is not MAKESPAN or self.instance.due_dates is not None or len(details) > 1
        return "\n".join([verdict, *aligned(details)]) if has_more_to_say else verdict

    def as_dict(self) -> dict[str, Any]:
        return {
            "instance": self.instance.name,
            "feasible": self.feasible,
            "makespan": self.makespan,
            "faults": self.faults,
            "objective": self.objective,
            "value": self.value,
            "values": self.values,
            "late_jobs": [order.row.job for order in self.plan.late_orders] if self.plan else None,
        }


def check(
    instance: Instance | str | Path, plan: Outcome | str | Path, objective: str = "makespan"
) -> Verdict:
    """Verify a plan (.xlsx, .csv), a solution (.json) or a result against a shop."""
    goal = find_objective(objective)
    shop = shop_for(instance, goal)
    content = _solution_in(plan, shop)
    if content is not None and content.get("replanned_at") is None and not isinstance(plan, Outcome):
        schedule, faults = read_solution(plan, shop)
        faults = find_faults(shop, schedule) + faults
        found = None if faults else Plan.from_schedule(shop, schedule)
    else:
        written = _read(plan, content, shop)
        faults = written.faults + _located_faults(written)
        found = None if faults else written.plan.with_the_shops_setups()
    if found:
        _note_changed_history(found)
        faults = [] if isinstance(plan, Outcome) else _faults_of_the_stated_value(content or {}, found)
    return Verdict(shop, goal.name, faults, None if faults else found)


def read_plan(plan: Outcome | str | Path, shop: Instance) -> Plan:
    """The rows of an earlier plan beside today's shop, which they need not suit."""
    written = _read(plan, _solution_in(plan, shop), shop)
    if written.faults:
        raise InputError(f"{_name(plan)}: {written.faults[0]}")
    return written.plan


def _solution_in(plan: Outcome | str | Path, shop: Instance) -> dict[str, Any] | None:
    """None for a table."""
    if isinstance(plan, Outcome):
        return solution_content(json.dumps(plan.as_dict()), plan.instance)
    if not isinstance(plan, str | os.PathLike):
        raise InputError(
            f"the plan must be a file's path, or what solve or replan returned, not {type(plan).__name__}"
        )
    if Path(plan).suffix.lower() in _TABLE_ENDINGS:
        return None
    with naming(plan):
        return solution_content(read_text(Path(plan)), shop)


def _read(plan: Outcome | str | Path, content: dict[str, Any] | None, shop: Instance) -> WrittenPlan:
    if content is None and not isinstance(plan, Outcome):
        return read_plan_table(Path(plan), shop)
    with naming(_name(plan)):
        return plan_of_solution(content or {}, shop)


def _name(plan: Outcome | str | Path) -> str:
    return "the plan" if isinstance(plan, Outcome) else str(plan)


def _located_faults(written: WrittenPlan) -> list[str]:
    places = written.places
    return [
        f"{places[row]}: {words}" if row in places else words for row, words in find_plan_faults(written.plan)
    ]


def _note_changed_history(plan: Plan) -> None:
    for row in plan.rows:
        time = plan.duration(row.machine, row.job)
        if row.fixed and time is not None and time != row.end - row.start:
            note(
                plan.shop.name,
                f"job {row.job} on {plan.shop.machine_names[row.machine]} had started, and keeps its "
                f"{plan.how_long(row.end - row.start)} although the shop now says {number_text(time)}",
            )


def _faults_of_the_stated_value(content: dict[str, Any], plan: Plan) -> list[str]:
    """Like a stated makespan, a stated value must be the schedule's."""
    for objective, value in plan.values().items():
        if (
            objective is not MAKESPAN
            and content.get("objective") == objective.name
            and content.get("value") is not None
        ):
            stated = read_number(content["value"], "value")
            if not math.isclose(stated, value, rel_tol=1e-12):
                given, real = number_text(stated), number_text(value)
                return [f"the stated value is {given}, but the {objective.name} is {real}"]
    return []
