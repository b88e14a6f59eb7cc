"""Smith's rule as a bound on weighted completion time and tardiness (Eastman, Even and Isaacs, 1964).

A resource's machines do no better than one machine as fast as all of them, where the order of work over
weight is best. Tardiness is at least `C − d`, so the bound on any set of jobs' ends bounds their tardiness.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.general.relaxation import Relaxation, Resource

_MOST_SETS = 8
# While work times weight is below this, floats tell any two different ratios apart.
_EXACT_RATIOS = 2**52


def least_delays(relaxation: Relaxation, dates: IntArray, weights: IntArray) -> int:
    """Of the sum of `w · max(0, C − d)`."""
    alone = weights * np.maximum(relaxation.ends - dates, 0)
    reached = np.unique(dates[(dates < relaxation.instance.horizon) & (weights > 0)])
    gain = 0
    for resource in relaxation.resources:
        if int(resource.work.max(initial=0)) * int(weights.max()) >= _EXACT_RATIOS:
            continue
        for date in reached[:: -(len(reached) // _MOST_SETS + 1)]:
            if (chosen := ((dates <= date) & (weights > 0))[resource.jobs]).any():
                together = _delays_on(resource, chosen, dates, weights)
                gain = max(gain, together - int(alone[resource.jobs[chosen]].sum()))
    return int(alone.sum()) + gain


def _delays_on(resource: Resource, chosen: IntArray, dates: IntArray, weights: IntArray) -> int:
    places = np.flatnonzero(chosen)
    places = places[(resource.work[places] / weights[resource.jobs[places]]).argsort()]
    jobs, work = resource.jobs[places], resource.work[places].astype(object)
    machines = min(len(resource.available), len(jobs))
    start = max(resource.available[0], resource.heads[places].min())
    delays = (start + resource.tails[places] - dates[jobs]).astype(object)
    # Twice the number of machines times each job's delay, which keeps it whole.
    scaled = 2 * machines * delays + 2 * work.cumsum() + (machines - 1) * work
    return int(-(-(weights[jobs].astype(object) @ scaled) // (2 * machines)))
