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
            int(release_totals(ready, work, machines)[1].max()),
            _two_stage_total(instance.processing_times, work, machines),
        )
        bound = max(bound, -((rebate - total) // machines))
    return bound


def release_totals(ready: IntArray, work: IntArray, machines: int) -> tuple[IntArray, IntArray]:
    """The jobs, latest first, and for each the machines' total time if those up to it all wait for it."""
    latest_first = (-ready).argsort(kind="stable")
    return latest_first, machines * ready[latest_first] + work[latest_first].cumsum()


def _two_stage_total(processing: IntArray, work: IntArray, machines: int) -> int:
    """Each dedicated machine, then the assembly machines as one fast one: Johnson's rule is optimal."""
    parts = machines * processing
    keys = np.where(parts < work, parts, np.iinfo(np.int64).max - work)
    order = keys.argsort(axis=1)
    made = np.take_along_axis(parts, order, axis=1).cumsum(axis=1)
    return int((made + work[order][:, ::-1].cumsum(axis=1)[:, ::-1]).max())
