"""Shortest augmenting paths for the assignment problem.

SciPy's solver gives no dual prices, cannot start from an earlier solution and works in floats.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.jit import kernel

#: The rows of an array that holds a solution in progress. `COLUMNS` lists those still in the problem.
ROW_PRICE, COLUMN_PRICE, COLUMN_OF, ROW_OF, COLUMNS = range(5)
#: The rows of the scratch array. `STEPS` counts work in its first place.
_OPEN, _OFFSET, _DISTANCE, _VIA, _CAME_FROM, STEPS, SCRATCH_ROWS = range(7)

UNMATCHED = -1
#: Dearer than the most machines for the longest horizon, yet far from overflow.
FORBIDDEN = 1 << 59
_FAR = 1 << 62


@kernel
def augment(costs: IntArray, state: IntArray, size: int, source: int, limit: int, scratch: IntArray) -> int:
    """Match the row `source`, and return by how much the sum of the prices rises.

    No cost may be below its row's price plus its column's. That stays so, which makes the sum a lower bound
    at any time. If the rise exceeds `limit`, nothing changes and some value above `limit` is returned.
    """
    # Distances are doubled, and odd for matched columns, so that a tie ends the path.
    for place in range(size):
        column = np.uint64(state[COLUMNS, place])
        scratch[_OPEN, place] = column
        scratch[_OFFSET, place] = (state[ROW_OF, column] != UNMATCHED) - 2 * state[COLUMN_PRICE, column]
        scratch[_DISTANCE, place] = _FAR
    row, reach, count = source, 0, size
    while row != UNMATCHED:
        base, nearest, at = 2 * (reach - state[ROW_PRICE, row]), _FAR, 0
        for place in range(count):
            cost = costs[np.uint64(row), np.uint64(scratch[_OPEN, place])]
            known, distance = scratch[_DISTANCE, place], base + 2 * cost + scratch[_OFFSET, place]
            scratch[_VIA, place] = row if distance < known else scratch[_VIA, place]
            distance = min(distance, known)
            scratch[_DISTANCE, place] = distance
            nearest = min(nearest, distance)
        scratch[STEPS, 0] += count + 20
        reach = nearest >> 1
        if reach > limit:
            return reach
        while scratch[_DISTANCE, at] != nearest:
            at += 1
        reached = scratch[_OPEN, at]
        scratch[_CAME_FROM, reached] = scratch[_VIA, at]
        count -= 1
        for field in range(_CAME_FROM):
            scratch[field, at] = scratch[field, count]
        scratch[_OPEN, count], scratch[_DISTANCE, count] = reached, reach
        row = state[ROW_OF, reached]

    state[ROW_PRICE, source] += reach
    for place in range(count + 1, size):
        settled, rise = scratch[_OPEN, place], reach - scratch[_DISTANCE, place]
        state[COLUMN_PRICE, settled] -= rise
        state[ROW_PRICE, state[ROW_OF, settled]] += rise
    reached = scratch[_OPEN, count]
    while reached != UNMATCHED:
        row = scratch[_CAME_FROM, reached]
        state[ROW_OF, reached] = row
        state[COLUMN_OF, row], reached = reached, state[COLUMN_OF, row]
    return reach
