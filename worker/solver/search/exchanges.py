"""The annealing's inner loop: propose an exchange of two segments, rule it out cheaply, or evaluate it."""

from typing import NamedTuple

import numpy as np

from instances.times import IntArray
from worker.solver.common.random_numbers import EXPONENTIAL, RandomState, draw
from worker.solver.compiling.jit import nonallocating

NEIGHBOURS = 8
# The better a neighbour, the more often it is tried.
_RANKS = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7])

#: The rows of an evaluated tour. These go by place in the tour,
_TOUR, _LINK, _TAIL, _MACHINE = range(4)
#: and these by machine. `_FLOOR` is its end if only the first job had to wait, `_HELD` the tail of the job
#: whose wait sets its real end.
_OPENS, _END, _FLOOR, _HELD, _NEXT, STATE_ROWS = range(4, 10)


class Workspace(NamedTuple):
    """Arrays by job have one more place, for the value n that separates machines in a tour."""

    parts: IntArray
    last_part: int
    durations: IntArray
    setups: IntArray
    ready: IntArray
    first_starts: IntArray
    successors: IntArray
    #: The rest is scratch: two evaluated tours, a load for each part and a place for each job.
    state: IntArray
    trial: IntArray
    loads: IntArray
    place_of: IntArray


@nonallocating
def _arc(setups: IntArray, first_starts: IntArray, job: int, after: int) -> int:
    n = len(first_starts) - 1
    if job == n or after == n:
        return int(first_starts[np.uint64(after)])
    return int(setups[np.uint64(job + 1), np.uint64(after)])


@nonallocating
def _charge(end: int, target: int, penalty: float, band: float) -> float:
    """What a machine's end costs. Far below the target, an earlier end earns nothing."""
    over = float(end - target)
    return max(over, -band) + penalty * max(over, 0.0)


@nonallocating
def _evaluate(shop: Workspace, state: IntArray, loads: IntArray) -> int:
    """Fill in all rows from `_TOUR` and `_LINK`, a job's assembly and the next setup. Returns the steps."""
    parts, ready = shop.parts, shop.ready
    n, size = len(parts), state.shape[1]
    machines = size - n - 1
    machine, tail, end, held = machines - 1, 0, 0, 0
    for place in range(size - 2, -1, -1):
        at = np.uint64(place)
        job = np.uint64(state[_TOUR, at])
        tail += state[_LINK, at]
        state[_TAIL, at], state[_MACHINE, at] = tail, machine
        if ready[job] + tail >= end:
            end, held = ready[job] + tail, tail
        if job == n:
            state[_OPENS, machine], state[_NEXT, machine] = place, place + 1
            state[_END, machine], state[_FLOOR, machine], state[_HELD, machine] = end, tail, held
            machine, tail, end = machine - 1, 0, 0

    for part in range(len(loads)):
        loads[part] = 0
    steps: int = 2 * size
    while True:
        # A machine drops out once even the end of stage one could not delay it.
        chosen, tail = -1, -1
        for machine in range(machines):
            at = np.uint64(state[_NEXT, machine])
            if state[_TOUR, at] < n and state[_TAIL, at] > tail:
                chosen, tail = machine, state[_TAIL, at]
        if chosen < 0:
            return steps
        if shop.last_part + tail <= state[_END, chosen]:
            settled = True
            for machine in range(machines):
                at = np.uint64(state[_NEXT, machine])
                settled &= state[_TOUR, at] == n or shop.last_part + state[_TAIL, at] <= state[_END, machine]
            if settled:
                return steps
        job = np.uint64(state[_TOUR, state[_NEXT, chosen]])
        state[_NEXT, chosen] += 1
        made = 0
        for part in range(len(loads)):
            loads[part] += parts[job, part]
            made = max(made, loads[part])
        if made + tail > state[_END, chosen]:
            state[_END, chosen], state[_HELD, chosen] = made + tail, tail
        steps += 4 + len(loads) // 2 + 2 * machines


@nonallocating
def _link(shop: Workspace, state: IntArray, place: int) -> None:
    job = state[_TOUR, place]
    state[_LINK, place] = shop.durations[job] + _arc(
        shop.setups, shop.first_starts, job, state[_TOUR, place + 1]
    )


