"""Jackson's bound on the largest lateness, which with due dates of zero is the makespan.

Take the work on a resource that cannot start before some moment and is due by some date. One of its jobs
ends no sooner than the machines can do all of it, and is late by at least the difference.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.general.relaxation import Relaxation, Resource, earliest_finish

_MOST_MOMENTS = 100


def least_lateness(relaxation: Relaxation, due_dates: IntArray) -> int:
    alone = int((relaxation.ends - due_dates).max())
    return max(alone, *(_lateness_on(resource, due_dates) for resource in relaxation.resources))


def _lateness_on(resource: Resource, due_dates: IntArray) -> int:
    due = due_dates[resource.jobs] - resource.tails
    by_date = due.argsort(kind="stable")
    due, heads, work = due[by_date], resource.heads[by_date], resource.work[by_date]
    moments, bounds = np.unique(heads), []
    for moment in moments[:: len(moments) // _MOST_MOMENTS + 1]:
        later = heads >= moment
        # The machine that takes up this work second waits for the second head, and so on.
        firsts = np.sort(heads[later])[: len(resource.available)]
        available = np.maximum(resource.available[: len(firsts)], firsts)
        bounds.append(int((earliest_finish(available, work[later].cumsum()) - due[later]).max()))
    return max(bounds)
