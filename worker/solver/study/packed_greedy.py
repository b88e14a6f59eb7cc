"""The makespan under `greedy`, with (end, job) packed into one 32-bit key so that the scan vectorises.

The end fills the high bits, so the least key is the earliest end, and among equal ends the lowest job.
`pack_setups` declines a shop whose ends might not fit, and the 64-bit kernel serves then.
"""

import numpy as np
from numpy.typing import NDArray

from instances.instance import Instance
from instances.times import IntArray
from worker.solver.compiling.jit import inlined, kernel

Keys = NDArray[np.int32]

_TAKEN = np.iinfo(np.int32).max
# Rows are padded to whole turns of the vector loop, so that no scalar remainder is left.
_LANES = 32
#: How many neighbours are scheduled side by side.
GROUP = 8

NO_KEYS: Keys = np.empty((0, 0), np.int32)


def pack_setups(instance: Instance) -> tuple[Keys, int]:
    """The keys of setup + assembly and the bits that a job takes; `NO_KEYS` if an end might not fit."""
    n = instance.n
    bits = n.bit_length()
    if (instance.horizon + 1) << bits > _TAKEN:
        return NO_KEYS, 0
    return _setup_keys(instance.setups, instance.assembly_times, bits), bits


@kernel
def _setup_keys(setups: IntArray, durations: IntArray, bits: int) -> Keys:
    keys = np.zeros((len(setups), -(-len(durations) // _LANES) * _LANES), np.int32)
    for row in range(len(setups)):
        for job in range(len(durations)):
            keys[row, job] = (setups[row, job] + durations[job]) << bits | job
    return keys


@inlined
def pack_ready(ready: IntArray, durations: IntArray, bits: int, ready_keys: Keys, which: int) -> None:
    """Fill one row of `ready_keys`, which is as wide as the setup keys."""
    for job in range(len(ready)):
        ready_keys[which, job] = (ready[job] + durations[job]) << bits | job
    for padding in range(len(ready), ready_keys.shape[1]):
        ready_keys[which, padding] = _TAKEN


@kernel
def packed_makespans(
    ready_keys: Keys, count: int, setup_keys: Keys, bits: int, machines: IntArray, makespans: IntArray
) -> None:
    """Schedule the first `count` rows of `ready_keys`, using them up. `machines` has a column for each.

    A step waits for the one before it, so several schedules advance in turn to keep the processor busy.
    """
    first_free, smallest = np.empty(GROUP, np.int64), np.empty(GROUP, np.int32)
    # It is a multiple already; saying so spares the compiler a loop for the remainder.
    width = ready_keys.shape[1] // _LANES * _LANES
    # A machine is packed too, as (free, index, setup row), so that the smallest is found without a branch.
    for index in range(len(machines)):
        for which in range(GROUP):
            machines[index, which] = index << 16
    for _ in range(len(setup_keys) - 1):
        for which in range(GROUP):
            first_free[which] = machines[0, which]
        for index in range(1, len(machines)):
            for which in range(GROUP):
                first_free[which] = min(first_free[which], machines[index, which])
        for which in range(count):
            row, shift = first_free[which] & 0xFFFF, np.int32(first_free[which] >> 24 << bits)
            key = np.int32(_TAKEN)
            for job in range(width):
                key = min(key, max(ready_keys[which, job], np.int32(setup_keys[row, job] + shift)))
            smallest[which] = key
        for which in range(count):
            chosen, end = np.uint32(smallest[which] & ((1 << bits) - 1)), np.int64(smallest[which] >> bits)
            ready_keys[which, chosen] = _TAKEN
            machine = first_free[which]
            machines[machine >> 16 & 0xFF, which] = end << 24 | machine & 0xFF0000 | chosen + 1
    for which in range(count):
        makespans[which] = 0
        for index in range(len(machines)):
            makespans[which] = max(makespans[which], machines[index, which] >> 24)
