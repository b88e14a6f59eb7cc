"""Annealing of the sequence that both stages follow.

A move swaps two jobs or exchanges two adjacent blocks, and may give jobs other machines. Behind the window
that it changes, every part arrives as before. The evaluation ends there once the assembly machines are back
in step, or once none of them is ahead and the move already costs too much.
"""

from typing import NamedTuple

import numpy as np

from instances.times import FloatArray, IntArray
from worker.solver.common.random_numbers import EXPONENTIAL, RandomState, below, draw, short_length
from worker.solver.common.record import MACHINES, SEQUENCE, STARTS
from worker.solver.common.tables import Shop, empty_value, make_parts, value_with
from worker.solver.common.timing import TOO_LONG
from worker.solver.compiling.jit import nonallocating, substep
from worker.solver.search.general.energy import Goal, energy_of

#: The columns of `Places.jobs`.
_JOB, _MACHINE, _READY, _END, _VALUE = range(5)
#: In place of a machine: the one that ends the job first.
_EARLIEST = -1
#: Which jobs may change machines: none, the one that moves, the window's, or all from the window on.
_NONE, _MOVED, _WINDOW, _ALL = range(4)
_IN_STEP, _BEHIND, _AHEAD = range(3)
_MOVE_STEPS = 24
_LONGEST_WINDOW = 100
_FROM_START = 3


class Places(NamedTuple):
    """The schedule place by place. The row of a place holds the state before its job."""

    jobs: IntArray
    energies: FloatArray
    loads: IntArray
    free: IntArray
    last: IntArray
    #: The jobs and machines of the move on trial. Its state takes the last row of the three tables above.
    trial: IntArray
    #: By machine, how the move on trial stands beside the schedule.
    standing: IntArray


class Windows(NamedTuple):
    longest: int
    #: Eight choices, to draw from, of which jobs may change machines.
    reassigned: IntArray
    #: How many moves of 16 reach from the first few places to anywhere.
    from_start: int
    #: A move that reassigns all later jobs is given up once it costs this much too much.
    tolerance: float


def waits_at_start(shop: Shop) -> bool:
    """Whether assembly waits for the first parts. That delays every job, so the first places matter most."""
    return not shop.instant and bool(shop.parts.size or shop.releases.any())


def windows_for(shop: Shop, unit: float) -> Windows:
    if len(shop.available) == 1 or shop.instant:
        choices = [_NONE] * 8
    elif shop.setups.any() or (shop.durations != shop.durations[0]).any():
        choices = [_NONE] + [_MOVED] * 2 + [_WINDOW] * 2 + [_ALL] * 3
    else:
        # Some best schedule then gives every job the machine that is free first.
        choices = [_ALL] * 8
    longest = _LONGEST_WINDOW // 2 if shop.instant else _LONGEST_WINDOW
    return Windows(
        min(len(shop.releases), longest), np.array(choices), _FROM_START * waits_at_start(shop), unit / 5
    )


def empty_places(shop: Shop) -> Places:
    machines, n = shop.durations.shape
    return Places(
        np.zeros((n + 1, 5), np.int64),
        np.zeros(n + 1),
        np.tile(shop.parts_available, (n + 2, 1)),
        np.tile(shop.available, (n + 2, 1)),
        np.tile(n + np.arange(machines), (n + 2, 1)),
        np.zeros((n, 2), np.int64),
        np.zeros(machines, np.int64),
    )


