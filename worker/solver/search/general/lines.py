"""Each assembly machine's jobs in their order, with running totals from which a move's cost follows."""

from typing import NamedTuple

import numpy as np

from instances.times import FloatArray, IntArray
from worker.solver.common.record import MACHINES, SEQUENCE, STARTS
from worker.solver.common.tables import Shop, combined, empty_value, value_with
from worker.solver.compiling.jit import substep
from worker.solver.search.general.energy import Goal, energy_of

#: The columns of `Lines.times` and of `Lines.totals`. All but the first two are running totals.
JOB, END, IDLE, VALUE = range(4)
#: A job's slope is what a unit of delay costs. Its slack is that times all the idle time before it.
ENERGY, SLOPE, SLACK = range(3)


class Lines(NamedTuple):
    """Each machine has `n + 2` slots: one for its start, which counts as job `n + machine`, then its jobs."""

    times: IntArray
    totals: FloatArray
    #: By machine, the slot behind its last job.
    stops: IntArray
    slot_of: IntArray
    machine_of: IntArray
    ready: IntArray
    #: Scratch for a move's jobs, and for the least energy of its pieces.
    moved: IntArray
    estimates: FloatArray


def empty_lines(shop: Shop) -> Lines:
    machines, n = shop.durations.shape
    slots = machines * (n + 2)
    return Lines(
        np.zeros((slots, 4), np.int64),
        np.zeros((slots, 4)),
        np.zeros(machines, np.int64),
        np.zeros(n + machines, np.int64),
        np.zeros(n + machines, np.int64),
        np.zeros(n, np.int64),
        np.zeros(n, np.int64),
        np.zeros(4),
    )


@substep
def append_job(shop: Shop, goal: Goal, lines: Lines, machine: int, job: int) -> None:
    times, totals = lines.times, lines.totals
    slot, prior, own = np.uint64(lines.stops[machine]), np.uint64(lines.stops[machine] - 1), np.uint64(job)
    set_up = times[prior, END] + shop.setups[np.uint64(times[prior, JOB]), own]
    start = max(set_up, lines.ready[own])
    end, idle = start + shop.durations[np.uint64(machine), own], times[prior, IDLE] + start - set_up
    energy = energy_of(goal, job, end)
    slope = (goal.pulls[own] + goal.slopes[own] * (end >= goal.aims[own])) * (energy < goal.caps[own])
    times[slot, JOB], times[slot, END], times[slot, IDLE] = job, end, idle
    times[slot, VALUE] = value_with(goal.scoring, times[prior, VALUE], job, end)
    totals[slot, ENERGY] = totals[prior, ENERGY] + energy
    totals[slot, SLOPE] = totals[prior, SLOPE] + slope
    totals[slot, SLACK] = totals[prior, SLACK] + slope * idle
    lines.slot_of[own], lines.machine_of[own] = slot, machine
    lines.stops[machine] += 1


@substep
def value_of(goal: Goal, lines: Lines) -> int:
    value = empty_value(goal.scoring)
    for stop in lines.stops:
        value = combined(goal.scoring, value, lines.times[stop - 1, VALUE])
    return value


@substep
def load_plan(shop: Shop, goal: Goal, lines: Lines, plan: IntArray) -> None:
    n = len(lines.ready)
    for job in range(n):
        lines.ready[job] = shop.releases[job]
    for part in range(len(shop.parts_available)):
        load = shop.parts_available[part]
        for job in plan[SEQUENCE]:
            if shop.parts[job, part]:
                load += shop.parts[job, part]
                lines.ready[job] = max(lines.ready[job], load)
    for machine in range(len(lines.stops)):
        slot = machine * (n + 2)
        lines.times[slot, JOB], lines.times[slot, END] = n + machine, shop.available[machine]
        lines.times[slot, VALUE] = empty_value(goal.scoring)
        lines.slot_of[n + machine], lines.machine_of[n + machine] = slot, machine
        lines.stops[machine] = slot + 1
    for job in plan[SEQUENCE]:
        append_job(shop, goal, lines, plan[MACHINES, job], job)


@substep
def save_plan(shop: Shop, lines: Lines, plan: IntArray) -> None:
    n, place = len(lines.ready), 0
    for machine in range(len(lines.stops)):
        for slot in range(machine * (n + 2) + 1, lines.stops[machine]):
            job = lines.times[slot, JOB]
            plan[SEQUENCE, place], plan[MACHINES, job] = job, machine
            plan[STARTS, job] = lines.times[slot, END] - shop.durations[machine, job]
            place += 1
