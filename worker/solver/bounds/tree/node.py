"""A partial schedule, built in the order in which assemblies start, with its assignment relaxation.

The relaxation gives every job that is left, and every machine, a successor. Rows and columns below n are
jobs. Row n + k is machine k as it stands, and the columns from n on end a machine's work. A node's `TOTAL`
bounds the sum of the machines' ends in any completion that meets the target, so that it has none once
`TOTAL` exceeds machines × target.
"""

from typing import NamedTuple

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import (
    COLUMN_OF,
    COLUMN_PRICE,
    COLUMNS,
    FORBIDDEN,
    ROW_OF,
    ROW_PRICE,
    STEPS,
    UNMATCHED,
    augment,
)
from worker.solver.compiling.jit import nonallocating

#: A node is an array of these rows, after those of its assignment. `COLUMNS` holds the machines' ends, the
#: jobs that are left, then the placed jobs, latest first. A placed job's `ROW_OF` is its machine.
FREE, SETUP_ROW, LOADS, FACTS, NODE_ROWS = range(COLUMNS + 1, COLUMNS + 6)
#: The places in `FACTS`. `SIZE` counts the columns that are left.
SIZE, LATEST_START, TOTAL, FACT_COUNT = range(4)


class Shop(NamedTuple):
    #: One row a job.
    parts: IntArray
    releases: IntArray
    durations: IntArray
    setups: IntArray
    machines: int
    #: When stage one ends.
    last_part: int
    #: The relaxation's matrix. The machines' rows, like `ready`, are those of the node priced last.
    costs: IntArray
    ready: IntArray
    scratch: IntArray


@nonallocating
def copy_node(shop: Shop, source: IntArray, copy: IntArray) -> None:
    shop.scratch[STEPS, 0] += 150 + 2 * len(shop.costs)
    for field in range(FREE):
        for place in range(shop.costs.shape[1]):
            copy[field, place] = source[field, place]
    for field in range(FREE, NODE_ROWS):
        for place in range(max(shop.machines, shop.parts.shape[1], FACT_COUNT)):
            copy[field, place] = source[field, place]


@nonallocating
def place_job(shop: Shop, node: IntArray, machine: int, job: int) -> None:
    """Append a job to stage one and to a machine, whose row takes over from the job's."""
    start = max(shop.releases[job], node[FREE, machine] + shop.setups[node[SETUP_ROW, machine], job])
    for part in range(shop.parts.shape[1]):
        node[LOADS, part] += shop.parts[job, part]
        start = max(start, node[LOADS, part])
    row = len(shop.durations) + machine
    node[FACTS, TOTAL] += start - node[FREE, machine] - node[ROW_PRICE, row] - node[COLUMN_PRICE, job]
    node[FACTS, LATEST_START] = start
    node[FREE, machine], node[SETUP_ROW, machine] = start + shop.durations[job], job + 1

    if node[COLUMN_OF, row] != job:
        node[ROW_OF, node[COLUMN_OF, row]] = UNMATCHED
        node[COLUMN_OF, node[ROW_OF, job]] = UNMATCHED
    node[ROW_PRICE, row], node[COLUMN_OF, row] = node[ROW_PRICE, job], node[COLUMN_OF, job]
    node[ROW_OF, node[COLUMN_OF, row]] = row
    node[ROW_OF, job] = machine

    last = place = node[FACTS, SIZE] - 1
    while node[COLUMNS, place] != job:
        place -= 1
    node[COLUMNS, place], node[COLUMNS, last] = node[COLUMNS, last], job
    node[FACTS, SIZE] = last


