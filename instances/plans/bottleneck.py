"""What holds a plan back, by the critical path method.

From the job that decides the value, the path goes back along its assembly machine for as long as each job
waited for the one before it. There it ends in a part, a delivery or the machine's own late start. That
beginning is to blame if it takes longer than all that the assembly machine has to do up to the deciding job.
"""

from fractions import Fraction
from typing import NamedTuple

from instances.objectives import LATE_JOBS, LATENESS, TARDINESS, Objective
from instances.plans.plan import ZERO, Order, Plan, PlanRow

# A delivery or a late start is also to blame if the machine stands idle for this share of the path.
_LONG_WAIT = Fraction(1, 5)


class _Cause(NamedTuple):
    time: Fraction
    words: str
    #: Whether the assembly machine just waits, where a dedicated machine would be at work.
    is_wait: bool = False


def what_holds_back(plan: Plan, objective: Objective) -> str:
    """One sentence."""
    open_orders = [order for order in plan.orders.values() if not order.row.fixed]
    if not open_orders:
        return "Nothing holds the plan back: all its work has started."
    last = _deciding_order(plan, open_orders, objective).row
    rows = plan.by_machine[last.machine]
    rows = rows[: rows.index(last) + 1]
    place, cause = _beginning_of_the_path(plan, rows)
    now = plan.now or ZERO
    busy = sum(min(row.end - row.start + row.setup, row.end - now) for row in rows if row.end > now)
    if cause and cause.time > now:
        idle = cause.time - max(now, rows[place - 1].end if place else ZERO)
        if cause.time - now >= busy or (cause.is_wait and idle >= _LONG_WAIT * (last.end - now)):
            return f"{cause.words}."
    machines = "machines hold" if plan.shop.m2 > 1 else "machine holds"
    return (
        f"The assembly {machines} the plan back: {plan.shop.machine_names[last.machine]} is busy for "
        f"{_percent(busy, last.end - now)} of the time until it finishes job {last.job}."
    )


def _deciding_order(plan: Plan, orders: list[Order], objective: Objective) -> Order:
    def excess(order: Order) -> Fraction:
        if objective is LATENESS:
            return order.row.end - (order.due or ZERO)
        return order.late_by * int(plan.shop.job_weights[plan.job_indices[order.row.job]])

    if objective is LATENESS and (dated := [order for order in orders if order.due is not None]):
        return max(dated, key=excess)
    if objective in (TARDINESS, LATE_JOBS) and any(map(excess, orders)):
        return max(orders, key=excess)
    return max(orders, key=lambda order: order.row.end)


def _beginning_of_the_path(plan: Plan, rows: list[PlanRow]) -> tuple[int, _Cause | None]:
    """The place of the path's first assembly, and what it waited for, if not for its machine."""
    for place in reversed(range(len(rows))):
        row = rows[place]
        if row.fixed:
            break
        set_up = max(rows[place - 1].end if place else ZERO, plan.now or ZERO) + row.setup
        causes = [_late_start(plan, row.machine, row.setup), _delivery(plan, row.job)]
        if row.job in plan.last_parts:
            causes.append(_part(plan, plan.last_parts[row.job]))
        if (cause := max(causes, key=lambda cause: cause.time)).time > set_up:
            return place, cause
    return 0, None


def _late_start(plan: Plan, machine: int, setup: Fraction) -> _Cause:
    name, time = plan.shop.machine_names[machine], plan.available_from(machine)
    words = f"The assembly machine {name} holds the plan back: it is not available before {plan.when(time)}"
    return _Cause(time + setup, words, is_wait=True)


def _delivery(plan: Plan, job: str) -> _Cause:
    time = plan.release(job)
    words = f"A late delivery holds the plan back: job {job} cannot be assembled before {plan.when(time)}"
    return _Cause(time, words, is_wait=True)


def _part(plan: Plan, part: PlanRow) -> _Cause:
    available = plan.available_from(part.machine)
    late = f"is not available before {plan.when(available)}, and " if available > (plan.now or ZERO) else ""
    return _Cause(
        part.end,
        f"The dedicated machine {plan.shop.machine_names[part.machine]} holds the plan back: it {late}"
        f"finishes the part for job {part.job} only at {plan.when(part.end, ending=True)}",
    )


def _percent(part: Fraction | int, whole: Fraction) -> str:
    return f"{min(1.0, float(part / whole)) if whole else 1:.0%}"
