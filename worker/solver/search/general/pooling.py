"""Starts for tardiness on equal machines without setups or waiting, from one machine that pools them.

Every move between such machines upsets their balance, which hides which order of jobs is good. One machine
that is m times as fast has no balance to upset. A job of length p that it ends at C would end near
C + p·(m − 1) / 2m on the real machines, as in the bound of Eastman, Even and Isaacs. So its due date moves
forward by that much. Times here are multiplied by m, so that they stay whole.
"""

from dataclasses import replace

import numpy as np

from instances.instance import Instance
from instances.objectives import TARDINESS
from instances.schedule import Schedule
from worker.solver.common.record import Record
from worker.solver.common.tables import Shop
from worker.solver.common.timing import schedule_earliest


def can_pool(shop: Shop, record: Record) -> bool:
    waits = shop.parts.size or shop.releases.any() or shop.available.any() or shop.setups.any()
    are_equal = len(shop.available) > 1 and record.instance.assembly_times_by_machine is None
    return record.objective is TARDINESS and are_equal and not waits


def pooled(instance: Instance, grace: float) -> Instance:
    """`grace`, in mean jobs, puts off each due date. Different ones give different orders."""
    machines, times = instance.m2, instance.assembly_times
    dates = machines * (instance.job_due_dates + grace * times.mean()) - times * (machines - 1) / 2
    # A date outside these ends changes no order's rank, and might be too large for an instance.
    dates = dates.clip(0, times.sum()).astype(np.int64)
    return replace(instance, assembly_machines=1, machine_names=(), available_from=None, due_dates=dates)


def spread(instance: Instance, of_pool: Schedule) -> Schedule:
    """The jobs go to the real machines in the order in which they would start there."""
    starts = of_pool.completions - instance.assembly_times * (instance.m2 + 1) / 2
    return schedule_earliest(instance, starts.argsort(kind="stable"))