@nonallocating
def anneal_sequence(
    shop: Shop,
    goal: Goal,
    places: Places,
    windows: Windows,
    plan: IntArray,
    best_plan: IntArray,
    record: int,
    cooling: tuple[float, float, int],
    random: RandomState,
) -> tuple[float, int, int]:
    """Like `anneal_assembly`."""
    (hot, cold, most_steps), n, machines = cooling, len(shop.releases), len(shop.available)
    fall, job_steps = (hot - cold) / most_steps, 4 + machines + len(shop.parts_available) // 3
    for place in range(n):
        job = plan[SEQUENCE, place]
        places.trial[place, _JOB], places.trial[place, _MACHINE] = job, plan[MACHINES, job]
    places.jobs[0, _VALUE] = empty_value(goal.scoring)
    # The plan is taken over like a move whose window is the whole sequence.
    low, high, stop, taken, steps = 0, n, n, True, 0
    while True:
        if taken:
            _apply(shop, goal, places, low, high, stop)
            steps += job_steps * (stop - low) + 2 * (n - stop)
            if places.jobs[n, _VALUE] < record:
                record, steps = places.jobs[n, _VALUE], steps + n
                _save(shop, places, best_plan)
        if steps >= most_steps:
            break
        bits = draw(random)
        reassigned = windows.reassigned[(bits >> 8) & 7]
        low, high = _propose(shop, places, windows, reassigned, bits >> 11, draw(random))
        limit = (hot - fall * steps) * EXPONENTIAL[bits & 255]
        energy = _try_window(shop, goal, places, low, high)
        steps += _MOVE_STEPS + job_steps * (high - low)
        if reassigned == _ALL:
            energy, stop = _reassign_rest(shop, goal, places, high, energy, limit + windows.tolerance)
            high, steps = stop, steps + (3 + machines) * (stop - high)
            taken = stop == n and energy - places.energies[n] <= limit
        else:
            energy, stop = _follow_rest(shop, goal, places, high, energy, limit)
            taken, steps = energy - places.energies[stop] <= limit, steps + 3 * (stop - high)
    _save(shop, places, plan)
    return places.energies[n], record, steps


@substep
def _propose(
    shop: Shop, places: Places, windows: Windows, reassigned: int, bits: int, more_bits: int
) -> tuple[int, int]:
    """Write a window's new jobs and machines into `places.trial`, and return where it starts and stops."""
    jobs, trial, n = places.jobs, places.trial, len(places.trial)
    length, shape = min(n, 1 + short_length(more_bits, windows.longest)), bits & 7
    low = below(more_bits >> 20, n - length + 1)
    if (bits >> 3) & 15 < windows.from_start:
        low = below(more_bits >> 20, min(n, 2 + 3 * len(shop.available)))
        reach = min(n - low, windows.longest)
        length = 1 + below(more_bits, reach)
        # A job that is not released yet would be of no use there.
        while length > 2 and shop.releases[jobs[low + length - 1, _JOB]] > jobs[low, _END]:
            length -= 1
    high = low + length
    # The window's ends are swapped, or it is turned left by one place, right by one, or by any number.
    turn = 0 if shape < 3 else 1 if shape < 5 else length - 1 if shape < 7 else below(more_bits >> 40, length)
    for place in range(low, high):
        source = place + turn - (length if place + turn >= high else 0)
        trial[place, _JOB] = jobs[source, _JOB]
        trial[place, _MACHINE] = _EARLIEST if reassigned >= _WINDOW else jobs[source, _MACHINE]
    if shape < 3:
        trial[low, _JOB], trial[high - 1, _JOB] = trial[high - 1, _JOB], trial[low, _JOB]
        if reassigned == _NONE:
            trial[low, _MACHINE], trial[high - 1, _MACHINE] = jobs[high - 1, _MACHINE], jobs[low, _MACHINE]
    elif reassigned == _MOVED:
        trial[high - 1 if turn == 1 else low, _MACHINE] = _EARLIEST
    return low, high


@substep
def _try_window(shop: Shop, goal: Goal, places: Places, low: int, high: int) -> float:
    """The energy of all jobs up to the window's end."""
    now, energy = len(places.trial) + 1, places.energies[low]
    _copy_machines(places, low, now)
    for place in range(low, high):
        job, machine = places.trial[place, _JOB], places.trial[place, _MACHINE]
        ready = make_parts(shop, places.loads, job, now if place > low else low, now)
        if machine == _EARLIEST:
            machine = places.trial[place, _MACHINE] = _earliest_machine(shop, places, job, ready)
        end = _assemble(shop, places, now, machine, job, ready)
        if end >= TOO_LONG:
            return np.inf
        energy += energy_of(goal, job, end)
    return float(energy)


