"""Can the last few jobs be shared out so that every machine meets the target?

No succession costs less than its two prices, so a job adds at least its weight, its assembly and both of its
prices, to whichever machine takes it. The weights fill the machines' rooms but for the node's slack, so some
subset of them must come within that slack of each room.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMN_PRICE, COLUMNS, FORBIDDEN, ROW_PRICE, STEPS
from worker.solver.bounds.tree.node import FACTS, FREE, SIZE, Shop
from worker.solver.compiling.jit import nonallocating

_MOST_JOBS = 10
# With more subsets than this that fit one machine, the test would pass anyway.
_MOST_FITS = 24


def new_sums() -> IntArray:
    return np.zeros(2**_MOST_JOBS + _MOST_FITS, np.int64)


@nonallocating
def can_balance(shop: Shop, node: IntArray, target: int, sums: IntArray) -> bool:
    """For a node that is priced for `target`. True unless it is shown that it cannot."""
    n, machines = len(shop.durations), shop.machines
    jobs = node[FACTS, SIZE] - machines
    if machines == 1 or jobs > _MOST_JOBS:
        return True
    for bit in range(jobs):
        job, half = node[COLUMNS, machines + bit], np.uint64(1 << bit)
        weight = shop.durations[job] + node[ROW_PRICE, job] + node[COLUMN_PRICE, job]
        for subset in range(half):
            sums[half + subset] = sums[subset] + weight
    subsets, end_price = 1 << jobs, FORBIDDEN
    for machine in range(machines):
        end_price = min(end_price, node[COLUMN_PRICE, n + machine])
    slack = -sums[subsets - 1]
    for machine in range(machines):
        slack += _room(node, n, machine, target - end_price)

    # Of two machines, the second takes what the first leaves.
    for machine in range(machines if machines > 2 else 1):
        room, fits = _room(node, n, machine, target - end_price), 0
        shop.scratch[STEPS, 0] += 20 + subsets // 4
        for subset in range(subsets):
            fits += (sums[subset] <= room) & (sums[subset] >= room - slack)
        if fits == 0:
            return False
    if machines == 2:
        return True
    shop.scratch[STEPS, 0] += subsets
    first, second = _room(node, n, 0, target - end_price), _room(node, n, 1, target - end_price)
    return _both_fit(sums, subsets, first, second, slack)


@nonallocating
def _room(node: IntArray, n: int, machine: int, end: int) -> int:
    return int(end - node[FREE, machine] - node[ROW_PRICE, n + machine])


@nonallocating
def _both_fit(sums: IntArray, subsets: int, first: int, second: int, slack: int) -> bool:
    """Whether two subsets with no job in common fit the two rooms, and leave at most `slack` together."""
    kept, count = 1 << _MOST_JOBS, 0
    for subset in range(subsets):
        if np.uint64(first - sums[subset]) <= np.uint64(slack):
            if count == _MOST_FITS:
                return True
            sums[kept + count] = subset
            count += 1
    for subset in range(subsets):
        if np.uint64(second - sums[subset]) <= np.uint64(slack):
            for place in range(kept, kept + count):
                if sums[place] & subset == 0 and first + second - sums[subset] - sums[sums[place]] <= slack:
                    return True
    return False
