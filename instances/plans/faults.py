"""Decides whether a plan can be carried out, row by row. It shares no code with the methods.

A fixed row is history. Today's times, deliveries and availability no longer apply to it, and its job may
have left the shop. It must still not overlap another row, and an assembly must still follow its parts.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from instances.checker import InfeasibleScheduleError
from instances.plans.plan import Plan, PlanRow


class Fault(NamedTuple):
    #: None for a row that is missing.
    row: PlanRow | None
    words: str


def find_plan_faults(plan: Plan) -> list[Fault]:
    """Everything that is wrong with a plan; nothing when it is feasible."""
    return [*find_row_faults(plan), *_missing_rows(plan)]


def require_feasible_plan(plan: Plan) -> None:
    if faults := find_plan_faults(plan):
        raise InfeasibleScheduleError([fault.words for fault in faults])


def find_row_faults(plan: Plan) -> Iterator[Fault]:
    """The faults of the rows that are there."""
    last_parts = plan.last_parts
    seen: Counter[tuple[str, int | None]] = Counter()
    for machine, rows in plan.by_machine.items():
        before = None
        for row in rows:
            work = (row.job, None if plan.is_assembly(row) else machine)
            seen[work] += 1
            faults = [
                *(["is in the plan twice"] if seen[work] == 2 else []),
                *_faults_among_rows(plan, row, before, last_parts.get(row.job)),
                *(
                    _faults_of_history(plan, row)
                    if row.fixed
                    else _faults_against_the_shop(plan, row, before)
                ),
            ]
            yield from (
                Fault(row, f"job {row.job} on {plan.shop.machine_names[machine]} {words}") for words in faults
            )
            before = before if before and before.end > row.end else row


def _faults_among_rows(
    plan: Plan, row: PlanRow, before: PlanRow | None, part: PlanRow | None
) -> Iterator[str]:
    if before and row.start < before.end:
        until = _end(plan, before.end)
        yield f"{_starts(plan, row)}, while its machine is busy with job {before.job} until {until}"
    if part and plan.is_assembly(row) and row.start < part.end:
        maker = plan.shop.machine_names[part.machine]
        yield f"{_starts(plan, row)}, before its part on {maker} is finished at {_end(plan, part.end)}"


def _faults_of_history(plan: Plan, row: PlanRow) -> Iterator[str]:
    if row.end < row.start:
        yield f"{_starts(plan, row)}, but ends before that, at {_end(plan, row.end)}"
    if plan.now is not None and row.start > plan.now:
        yield f"is marked as fixed, but {_starts(plan, row)}, after the replanning at {plan.when(plan.now)}"


def _faults_against_the_shop(plan: Plan, row: PlanRow, before: PlanRow | None) -> Iterator[str]:
    if row.job not in plan.job_indices:
        yield "is not a job of the shop"
        return
    duration = plan.duration(row.machine, row.job)
    if duration is None:
        yield "is on a machine that cannot do it"
    elif row.end != row.start + duration:
        work = "assembly" if plan.is_assembly(row) else "part"
        yield f"ends at {_end(plan, row.end)}, but its {work} would end at {_end(plan, row.start + duration)}"
    available = plan.available_from(row.machine)
    free = max(available, before.end) if before else available
    set_up = free + plan.setup_between(before, row)
    if row.start < available:
        yield f"{_starts(plan, row)}, before its machine is available at {plan.when(available)}"
    elif plan.now is not None and row.start < plan.now:
        yield f"{_starts(plan, row)}, before the replanning at {plan.when(plan.now)}"
    elif free <= row.start < set_up:
        yield f"{_starts(plan, row)}, before its setup can end at {_end(plan, set_up)}"
    if plan.is_assembly(row) and row.start < (release := plan.release(row.job)) and release:
        yield f"{_starts(plan, row)}, before its bought-in part arrives at {plan.when(release)}"


def _missing_rows(plan: Plan) -> Iterator[Fault]:
    shop, made = plan.shop, {(row.job, row.machine) for row in plan.rows}
    for job, times in zip(shop.job_names, shop.processing_times.T.tolist(), strict=True):
        if job not in plan.orders:
            yield Fault(None, f"job {job} has no assembly")
        elif plan.orders[job].row.fixed:
            continue
        for machine, time in enumerate(times):
            if time and (job, machine) not in made:
                yield Fault(None, f"job {job} lacks its part on {shop.machine_names[machine]}")


def _starts(plan: Plan, row: PlanRow) -> str:
    return f"starts at {plan.when(row.start)}"


def _end(plan: Plan, time: Fraction) -> str:
    return plan.when(time, ending=True)
