"""Planning anew from some moment on, when the shop has changed."""

import math
import threading
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from pathlib import Path

from instances.errors import InputError
from instances.formats.moments import EXAMPLE, is_date, read_moment
from instances.formats.numbers import TimeReader
from instances.formats.plan_reading import as_typed
from instances.instance import Instance
from instances.limits import MAX_DECIMALS, MAX_HORIZON
from instances.objectives import LATENESS, MAKESPAN, Objective, find_objective
from instances.plans.changes import changes_between
from instances.plans.faults import find_plan_faults
from instances.plans.plan import ZERO, Plan
from instances.plans.remainder import Remainder
from instances.text_files import naming, note, shown
from orchestrator.arguments import checked_context, shop_for
from orchestrator.checking import read_plan
from orchestrator.outcome import Outcome
from orchestrator.replanned import Replanned
from orchestrator.solving import choose_method, run
from orchestrator.watching import OnProgress, Watcher
from worker.solver.common.budget import Budget
from worker.solver.compiling import clock
from worker.solver.method import Context
from worker.solver.registry import MethodSpec

# Coming near to the old plan takes at most this share of the method's time limit, on top of it.
_SHARE_FOR_NEARNESS = 0.5
# Under `iterations` it must repeat, so its work is counted instead.
_STEPS_FOR_NEARNESS = 300_000_000
# A moment that no decimal of the time unit meets, such as 20 minutes in hours, is put off to this many.
_DECIMALS_OF_NOW = 2


def replan(
    instance: Instance | str | Path,
    plan: Outcome | str | Path,
    at: float | str | date,
    method: str = "SEARCH",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    reading: str = "published",
    bound_time: float = 0.0,
    stop: threading.Event | None = None,
    objective: str = "makespan",
    jobs: int | None = None,
    on_progress: OnProgress | None = None,
) -> Replanned:
    """Keep the rows of `plan` that start before `at`, and plan the rest of today's shop anew.

    `plan` is what `solve` or `replan` returned or wrote. `at` is a time, a date, or "now". Among equally good
    plans, the one nearest to the old is preferred. The other arguments are those of `solve`.
    """
    spec, goal = choose_method(method, reading, time_limit), find_objective(objective)
    context = checked_context(spec, seed, bound_time, stop, jobs, on_progress)
    shop = shop_for(instance, goal)
    now, old = _time_of(at, shop), read_plan(plan, shop)
    if not find_plan_faults(old):
        # Whoever reorders rows leaves the column of setups as it was.
        old = old.with_the_shops_setups()
    rest = Remainder(old, now)
    if rest.jobs:
        new, bound, seconds = _plan_the_rest(rest, goal, spec, context, bound_time, on_progress)
    else:
        new, bound, seconds = rest.fixed, rest.fixed.value(goal), 0.0
    return Replanned(new, changes_between(old, new), spec.label, spec.reading, seconds, bound, goal.name)


@dataclass(frozen=True)
class _WholeValue:
    """The value of the whole plan, from that of its rest."""

    rest: Remainder
    objective: Objective
    #: What the rest is solved for. Without due dates of its own, it cannot change a value that needs them.
    aim: Objective
    #: What the fixed rows contribute; None if no fixed job has a lateness.
    settled: Fraction | None

    @classmethod
    def of(cls, rest: Remainder, objective: Objective) -> "_WholeValue":
        aim = MAKESPAN if objective.needs_due_dates and rest.shop.due_dates is None else objective
        return cls(rest, objective, aim, rest.fixed.value_so_far(objective))

    def __call__(self, units: int) -> Fraction:
        value = Fraction(units, self._scale)
        if self.settled is None or self.aim is not self.objective:
            return value if self.settled is None else self.settled
        return max(value, self.settled) if self.objective in (MAKESPAN, LATENESS) else value + self.settled

    def allowed(self, units: int) -> int:
        """The largest value of the rest that leaves the whole as good as `units` does."""
        if self.aim is not self.objective:
            return MAX_HORIZON
        return math.floor(self(units) * self._scale) if self.objective in (MAKESPAN, LATENESS) else units

    @property
    def _scale(self) -> int:
        return int(10 ** self.aim.decimals(self.rest.shop))


def _plan_the_rest(
    rest: Remainder,
    objective: Objective,
    spec: MethodSpec,
    context: Context,
    bound_time: float,
    on_progress: OnProgress | None,
) -> tuple[Plan, Fraction, float]:
    """The whole plan, its bound and the CPU seconds."""
    from worker.solver.common.timing import schedule_assigned
    from worker.solver.search.nearest import OldPlan, machines_for, nearest

    shop, whole = rest.shop, _WholeValue.of(rest, objective)
    whole.aim.check(shop)
    old = OldPlan(rest.old_order(), rest.old_machines(), rest.old_starts())
    start = schedule_assigned(shop, old.order, machines_for(shop, old))
    watcher = on_progress and Watcher(on_progress, whole)
    result = run(
        shop, spec, replace(context, objective=whole.aim, start=start, on_improvement=watcher), bound_time
    )
    best = min(start, result.schedule, key=lambda schedule: whole.aim.value(shop, schedule))
    value, bound = whole.aim.value(shop, best), whole(result.bound_in_units)

    unchanged = rest.unchanged_plan()
    if (
        not find_plan_faults(unchanged)
        and rest.keeps_to_now(unchanged)
        and unchanged.value(objective) <= whole(value)
    ):
        return unchanged, bound, result.cpu_seconds
    started = clock.cpu_seconds()
    budget = _budget_for_nearness(spec, shop, context)
    new = rest.plan_with(*nearest(shop, whole.aim, best, whole.allowed(value), old, budget, context.seed))
    return new, bound, result.cpu_seconds + clock.cpu_seconds() - started


def _budget_for_nearness(spec: MethodSpec, shop: Instance, context: Context) -> Budget:
    parameters = spec.parameters_at(shop.n, shop.m1, shop.m2)
    if parameters.get("iterations") is not None:
        return Budget(steps=_STEPS_FOR_NEARNESS, stop=context.stop)
    return Budget(_SHARE_FOR_NEARNESS * max(parameters.get("time_limit") or 0, 1), stop=context.stop)


def _time_of(at: object, shop: Instance) -> Fraction:
    with naming("the time of replanning"):
        if isinstance(at, str) and at.strip().lower() == "now":
            at = datetime.now().replace(second=0, microsecond=0)
        time = _working_time(at, shop) if is_date(at) else _plain_time(at)
    if (time * 10**MAX_DECIMALS).denominator == 1:
        return time
    scale = 10 ** max(shop.decimals, _DECIMALS_OF_NOW)
    return Fraction(math.ceil(time * scale), scale)


def _working_time(at: object, shop: Instance) -> Fraction:
    if not shop.calendar:
        raise InputError(f"a date needs the setting `plan start`, which {shop.name} lacks; give a number")
    moment = read_moment(at)
    if moment < shop.calendar.start:
        note(shop.name, "the time of replanning lies before the plan start, which takes its place")
    return max(ZERO, shop.calendar.working_time(moment))


def _plain_time(at: object) -> Fraction:
    if isinstance(at, bool) or not isinstance(at, str | Real | Decimal) or ":" in str(at):
        raise InputError(f"{shown(at)} is neither a number nor a date like {EXAMPLE}")
    reader = TimeReader("the time of replanning")
    times = reader.row([at if isinstance(at, str) else float(at)], lambda _: "a number or a date is needed")
    reader.settle()
    return as_typed(float(times[0]))
