"""Simulated annealing over tours, with geometric cooling. `exchanges.py` is its inner loop.

It only offers schedules and proves nothing, so none of its estimates can make a result wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.instance import Instance
from instances.times import IntArray
from worker.solver.bounds.loads import earliest_ready
from worker.solver.bounds.tree.assignment import COLUMN_PRICE, FORBIDDEN
from worker.solver.bounds.tree.root import Root
from worker.solver.common.assign import tiny_instance
from worker.solver.common.budget import CALL, SLICE, Budget
from worker.solver.common.incumbent import Incumbent
from worker.solver.common.random_numbers import RandomState, seeded
from worker.solver.common.timing import schedule_assigned
from worker.solver.compiling.jit import nonallocating
from worker.solver.search.exchanges import try_exchanges
from worker.solver.search.segment_exchange import NEIGHBOURS
from worker.solver.search.timed_tour import STATE_ROWS, Workspace

_HALVINGS = 6
_STAGES = 2**_HALVINGS


class Cooling(NamedTuple):
    hot: float
    cold: float
    #: What a unit beyond the best makespan costs on top of itself, at the start and at the end.
    first_penalty: float
    last_penalty: float


class Annealer:
    def __init__(self, instance: Instance, root: Root, random: RandomState) -> None:
        n = instance.n
        ready = earliest_ready(instance)
        successors, reduced = np.full((n + 1, NEIGHBOURS), n), np.full((n + 1, NEIGHBOURS), FORBIDDEN)
        _list_successors(root.shop.costs, root.node[COLUMN_PRICE], successors, reduced)
        last = min(n, NEIGHBOURS) - 1
        # What it typically costs to give a job its next best successor, and a job's share of the makespan.
        setup = max(int((reduced[:n, last] - reduced[:n, 0]).sum()) / (n * max(last, 1)), 1.0)
        self._band = int(instance.assembly_times.sum()) / n
        job = max(self._band / root.shop.machines, setup)
        #: One is hot enough to move jobs between machines, the other only trades setups.
        self.coolings = (Cooling(job / 6, job / 80, 0.5, 2.0), Cooling(2 * setup, setup / 4, 0.3, 2.0))
        self._random = random
        self._workspace = Workspace(
            root.shop.parts,
            root.shop.last_part,
            np.append(instance.assembly_times, 0),
            instance.setups,
            np.append(ready, 0),
            np.append(np.maximum(ready, instance.setups[0]), 0),
            successors,
            np.empty((STATE_ROWS, n + root.shop.machines + 1), np.int64),
            np.empty((STATE_ROWS, n + root.shop.machines + 1), np.int64),
            np.empty(instance.m1, np.int64),
            np.empty(n + 1, np.int64),
        )

    def cool(self, best: Incumbent, cooling: Cooling, budget: Budget) -> None:
        tour, record, least = best.tour.copy(), best.tour.copy(), best.makespan
        temperatures = _geometric(cooling.hot, cooling.cold)
        penalties = _geometric(cooling.first_penalty, cooling.last_penalty)
        steps = max(5 * CALL, budget.slice(SLICE * _STAGES) // _STAGES)
        while least > best.bound and (used := budget.used) < 1:
            stage = int(used * _STAGES)
            least, spent = try_exchanges(
                self._workspace,
                tour,
                record,
                least,
                best.bound,
                temperatures[stage],
                penalties[stage],
                self._band,
                self._random,
                budget.slice(steps),
            )
            budget.spend(spent + CALL)
        if least < best.makespan:
            best.offer(record)


def warm_up() -> None:
    instance = tiny_instance()
    root = Root(instance)
    annealer = Annealer(instance, root, seeded(0))
    best = Incumbent(instance, schedule_assigned(instance, np.arange(3), np.arange(3) % 2), 0)
    annealer.cool(best, annealer.coolings[0], Budget(steps=1))


def _geometric(first: float, last: float) -> list[float]:
    # Square roots, unlike powers, round alike on every machine.
    ratio = last / first
    for _ in range(_HALVINGS):
        ratio = math.sqrt(ratio)
    values = [first]
    while len(values) < _STAGES:
        values.append(values[-1] * ratio)
    return values


@nonallocating
def _list_successors(costs: IntArray, prices: IntArray, successors: IntArray, reduced: IntArray) -> None:
    """For each job, and for the start of a machine, the successors of least reduced cost and that cost."""
    n = len(successors) - 1
    for job in range(n + 1):
        # Starting next to the job spreads ties over all successors.
        for shift in range(1, n + 1):
            other = job + shift if job + shift <= n else job + shift - n - 1
            cost, rank = costs[job, other] - prices[other], NEIGHBOURS - 1
            if cost < reduced[job, rank]:
                while rank > 0 and reduced[job, rank - 1] > cost:
                    reduced[job, rank], successors[job, rank] = (
                        reduced[job, rank - 1],
                        successors[job, rank - 1],
                    )
                    rank -= 1
                reduced[job, rank], successors[job, rank] = cost, other
