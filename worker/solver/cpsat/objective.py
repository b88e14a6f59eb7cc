"""The objectives of the model. Each variable is held from below alone, which minimising makes exact."""

from ortools.sat.python.cp_model import LinearExpr

from instances.instance import NO_DUE_DATE, Instance
from instances.objectives import COMPLETION, LATE_JOBS, LATENESS, MAKESPAN, Objective
from instances.schedule import Schedule
from worker.solver.cpsat.machines import MachineGroup
from worker.solver.cpsat.variables import Assemblies, Model


def add_value(
    model: Model,
    instance: Instance,
    objective: Objective,
    assemblies: Assemblies,
    groups: list[MachineGroup],
    hint: Schedule,
) -> LinearExpr:
    ends, weights, horizon = assemblies.ends, instance.job_weights.tolist(), instance.horizon
    if objective is MAKESPAN:
        makespan = model.integer(0, hint.makespan, hint.makespan)
        for end in ends:
            model.add(makespan >= end)
        for group in groups:
            model.add(group.size * makespan >= group.busy)
        return makespan
    if objective is COMPLETION:
        return LinearExpr.weighted_sum(ends, weights)

    due_dates = {job: due for job, due in enumerate(instance.job_due_dates.tolist()) if due != NO_DUE_DATE}
    if objective is LATENESS:
        known = objective.value(instance, hint)
        lateness = model.integer(-min(due_dates.values()), known, known)
        for job, due in due_dates.items():
            model.add(lateness >= ends[job] - due)
        return lateness

    hinted_ends, costs = hint.completions.tolist(), {}
    for job, due in due_dates.items():
        if objective is LATE_JOBS:
            costs[job] = model.choice(hinted_ends[job] > due)
            model.add(ends[job] <= due).only_enforce_if(~costs[job])
        else:
            costs[job] = model.integer(0, max(0, horizon - due), max(0, hinted_ends[job] - due))
            model.add(costs[job] >= ends[job] - due)
    return LinearExpr.weighted_sum(list(costs.values()), [weights[job] for job in costs])