@nonallocating
def _exchange(shop: Workspace, state: IntArray, trial: IntArray, i: int, j: int, k: int, m: int) -> None:
    """The trial is the tour with the places from i up to j exchanged for those from k up to m."""
    to = 0
    for first, beyond in ((0, i), (k, m), (j, k), (i, j), (m, state.shape[1])):
        for field in range(_TAIL):
            for offset in range(beyond - first):
                trial[field, np.uint64(to + offset)] = state[field, np.uint64(first + offset)]
        if to > 0 and beyond > first:
            _link(shop, trial, to - 1)
        to += beyond - first


@nonallocating
def _closes(state: IntArray, machine: int, n: int) -> int:
    """The place behind a machine's last job."""
    size = int(state.shape[1])
    return int(state[_OPENS, machine + 1]) if machine + n + 2 < size else size - 1


@nonallocating
def _propose(
    successors: IntArray, state: IntArray, place_of: IntArray, bits: int
) -> tuple[int, int, int, int]:
    """Four cuts, chosen so that some new successions are cheap. They need not make a move."""
    n, size = len(successors) - 1, state.shape[1]
    kind, spare = bits & 15, (bits >> 28) & 0x3FFF
    p = 1 + ((((bits >> 12) & 0xFFFF) * (size - 1)) >> 16)
    anywhere = 1 + ((((bits >> 42) & 0x1FFF) * (size - 1)) >> 13)
    if kind < 2:
        q = anywhere
    else:
        job = successors[state[_TOUR, p - 1], _RANKS[(bits >> 4) & 15]]
        q = place_of[job] if job < n else _closes(state, state[_MACHINE, anywhere - 1], n)
    one, two = state[_MACHINE, p - 1], state[_MACHINE, q - 1]

    if kind == 0 or kind == 2:
        # Two jobs change places.
        p, q = min(p, q), max(p, q)
        return p, p + 1, q, min(q + 1, size - 1)
    if kind == 1 or kind == 3:
        r = min(q + 1, size - 1)
    elif kind < 12:
        job = successors[state[_TOUR, q - 1], _RANKS[(bits >> 8) & 15]]
        r = place_of[job] if job < n else _closes(state, two, n)
    else:
        if kind == 12 and one != two:
            r, s = _closes(state, one, n), _closes(state, two, n)
        else:
            r = p + ((spare * (_closes(state, one, n) - p + 1)) >> 14)
            job = successors[state[_TOUR, r - 1], _RANKS[(bits >> 8) & 15]]
            s = place_of[job] if job < n else _closes(state, two, n)
        return (p, r, q, s) if p < q else (q, s, p, r)

    if one == two:
        first, last = min(p, q, r), max(p, q, r)
        middle = p + q + r - first - last
        return first, middle, middle, last
    if state[_MACHINE, r - 1] == two:
        return (p, p, q, r) if p < q else (q, r, p, p)
    return (r, p, q, q) if p < q else (q, q, r, p)


