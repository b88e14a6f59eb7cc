"""A partial schedule that is built from the last job back, in the order of rising tails.

Where parts arrive until late, the last few jobs decide the makespan, and this meets them first. The node has
the usual rows: `FREE` holds each machine's tail, `SETUP_ROW` its earliest job so far, `LOADS` what stage one
makes before the placed jobs, and `LATEST_START` the longest tail. The jobs that are left stay sorted.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMN_PRICE, COLUMNS, ROW_OF, ROW_PRICE, STEPS
from worker.solver.bounds.tree.node import FACTS, FREE, LATEST_START, LOADS, SETUP_ROW, SIZE, Shop
from worker.solver.bounds.tree.root import Root
from worker.solver.compiling.jit import nonallocating

#: In place of the prices: each job's least setup to a successor, and when its parts can be there.
_LEAST_SETUP, _EARLIEST = ROW_PRICE, COLUMN_PRICE
# Once all parts have long been there, the end of a schedule is no tighter than the rest.
_LATE_SHARE = 0.85


def ends_tightly(root: Root) -> bool:
    return max(root.shop.last_part, int(root.shop.releases.max())) >= _LATE_SHARE * root.bound


def last_node(root: Root) -> IntArray:
    """The node in which no job is placed."""
    shop, node = root.shop, root.node.copy()
    n, m1 = shop.parts.shape
    node[_LEAST_SETUP, :n] = shop.costs[:n, :n].min(axis=1) if n > 1 else 0
    node[_EARLIEST, :n] = np.maximum(shop.releases, shop.parts.max(axis=1))
    node[COLUMNS, shop.machines : shop.machines + n] = node[_EARLIEST, :n].argsort(kind="stable")
    node[LOADS, :m1] = shop.parts.sum(axis=0)
    return node


@nonallocating
def _tail(shop: Shop, node: IntArray, machine: int, job: int) -> int:
    after = node[SETUP_ROW, machine] - 1
    return int(shop.durations[job] + (shop.setups[job + 1, after] + node[FREE, machine] if after >= 0 else 0))


@nonallocating
def prepend_job(shop: Shop, node: IntArray, machine: int, job: int) -> None:
    node[FREE, machine] = node[FACTS, LATEST_START] = _tail(shop, node, machine, job)
    node[SETUP_ROW, machine], node[ROW_OF, job] = job + 1, machine
    for part in range(shop.parts.shape[1]):
        node[LOADS, part] -= shop.parts[job, part]
    node[FACTS, SIZE] = place = node[FACTS, SIZE] - 1
    carried = job
    while True:
        carried, node[COLUMNS, place] = node[COLUMNS, place], carried
        if carried == job:
            return
        place -= 1


@nonallocating
def has_room(shop: Shop, node: IntArray, target: int) -> bool:
    """Whether, from each moment on, the jobs that are not ready before it fit in front of the placed ones."""
    machines, size = shop.machines, node[FACTS, SIZE]
    shop.scratch[STEPS, 0] += 30 + size * (2 + machines)
    empty, shortest = 0, target
    for machine in range(machines):
        first, tail = node[SETUP_ROW, machine] - 1, node[FREE, machine]
        if size == machines and first >= 0 and shop.setups[0, first] + tail > target:
            return False
        empty, shortest = empty + (first < 0), min(shortest, tail)
    work, dearest = 0, 0
    for place in range(size - 1, machines - 1, -1):
        job = node[COLUMNS, place]
        setup, span = node[_LEAST_SETUP, job], target - node[_EARLIEST, job]
        if max(node[FACTS, LATEST_START], shortest + shop.durations[job] + (0 if empty else setup)) > span:
            return False
        work, dearest = work + shop.durations[job] + setup, max(dearest, setup)
        # A machine's last job needs no setup after it.
        room = empty * dearest
        for machine in range(machines):
            room += max(0, span - node[FREE, machine])
        if work > room:
            return False
    return True


@nonallocating
def list_predecessors(shop: Shop, node: IntArray, target: int, ranks: IntArray, moves: IntArray) -> int:
    """Write each move `machine × n + job` that meets the target, and its rank. Returns their number."""
    n, machines, size = len(shop.durations), shop.machines, node[FACTS, SIZE]
    shop.scratch[STEPS, 0] += 30 + size * (shop.parts.shape[1] + 3 * machines)
    made, count = 0, 0
    for part in range(shop.parts.shape[1]):
        made = max(made, node[LOADS, part])
    for place in range(machines, size):
        job, latest_other = node[COLUMNS, place], size - 1 - (place == size - 1)
        others_ready = node[_EARLIEST, node[COLUMNS, latest_other]] if latest_other >= machines else 0
        for part in range(shop.parts.shape[1]):
            others_ready = max(others_ready, node[LOADS, part] - shop.parts[job, part])
        for machine in range(machines):
            tail = _tail(shop, node, machine, job)
            if node[FACTS, LATEST_START] <= tail <= target - max(made, shop.releases[job]):
                # The less that the jobs before it are squeezed, the better.
                ranks[count], moves[count] = machines * others_ready + tail, machine * n + job
                count += 1
            if node[SETUP_ROW, machine] == 0:
                break  # Empty machines are all alike.
    return count
