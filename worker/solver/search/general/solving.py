"""SEARCH and EXACT for every objective and rule."""

from instances.instance import Instance
from worker.solver.bounds.general.bound import quick_bound
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.budget import Budget
from worker.solver.common.timing import schedule_earliest
from worker.solver.method import Context, Solution


def search(instance: Instance, context: Context, budget: Budget) -> Solution:
    objective, relaxation = context.objective, Relaxation(instance)
    objective.check(instance)
    keys = (instance.job_due_dates, relaxation.ready, relaxation.ends / (instance.job_weights + 1e-9))
    schedules = [context.start] if context.start else []
    schedules += [schedule_earliest(instance, key.argsort(kind="stable")) for key in keys]
    best = min(schedules, key=lambda each: objective.value(instance, each))
    bound = quick_bound(relaxation, objective)
    if context.on_improvement:
        context.on_improvement(objective.value(instance, best), bound)
    return Solution(best, bound)


def prove(instance: Instance, context: Context, budget: Budget) -> Solution:
    return search(instance, context, budget)