@substep
def _follow_rest(
    shop: Shop, goal: Goal, places: Places, place: int, energy: float, limit: float
) -> tuple[float, int]:
    """Time later jobs on their own machines while the outcome is open. Returns the energy up to a place."""
    if shop.instant or energy == np.inf:
        return energy, place
    jobs, standing, n = places.jobs, places.standing, len(places.trial)
    changed, ahead = 0, 0
    for machine in range(len(standing)):
        same_job = places.last[n + 1, machine] == places.last[place, machine]
        standing[machine] = _standing(
            places.free[n + 1, machine] - places.free[place, machine] if same_job else -1
        )
        changed, ahead = changed + (standing[machine] != _IN_STEP), ahead + (standing[machine] == _AHEAD)
    while place < n and changed and (ahead or energy - places.energies[place] <= limit):
        job, machine = jobs[place, _JOB], jobs[place, _MACHINE]
        end = _assemble(shop, places, n + 1, machine, job, jobs[place, _READY])
        energy += energy_of(goal, job, end)
        old, new = standing[machine], _standing(end - jobs[place, _END])
        changed += (new != _IN_STEP) - (old != _IN_STEP)
        ahead += (new == _AHEAD) - (old == _AHEAD)
        standing[machine], place = new, place + 1
    return energy, place


@substep
def _reassign_rest(
    shop: Shop, goal: Goal, places: Places, place: int, energy: float, limit: float
) -> tuple[float, int]:
    """Like `_follow_rest`, but each job goes to the machine that ends it first."""
    n = len(places.trial)
    while place < n and energy - places.energies[place] <= limit:
        job, ready = places.jobs[place, _JOB], places.jobs[place, _READY]
        machine = _earliest_machine(shop, places, job, ready)
        places.trial[place, _JOB], places.trial[place, _MACHINE] = job, machine
        energy += energy_of(goal, job, _assemble(shop, places, n + 1, machine, job, ready))
        place += 1
    return energy, place


@substep
def _standing(shift: int) -> int:
    return _BEHIND * (shift > 0) + _AHEAD * (shift < 0)


@substep
def _copy_machines(places: Places, source: int, row: int) -> None:
    for machine in range(len(places.standing)):
        places.free[row, machine], places.last[row, machine] = (
            places.free[source, machine],
            places.last[source, machine],
        )


@substep
def _assemble(shop: Shop, places: Places, row: int, machine: int, job: int, ready: int) -> int:
    if shop.instant:
        return ready
    state, on, own = np.uint64(row), np.uint64(machine), np.uint64(job)
    start = max(ready, places.free[state, on] + shop.setups[np.uint64(places.last[state, on]), own])
    places.free[state, on], places.last[state, on] = start + shop.durations[on, own], job
    return int(places.free[state, on])


@substep
def _earliest_machine(shop: Shop, places: Places, job: int, ready: int) -> int:
    best, least, now, own = 0, TOO_LONG, np.uint64(len(places.trial) + 1), np.uint64(job)
    for machine in range(len(shop.available)):
        set_up = places.free[now, machine] + shop.setups[np.uint64(places.last[now, machine]), own]
        end = max(ready, set_up) + shop.durations[machine, own]
        best, least = machine if end < least else best, min(least, end)
    return best


@substep
def _apply(shop: Shop, goal: Goal, places: Places, low: int, high: int, stop: int) -> None:
    """Take over the window. From `stop` on, only the running totals change."""
    jobs = places.jobs
    for place in range(low, len(places.trial)):
        if place < high:
            jobs[place, _JOB], jobs[place, _MACHINE] = (
                places.trial[place, _JOB],
                places.trial[place, _MACHINE],
            )
            jobs[place, _READY] = make_parts(shop, places.loads, jobs[place, _JOB], place, place + 1)
        job = jobs[place, _JOB]
        if place < stop:
            _copy_machines(places, place, place + 1)
            jobs[place, _END] = _assemble(
                shop, places, place + 1, jobs[place, _MACHINE], job, jobs[place, _READY]
            )
        places.energies[place + 1] = places.energies[place] + energy_of(goal, job, jobs[place, _END])
        jobs[place + 1, _VALUE] = value_with(goal.scoring, jobs[place, _VALUE], job, jobs[place, _END])


@substep
def _save(shop: Shop, places: Places, plan: IntArray) -> None:
    for place in range(len(places.trial)):
        job, machine = places.jobs[place, _JOB], places.jobs[place, _MACHINE]
        plan[SEQUENCE, place], plan[MACHINES, job] = job, machine
        plan[STARTS, job] = places.jobs[place, _END] - shop.durations[machine, job]
