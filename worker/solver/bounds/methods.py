"""Lower bounds, and the method BOUND."""

import threading

from instances.instance import Instance
from instances.objectives import MAKESPAN, Objective
from worker.solver.bounds import makespan
from worker.solver.bounds.general.bound import quick_bound
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.timing import schedule_earliest
from worker.solver.method import Context, Solution


def lower_bound(
    instance: Instance,
    time_limit: float = 0.0,
    *,
    upper_bound: int | None = None,
    stop: threading.Event | None = None,
    objective: Objective = MAKESPAN,
) -> int:
    """No schedule has a value below this, in the objective's units.

    With no time it is the root bound, the same on every machine; with more, it is raised by branching.
    `upper_bound`, a value that is known, ends the work once the bound meets it.
    """
    if objective is not MAKESPAN or instance.machine_rules:
        objective.check(instance)
        return quick_bound(Relaxation(instance), objective)
    return makespan.prove(instance, time_limit, upper_bound, stop).bound


def solve(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    if context.objective is not MAKESPAN or instance.machine_rules:
        schedule = schedule_earliest(instance, instance.job_due_dates.argsort(kind="stable"))
        return Solution(schedule, lower_bound(instance, objective=context.objective))
    return makespan.prove(instance, time_limit, None, context.stop).solution


def warm_up() -> None:
    makespan.warm_up()