@nonallocating
def try_exchanges(
    shop: Workspace,
    tour: IntArray,
    record: IntArray,
    least: int,
    bound: int,
    temperature: float,
    penalty: float,
    band: float,
    random: RandomState,
    steps: int,
) -> tuple[int, int]:
    """Walk on from `tour`, keeping in `record` any that beats `least`. Returns `least` and the steps."""
    setups, first_starts, ready, durations = shop.setups, shop.first_starts, shop.ready, shop.durations
    n, size = len(shop.parts), len(tour)
    machines = size - n - 1
    state, trial, loads, place_of = shop.state, shop.trial, shop.loads, shop.place_of
    for place in range(size):
        state[_TOUR, place], state[_LINK, place] = tour[place], 0
    for place in range(size - 1):
        _link(shop, state, place)
    spent = _evaluate(shop, state, loads)

    while True:
        makespan = 0
        for machine in range(machines):
            makespan = max(makespan, state[_END, machine])
        for place in range(size):
            tour[place] = state[_TOUR, place]
            place_of[np.uint64(tour[place])] = place
        if makespan < least:
            least = makespan
            for place in range(size):
                record[place] = tour[place]
        if spent >= steps or least <= bound:
            return least, spent
        target = least - 1
        cost, floor_cost, held = 0.0, 0.0, 1 << 62
        for machine in range(machines):
            cost += _charge(state[_END, machine], target, penalty, band)
            floor_cost += _charge(state[_FLOOR, machine], target, penalty, band)
            if state[_END, machine] > state[_FLOOR, machine]:
                held = min(held, state[_HELD, machine])
        spent += size

        while True:
            if spent >= steps:
                return least, spent
            spent += 20
            bits = draw(random)
            i, j, k, m = _propose(shop.successors, state, place_of, bits)
            if not 0 < i <= j <= k <= m:
                continue
            one, two = state[_MACHINE, i - 1], state[_MACHINE, k - 1]
            if state[_MACHINE, j - 1] != one or state[_MACHINE, m - 1] != two:
                continue
            if (i == j or k == m) if one == two else (i == j and k == m):
                continue

            # The change in each machine's load.
            a, b, c, d = tour[i - 1], tour[j - 1], tour[k - 1], tour[m - 1]
            w, x, y, z = tour[i], tour[j], tour[k], tour[m]
            rest_i, rest_j = state[_TAIL, i] * (w < n), state[_TAIL, j] * (x < n)
            rest_k, rest_m = state[_TAIL, k] * (y < n), state[_TAIL, m] * (z < n)
            after_a, after_c = state[_TAIL, i - 1] - durations[a], state[_TAIL, k - 1] - durations[c]
            inner_one = rest_i - state[_TAIL, j - 1] + durations[b]
            inner_two = rest_k - state[_TAIL, m - 1] + durations[d]
            into_two, into_one = _arc(setups, first_starts, a, y), _arc(setups, first_starts, c, w)
            if j == k and one == two:
                gain_one = into_two + inner_two + _arc(setups, first_starts, d, w) + inner_one
                gain_one, gain_two = gain_one + _arc(setups, first_starts, b, z) + rest_m - after_a, 0
            else:
                gain_one = (
                    rest_j
                    - after_a
                    + (
                        into_two + inner_two + _arc(setups, first_starts, d, x)
                        if k < m
                        else _arc(setups, first_starts, a, x)
                    )
                )
                gain_two = (
                    rest_m
                    - after_c
                    + (
                        into_one + inner_one + _arc(setups, first_starts, b, z)
                        if i < j
                        else _arc(setups, first_starts, c, z)
                    )
                )
                if one == two:
                    gain_one, gain_two = gain_one + gain_two, 0

            # Waiting can only be saved by a change before some job that waits.
            early = max(state[_TAIL, i - 1], state[_TAIL, k - 1]) > held
            base = _FLOOR if early else _END
            allowed = cost + temperature * EXPONENTIAL[bits >> 55]
            room = (
                allowed - (floor_cost if early else cost) + _charge(state[base, one], target, penalty, band)
            )
            end_one, end_two = state[base, one] + gain_one, state[base, two] + gain_two
            room += _charge(state[base, two], target, penalty, band)
            if _charge(end_one, target, penalty, band) + _charge(end_two, target, penalty, band) > room:
                continue
            shift = after_a + gain_one - into_two - rest_k
            for place in range(k, m):
                end_one = max(end_one, ready[tour[place]] + state[_TAIL, place] + shift)
            if one != two:
                shift = after_c + gain_two - into_one - rest_i
                for place in range(i, j):
                    end_two = max(end_two, ready[tour[place]] + state[_TAIL, place] + shift)
            spent += 10 + m - k
            if _charge(end_one, target, penalty, band) + _charge(end_two, target, penalty, band) > room:
                continue

            _exchange(shop, state, trial, i, j, k, m)
            spent += 50 + _evaluate(shop, trial, loads)
            new_cost, makespan = 0.0, 0
            for machine in range(machines):
                new_cost += _charge(trial[_END, machine], target, penalty, band)
                makespan = max(makespan, trial[_END, machine])
            if new_cost <= allowed or makespan < least:
                for field in range(STATE_ROWS):
                    for place in range(size if field < _OPENS else machines):
                        state[field, place] = trial[field, place]
                break
