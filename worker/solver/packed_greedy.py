"""The makespan under `greedy`, with (end, job) packed into one 32-bit key so that the scan vectorises."""

import numpy as np
from numpy.typing import NDArray

from instances.instance import Instance
from instances.times import IntArray
from worker.solver.assign import first_free
from worker.solver.jit import inlined

Keys = NDArray[np.int32]

_TAKEN = np.iinfo(np.int32).max
# Rows are padded to whole turns of the vector loop, so that no scalar remainder is left.
_LANES = 32

NO_KEYS: Keys = np.empty((0, 0), np.int32)


def pack_setups(instance: Instance) -> tuple[Keys, int]:
    """The keys of setup + assembly and the bits that a job takes; `NO_KEYS` if an end might not fit."""
    n = instance.n
    bits = n.bit_length()
    if (instance.horizon + 1) << bits > _TAKEN:
        return NO_KEYS, 0
    keys = np.zeros((n + 1, -(-n // _LANES) * _LANES), np.int32)
    keys[:, :n] = instance.setups
    keys[:, :n] += instance.assembly_times.astype(np.int32)
    keys <<= bits
    keys[:, :n] |= np.arange(n, dtype=np.int32)
    return keys, bits


@inlined
def packed_makespan(
    ready: IntArray,
    durations: IntArray,
    setup_keys: Keys,
    bits: int,
    free: IntArray,
    setup_row: IntArray,
    ready_keys: Keys,
) -> int:
    """`free`, `setup_row` and `ready_keys` (as wide as `setup_keys`) are scratch."""
    free[:] = 0
    setup_row[:] = 0
    ready_keys[:] = _TAKEN
    for job in range(len(ready)):
        ready_keys[job] = (ready[job] + durations[job]) << bits | job
    makespan = 0
    for _ in range(len(ready)):
        machine = first_free(free)
        row, shift = np.uint64(setup_row[machine]), np.int32(free[machine] << bits)
        smallest = np.int32(_TAKEN)
        for job in range(len(ready_keys)):
            smallest = min(smallest, max(ready_keys[job], np.int32(setup_keys[row, job] + shift)))
        chosen, end = smallest & ((1 << bits) - 1), smallest >> bits
        ready_keys[chosen] = _TAKEN
        free[machine], setup_row[machine] = end, chosen + 1
        makespan = max(makespan, int(end))
    return makespan
