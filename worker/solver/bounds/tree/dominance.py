"""Remembers partial schedules, to drop one that has the same jobs and last jobs and is nowhere earlier."""

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMNS
from worker.solver.bounds.tree.node import FACTS, FREE, SETUP_ROW, SIZE
from worker.solver.common.random_numbers import scramble
from worker.solver.compiling.jit import nonallocating

_WAYS = 4


def new_table(jobs: int, machines: int, entries: int, most_bytes: int = 2**27) -> IntArray:
    """An entry is a stamp, bits for the jobs left and the last jobs, and the times. The last is scratch."""
    width = 1 + _words(jobs) + machines
    entries = max(1, min(entries, most_bytes // (8 * width)))
    return np.zeros((entries + _WAYS, width), np.int64)


def _words(jobs: int) -> int:
    return (2 * jobs + 63) // 64


@nonallocating
def is_dominated(table: IntArray, stamp: int, node: IntArray, jobs: int, machines: int) -> bool:
    """Looks only at entries with this positive `stamp`. A node that is not dominated is entered."""
    own, width = len(table) - 1, table.shape[1]
    times = width - machines
    for place in range(width):
        table[own, place] = 0
    table[own, 0] = stamp
    for place in range(machines, node[FACTS, SIZE]):
        bit = node[COLUMNS, place]
        table[own, np.uint64(1 + (bit >> 6))] |= 1 << (bit & 63)
    for machine in range(machines):
        if node[SETUP_ROW, machine]:
            bit = jobs + node[SETUP_ROW, machine] - 1
            table[own, 1 + (bit >> 6)] |= 1 << (bit & 63)
            rank = 0
            for other in range(machines):
                rank += node[SETUP_ROW, other] > node[SETUP_ROW, machine]
            table[own, times + rank] = node[FREE, machine]

    code = 0
    for place in range(1, times):
        code = scramble(np.uint64(code ^ table[own, place]))
    first = ((code >> 31) * (len(table) - _WAYS)) >> 32
    victim = first + (code + node[FREE, 0]) % _WAYS
    for entry in range(first, first + _WAYS):
        if table[entry, 0] != stamp:
            victim = entry
            break
        same = earlier = later = True
        for place in range(1, times):
            same &= table[entry, place] == table[own, place]
        if same:
            for place in range(times, width):
                earlier &= table[entry, place] <= table[own, place]
                later &= table[entry, place] >= table[own, place]
            if earlier:
                return True
            if later:
                victim = entry
                break
    for place in range(width):
        table[victim, place] = table[own, place]
    return False
