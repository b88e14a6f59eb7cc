"""Construction heuristics: the schedules that a search starts from.

The study's rules make sure that a search is never worse than they are. A greedy dispatching rule adds what
they lack: it discounts each setup by the job's price in the assignment, so that a job that is costly to reach
from anywhere is taken when a fair chance comes.
"""

import threading
from collections.abc import Iterator

import numpy as np

from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMN_PRICE
from worker.solver.bounds.tree.node import Shop
from worker.solver.bounds.tree.root import Root
from worker.solver.common.assign import NEVER, first_free, tiny_instance
from worker.solver.common.tour import make_tour
from worker.solver.compiling.jit import nonallocating
from worker.solver.method import DEFAULT_ASSIGN, READINGS
from worker.solver.study.construction import construct
from worker.solver.study.rules import rule_sequence
from worker.solver.study.scheduling import schedule_as_published


def best_of_study(instance: Instance, stop: threading.Event) -> Schedule:
    """The best of the 13 rules and 4 constructions in both readings. Only `stop` cuts it short."""
    candidates = (schedule_as_published(instance, *each) for each in _sequences(instance))
    best = next(candidates)
    while not stop.is_set() and (schedule := next(candidates, None)):
        best = min(best, schedule, key=lambda each: each.makespan)
    return best


def greedy_tour(root: Root) -> IntArray:
    """A tour: the machine that is free first takes the job of least idle time and setup, less its price."""
    shop = root.shop
    jobs, machine_of_each = np.arange(len(shop.assembly_times)), np.empty(len(shop.assembly_times), np.int64)
    loads, free, setup_row = (
        np.zeros(size, np.int64) for size in (shop.parts.shape[1], shop.machines, shop.machines)
    )
    _dispatch(shop, root.node[COLUMN_PRICE], jobs, machine_of_each, loads, free, setup_row)
    return make_tour(jobs, machine_of_each, shop.machines)


def warm_up() -> None:
    instance = tiny_instance()
    best_of_study(instance, threading.Event())
    greedy_tour(Root(instance))


def _sequences(instance: Instance) -> Iterator[tuple[IntArray, str]]:
    for reading in reversed(READINGS):
        for rule in range(1, 14):
            yield rule_sequence(instance, rule, reading), DEFAULT_ASSIGN[reading]
        for variant in range(1, 5):
            yield construct(instance, variant, reading), DEFAULT_ASSIGN[reading]


@nonallocating
def _dispatch(
    shop: Shop,
    prices: IntArray,
    jobs: IntArray,
    machine_of_each: IntArray,
    loads: IntArray,
    free: IntArray,
    setup_row: IntArray,
) -> None:
    for step in range(len(jobs)):
        machine = first_free(free)
        best, least, best_start = step, NEVER, 0
        for place in range(step, len(jobs)):
            job = jobs[place]
            start = max(shop.release_times[job], free[machine] + shop.setups[setup_row[machine], job])
            # Looking at the parts is the slow step, so it is left to the jobs that may still win.
            if start - prices[job] < least:
                for part in range(len(loads)):
                    start = max(start, loads[part] + shop.parts[job, part])
                if start - prices[job] < least:
                    best, least, best_start = place, start - prices[job], start
        job = jobs[best]
        jobs[best], jobs[step], machine_of_each[step] = jobs[step], job, machine
        free[machine], setup_row[machine] = best_start + shop.assembly_times[job], job + 1
        for part in range(len(loads)):
            loads[part] += shop.parts[job, part]
