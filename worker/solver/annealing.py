"""Simulated annealing over tours. The one move exchanges two segments, of which one may be empty."""

import math
from typing import NamedTuple

import numpy as np

from instances.instance import Instance
from instances.times import IntArray
from worker.solver.budget import Budget
from worker.solver.chance import Stream
from worker.solver.exchanges import NEIGHBOURS, Landscape, try_exchanges
from worker.solver.incumbent import Incumbent
from worker.solver.jit import kernel
from worker.solver.load_bounds import earliest_ready
from worker.solver.tree.assignment import COLUMN_PRICE, ROW_PRICE
from worker.solver.tree.root import Root

_HALVINGS = 6
_STAGES = 2**_HALVINGS


class Cooling(NamedTuple):
    hot: float
    cold: float
    #: What a unit beyond the best makespan costs on top of itself, at the start and at the end.
    first_penalty: float
    last_penalty: float


class Annealer:
    def __init__(self, instance: Instance, root: Root, stream: Stream) -> None:
        n = instance.n
        ready = earliest_ready(instance)
        arcs = root.shop.costs
        successors, predecessors = np.empty((2, n + 1, NEIGHBOURS), np.int64)
        spread = _list_neighbours(
            arcs, root.node[ROW_PRICE], root.node[COLUMN_PRICE], successors, predecessors
        )
        #: What it typically costs to take a job's next best successor.
        self.setup_scale = spread / n
        self.job_scale = int(instance.assembly_times.sum()) / n
        self._stream = stream
        self._landscape = Landscape(
            root.shop.parts,
            root.shop.last_part,
            np.append(instance.assembly_times, 0),
            instance.setups,
            np.append(ready, 0),
            np.append(np.maximum(ready, instance.setups[0]), 0),
            successors,
            predecessors,
        )

    def cool(self, start: IntArray, best: Incumbent, cooling: Cooling, budget: Budget) -> None:
        tour, record, least = start.copy(), best.tour.copy(), best.makespan
        temperatures = _geometric(cooling.hot, cooling.cold)
        penalties = _geometric(cooling.first_penalty, cooling.last_penalty)
        steps = budget.slice(max(50_000, int(min(budget.steps_left, 1e9)) // _STAGES))
        while least > best.bound and (used := budget.used) < 1:
            stage = int(used * _STAGES)
            least, spent = try_exchanges(
                self._landscape,
                tour,
                record,
                least,
                best.bound,
                temperatures[stage],
                penalties[stage],
                self.job_scale,
                self._stream,
                min(steps, budget.slice()),
            )
            budget.spend(spent)
        best.offer(record)


def _geometric(first: float, last: float) -> list[float]:
    # Square roots, unlike powers, round alike on every machine.
    ratio = last / first
    for _ in range(_HALVINGS):
        ratio = math.sqrt(ratio)
    values = [first]
    while len(values) < _STAGES:
        values.append(values[-1] * ratio)
    return values


@kernel
def _list_neighbours(
    costs: IntArray,
    row_prices: IntArray,
    column_prices: IntArray,
    successors: IntArray,
    predecessors: IntArray,
) -> float:
    """For each job, and for n, the partners of least reduced cost. Returns the jobs' summed mean gaps."""
    n = len(successors) - 1
    after, before = np.empty((n + 1, NEIGHBOURS), np.int64), np.empty((n + 1, NEIGHBOURS), np.int64)
    for job in range(n + 1):
        for rank in range(NEIGHBOURS):
            after[job, rank] = before[job, rank] = _NONE
            successors[job, rank] = predecessors[job, rank] = (job + rank + 1) % (n + 1)
    for job in range(n + 1):
        # Starting next to the job spreads ties over all partners.
        for shift in range(1, n + 1):
            other = job + shift if job + shift <= n else job + shift - n - 1
            cost = costs[job, other] - row_prices[job] - column_prices[other]
            if cost < after[job, NEIGHBOURS - 1]:
                _enter(after[job], successors[job], cost, other)
            if cost < before[other, NEIGHBOURS - 1]:
                _enter(before[other], predecessors[other], cost, job)
    spread, last = 0.0, min(n, NEIGHBOURS) - 1
    for job in range(n):
        spread += (after[job, last] - after[job, 0]) / max(last, 1)
    return spread


_NONE = 1 << 62


@kernel
def _enter(costs: IntArray, partners: IntArray, cost: int, partner: int) -> None:
    rank = len(costs) - 1
    while rank > 0 and costs[rank - 1] > cost:
        costs[rank], partners[rank] = costs[rank - 1], partners[rank - 1]
        rank -= 1
    costs[rank], partners[rank] = cost, partner