@nonallocating
def price_machines(shop: Shop, node: IntArray, least: int, target: int) -> bool:
    """Write the machines' rows, setup and idle time before each job, for makespans from `least` to `target`.

    False if some job cannot meet `target`.
    """
    parts, costs, ready, durations = shop.parts, shop.costs, shop.ready, shop.durations
    n, machines, size, floor = len(durations), shop.machines, node[FACTS, SIZE], node[FACTS, LATEST_START]
    shop.scratch[STEPS, 0] += 150 + size * (parts.shape[1] + 3 * machines + 3)
    shortest, latest = FORBIDDEN, 0
    for place in range(machines, size):
        job = np.uint64(node[COLUMNS, place])
        moment = shop.releases[job]
        if floor <= shop.last_part:
            for part in range(parts.shape[1]):
                moment = max(moment, node[LOADS, part] + parts[job, part])
        ready[job] = moment
        shortest, latest = min(shortest, durations[job]), max(latest, max(moment, floor) + durations[job])
    if size > machines and max(latest, shop.last_part + shortest) > target:
        return False

    for machine in range(machines):
        row, free, before = np.uint64(n + machine), node[FREE, machine], np.uint64(node[SETUP_ROW, machine])
        if free > target:
            return False
        price = FORBIDDEN
        for end in range(n, n + machines):
            # A machine that takes no further job is lost from now to the makespan.
            costs[row, end] = least - free
            price = min(price, least - free - node[COLUMN_PRICE, end])
        for place in range(machines, size):
            job = np.uint64(node[COLUMNS, place])
            start = max(free + shop.setups[before, job], ready[job], floor)
            cost = start - free if start + durations[job] <= target else FORBIDDEN
            costs[row, job] = cost
            price = min(price, cost - node[COLUMN_PRICE, job])
        node[FACTS, TOTAL] += price - node[ROW_PRICE, row]
        node[ROW_PRICE, row] = price
        column = node[COLUMN_OF, row]
        if column != UNMATCHED and costs[row, column] - node[COLUMN_PRICE, column] > price:
            node[COLUMN_OF, row] = node[ROW_OF, column] = UNMATCHED
    return True


@nonallocating
def relax(shop: Shop, node: IntArray, limit: int, steps: int) -> bool:
    """Solve the priced node's assignment, as far as `steps` allow. False once its total exceeds `limit`."""
    size, until = node[FACTS, SIZE], shop.scratch[STEPS, 0] + steps
    for place in range(size):
        if node[FACTS, TOTAL] > limit or shop.scratch[STEPS, 0] > until:
            break
        row = node[COLUMNS, place]
        if node[COLUMN_OF, row] == UNMATCHED:
            node[FACTS, TOTAL] += augment(
                shop.costs, node, size, row, limit - node[FACTS, TOTAL], shop.scratch
            )
    return bool(node[FACTS, TOTAL] <= limit)


@nonallocating
def solve_node(shop: Shop, node: IntArray, target: int, limit: int) -> bool:
    return price_machines(shop, node, target, target) and relax(shop, node, limit, FORBIDDEN)


@nonallocating
def list_children(shop: Shop, node: IntArray, limit: int, totals: IntArray, moves: IntArray) -> int:
    """Write each move `machine × n + job` whose total may stay within `limit`, and a bound on that total.

    The node must be solved, and the one priced last. Returns the number of moves.
    """
    n, machines, size = len(shop.durations), shop.machines, node[FACTS, SIZE]
    dearest = -FORBIDDEN
    for place in range(size):
        dearest = max(dearest, node[COLUMN_PRICE, np.uint64(node[COLUMNS, place])])
    count = 0
    for machine in range(machines):
        row, before = np.uint64(n + machine), node[SETUP_ROW, machine]
        base = node[FACTS, TOTAL] - node[ROW_PRICE, row]
        for place in range(machines, size):
            job = np.uint64(node[COLUMNS, place])
            total = base + shop.costs[row, job] - node[COLUMN_PRICE, job]
            if total > limit:
                continue
            start = max(node[FREE, machine] + shop.setups[before, job], shop.ready[job])
            if start < node[FACTS, LATEST_START]:
                continue
            # The other machines cannot start anything earlier.
            for other in range(machines):
                if other != machine and total <= limit:
                    total += max(0, start - node[FREE, other] - node[ROW_PRICE, n + other] - dearest)
            if total <= limit:
                totals[count], moves[count] = total, machine * n + node[COLUMNS, place]
                count += 1
        if before == 0:
            break  # Empty machines are all alike.
    return count
