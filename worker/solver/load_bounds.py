"""Lower bounds from sums of times alone. They take a sort, and no search."""

import numpy as np

from instances.instance import Instance
from instances.times import IntArray


def earliest_ready(instance: Instance) -> IntArray:
    """When each job's parts would be there if it came first."""
    ready: IntArray = np.maximum(instance.release_times, instance.processing_times.max(axis=0))
    return ready


def load_bound(instance: Instance, least_setups: IntArray) -> int:
    """`least_setups` holds, for each job, no more than its setup after any other job."""
    machines = min(instance.m2, instance.n)
    durations, ready = instance.assembly_times, earliest_ready(instance)
    bound = max(
        int((ready + durations).max()), int(instance.processing_times.sum(axis=1).max() + durations.min())
    )
    # Of the jobs that start after some moment, one a machine may have had its setup before.
    spared = int(np.sort(least_setups)[-machines:].sum())
    for work, rebate in ((durations, 0), (durations + least_setups, spared)):
        total = max(
            _release_total(ready, work, machines), _two_stage_total(instance.processing_times, work, machines)
        )
        bound = max(bound, -((rebate - total) // machines))
    return bound


def _release_total(ready: IntArray, work: IntArray, machines: int) -> int:
    """The jobs that are ready no earlier than a given one are all assembled after that moment."""
    latest_first = np.argsort(-ready)
    return int((machines * ready[latest_first] + work[latest_first].cumsum()).max())


def _two_stage_total(processing: IntArray, work: IntArray, machines: int) -> int:
    """Each dedicated machine, then the assembly machines as one fast one: Johnson's rule is optimal."""
    parts = machines * processing
    keys = np.where(parts < work, parts, np.iinfo(np.int64).max - work)
    order = keys.argsort(axis=1)
    made = np.take_along_axis(parts, order, axis=1).cumsum(axis=1)
    return int((made + work[order][:, ::-1].cumsum(axis=1)[:, ::-1]).max())
