"""The best of the bounds that suit an objective."""

import numpy as np

from instances.objectives import LATENESS, MAKESPAN, Objective
from worker.solver.bounds.general.deadlines import least_lateness
from worker.solver.bounds.general.relaxation import Relaxation


def quick_bound(relaxation: Relaxation, objective: Objective) -> int:
    """From sorts and sums alone."""
    instance = relaxation.instance
    if objective is MAKESPAN:
        return least_lateness(relaxation, np.zeros(instance.n, np.int64))
    if objective is LATENESS:
        return least_lateness(relaxation, instance.job_due_dates)
    return objective.value_at(instance, relaxation.ends)
