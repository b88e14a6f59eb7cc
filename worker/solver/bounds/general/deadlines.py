"""Bounds from the work that is due by a date: Jackson's on lateness and makespan, Moore's on late jobs.

Take the work on a resource that cannot start before some moment and is due by some date. One of its jobs
ends no sooner than the machines can do all of it, and is late by at least the difference. Or else enough of
that work belongs to late jobs for the rest to fit.
"""

import heapq
import math

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.general.relaxation import Relaxation, Resource, earliest_finish
from worker.solver.common.timing import TOO_LONG

_MOST_MOMENTS = 100
# Far more than the rounding errors of a sum of positive floats.
_MARGIN = 1e-9


def least_lateness(relaxation: Relaxation, due_dates: IntArray) -> int:
    """With due dates of zero, that is the makespan."""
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


def least_late_weight(relaxation: Relaxation, due_dates: IntArray, weights: IntArray) -> int:
    lost = relaxation.ends > due_dates
    open_weights = weights * ~lost
    dropped = max(_weight_dropped(each, due_dates, open_weights) for each in relaxation.resources)
    return int(weights[lost].sum()) + dropped


def _weight_dropped(resource: Resource, due_dates: IntArray, weights: IntArray) -> int:
    """Moore's rule with fractions of jobs: where the work due by a date does not fit, drop the cheapest."""
    places = np.flatnonzero((weights[resource.jobs] > 0) & (resource.work > 0))
    jobs = resource.jobs[places]
    due = (due_dates[jobs] - resource.tails[places]).clip(max=TOO_LONG)
    available = np.maximum(resource.available, resource.heads[places].min(initial=TOO_LONG))
    capacities = (due[:, None] - available).clip(0).sum(axis=1)
    kept: list[tuple[float, int]] = []
    load, dropped = 0, 0.0
    for capacity, work, weight in sorted(
        np.column_stack([capacities, resource.work[places], weights[jobs]]).tolist()
    ):
        heapq.heappush(kept, (weight / work, work))
        load += work
        while load > capacity:
            price, work = heapq.heappop(kept)
            cut = min(work, load - capacity)
            load, dropped = load - cut, dropped + price * cut
            if cut < work:
                heapq.heappush(kept, (price, work - cut))
    return math.ceil(dropped * (1 - _MARGIN))
