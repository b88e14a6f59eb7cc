"""Annealing of the assembly machines' job orders, with the parts' arrival held fixed.

The one move exchanges two segments, of which one may be empty. It leaves four pieces in new places. A job's
energy is convex in its end, so a piece that shifts costs at least its old energy plus the shift times its
slope. Running totals give that in a few steps, and most moves are refused without a look at their jobs.
"""

import numpy as np

from instances.times import IntArray
from worker.solver.common.random_numbers import EXPONENTIAL, RandomState, draw
from worker.solver.common.tables import Shop
from worker.solver.common.timing import TOO_LONG
from worker.solver.compiling.jit import nonallocating, substep
from worker.solver.search.general.energy import Goal, energy_of
from worker.solver.search.general.lines import (
    END,
    ENERGY,
    IDLE,
    JOB,
    SLACK,
    SLOPE,
    Lines,
    append_job,
    load_plan,
    save_plan,
    value_of,
)
from worker.solver.search.general.segments import Move, Proposals, propose

_MOVE_STEPS, _JOB_STEPS = 28, 4


@nonallocating
def anneal_assembly(
    shop: Shop,
    goal: Goal,
    lines: Lines,
    proposals: Proposals,
    plan: IntArray,
    best_plan: IntArray,
    record: int,
    cooling: tuple[float, float, int],
    random: RandomState,
) -> tuple[float, int, int]:
    """Cool from one temperature to another in so many steps. A plan that beats `record` goes to `best_plan`.

    Returns the energy, the record and the steps taken. Both plans are still to be sorted by start.
    """
    (hot, cold, most_steps), n, steps = cooling, len(lines.ready), 0
    fall = (hot - cold) / (most_steps + _MOVE_STEPS)
    load_plan(shop, goal, lines, plan)
    while steps < most_steps:
        bits = draw(random)
        steps += _MOVE_STEPS
        move = propose(shop, lines, proposals, bits >> 8, draw(random))
        if move[0] < 0:
            continue
        allowance = (hot - fall * steps) * EXPONENTIAL[bits & 255]
        change, looked_at = _evaluate(shop, goal, lines, move, allowance)
        steps += _JOB_STEPS * looked_at
        if change <= allowance:
            steps += _JOB_STEPS * _apply(shop, goal, lines, move)
            value = value_of(goal, lines)
            if value < record:
                record, steps = value, steps + n
                save_plan(shop, lines, best_plan)
    save_plan(shop, lines, plan)
    energy = 0.0
    for stop in lines.stops:
        energy += lines.totals[stop - 1, ENERGY]
    return energy, record, steps + n * (_JOB_STEPS + len(shop.parts_available))


@substep
def _evaluate(shop: Shop, goal: Goal, lines: Lines, move: Move, allowance: float) -> tuple[float, int]:
    """The change in energy, or something above `allowance` once that is certain; and the jobs looked at."""
    first, first_stop, second, second_stop, machine, other = move
    times, totals, estimates = lines.times, lines.totals, lines.estimates
    apart = machine != other
    starts = (second, first_stop, first, second_stop)
    stops = (second_stop, lines.stops[machine] if apart else second, first_stop, lines.stops[other])
    change = totals[first - 1, ENERGY] - totals[stops[1] - 1, ENERGY]
    change += totals[second - 1, ENERGY] - totals[stops[3] - 1, ENERGY]

    on, last, end = machine, times[first - 1, JOB], times[first - 1, END]
    for piece in range(4):
        if piece == 2 and apart:
            on, last, end = other, times[second - 1, JOB], times[second - 1, END]
        slot, final, estimate = starts[piece], stops[piece] - 1, 0.0
        if slot <= final:
            job = times[slot, JOB]
            end = _end_after(shop, lines, on, last, end, job)
            shift = end - times[slot, END]
            estimate = energy_of(goal, job, end) + _least_energy(lines, slot, final, shift)
            absorbed = min(max(shift, 0), times[final, IDLE] - times[slot, IDLE])
            last, end = times[final, JOB], times[final, END] + shift - absorbed
        estimates[piece] = estimate
        change += estimate
    if change > allowance:
        return change, 0

    looked_at, on, last, end = 0, machine, times[first - 1, JOB], times[first - 1, END]
    for piece in range(4):
        if piece == 2 and apart:
            on, last, end = other, times[second - 1, JOB], times[second - 1, END]
        change, final = change - estimates[piece], stops[piece] - 1
        for slot in range(starts[piece], final + 1):
            job = times[slot, JOB]
            last, end = job, _end_after(shop, lines, on, last, end, job)
            change, looked_at = change + energy_of(goal, job, end), looked_at + 1
            shift = end - times[slot, END]
            rest = _least_energy(lines, slot, final, shift)
            if change + rest > allowance or end >= TOO_LONG:
                return np.inf, looked_at
            if shift == 0 and piece & 1:
                # Back in step on its own machine, the rest of the piece is as it was.
                change, last, end = change + rest, times[final, JOB], times[final, END]
                break
    return change, looked_at


@substep
def _end_after(shop: Shop, lines: Lines, machine: int, last: int, free: int, job: int) -> int:
    own = np.uint64(job)
    start = max(lines.ready[own], free + shop.setups[np.uint64(last), own])
    return int(start + shop.durations[np.uint64(machine), own])


@substep
def _least_energy(lines: Lines, slot: int, final: int, shift: int) -> float:
    """Of the jobs behind `slot` up to `final`, if the job in `slot` ends later by `shift`."""
    totals, low, high = lines.totals, np.uint64(slot), np.uint64(final)
    slope = totals[high, SLOPE] - totals[low, SLOPE]
    # Idle time between two jobs absorbs a delay.
    slack = totals[high, SLACK] - totals[low, SLACK] - slope * lines.times[low, IDLE]
    rise = min(shift * slope, max(0.0, shift * slope - slack))
    return float(max(0.0, totals[high, ENERGY] - totals[low, ENERGY] + rise))


@substep
def _apply(shop: Shop, goal: Goal, lines: Lines, move: Move) -> int:
    """Returns the number of jobs that it timed anew."""
    first, first_stop, second, second_stop, machine, other = move
    apart, count, split = machine != other, 0, 0
    starts = (second, first_stop, first, second_stop)
    stops = (second_stop, lines.stops[machine] if apart else second, first_stop, lines.stops[other])
    for piece in range(4):
        if piece == 2:
            split = count
        for slot in range(starts[piece], stops[piece]):
            lines.moved[count] = lines.times[slot, JOB]
            count += 1
    lines.stops[other], lines.stops[machine] = second, first
    for place in range(count):
        append_job(shop, goal, lines, other if place >= split else machine, lines.moved[place])
    return count
