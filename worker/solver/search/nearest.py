"""Among schedules that are as good as a given one, the nearest to an old plan: simulated annealing.

An order of the jobs and a machine for each are timed in three passes. The first starts all work as early as
it can, which gives the value. The second finds how late each piece of work may start without harming that
value. The third starts it at its old time if that lies between the two, and else as early as it can: work
that moves anyway should not use up its slack.

A schedule with a worse value pays a fine that grows, and is never the answer. So the search can set out
from the old plan as well as from the good schedule.
"""

from typing import NamedTuple

import numpy as np

from instances.instance import CANNOT, NO_DUE_DATE, Instance
from instances.objectives import LATE_JOBS, LATENESS, MAKESPAN, Objective
from instances.schedule import END, JOB, MACHINE, START, Schedule
from instances.times import FloatArray, IntArray
from worker.solver.common.budget import Budget
from worker.solver.common.random_numbers import EXPONENTIAL, RandomState, draw, seeded
from worker.solver.common.timing import order_and_machines
from worker.solver.compiling.jit import kernel

_NEVER = NO_DUE_DATE
# A job whose assembly moves counts 1. These come on top, the last two for a shift that is very long.
_OTHER_MACHINE, _PARTS_MOVE, _ASSEMBLY_SHIFT, _PART_SHIFT = 0.25, 0.1, 0.2, 0.02
# Where that moves no further job, a new job is done early, and the plan ends near its old end.
_NEW_JOB_WAITS, _ENDS_LATER = 0.05, 0.6
_TEMPERATURES, _FINES = (0.5, 0.02), (0.5, 200.0)
_MOVES_A_PAIR_OF_JOBS, _LEAST_MOVES, _STAGES = 300, 10_000, 40
_STEPS_A_ROW = 8


class OldPlan(NamedTuple):
    """By job, with a negative number for what the old plan did not have."""

    order: IntArray
    machines: IntArray
    #: The starts of a job's parts, then of its assembly.
    starts: IntArray


class _Shop(NamedTuple):
    parts: IntArray
    releases: IntArray
    available: IntArray
    durations: IntArray
    #: A row for each job, then one for the start of each assembly machine.
    setups: IntArray
    typical_time: float


class _Cost(NamedTuple):
    """Any objective as the sum of `weight * min(most, max(0, end - aim))`."""

    aims: IntArray
    weights: IntArray
    most: int
    typical: float


class _State(NamedTuple):
    order: IntArray
    machines: IntArray


def nearest(
    instance: Instance,
    objective: Objective,
    good: Schedule,
    value: int,
    old: OldPlan,
    budget: Budget,
    seed: int,
) -> tuple[Schedule, IntArray]:
    """A schedule of at most `value`, which `good` must reach, and when each job's parts start in it."""
    shop = _shop_of(instance)
    cost = _cost_of(instance, objective, value, shop.typical_time)
    best, starts, random = (
        _State(*map(np.array, order_and_machines(good))),
        np.empty_like(old.starts),
        seeded(seed),
    )
    ranks = np.argsort(old.order)
    record = np.array(_time(shop, cost, old, best, starts), float)
    steps_a_move = _STEPS_A_ROW * old.starts.size
    moves = max(_LEAST_MOVES, _MOVES_A_PAIR_OF_JOBS * instance.n**2)
    for share, origin in ((0.6, _State(old.order, machines_for(instance, old))), (1.0, best)):
        state, part = _State(*map(np.array, origin)), budget.part(share, moves * steps_a_move)
        while True:
            temperature, fine = (
                first * (last / first) ** part.used for first, last in (_TEMPERATURES, _FINES)
            )
            count = 0 if part.over else max(1, min(moves // _STAGES, part.slice() // steps_a_move))
            _anneal(shop, cost, old, ranks, state, best, record, temperature, fine, count, random)
            part.spend(count * steps_a_move)
            if part.over:
                break
    _time(shop, cost, old, best, starts)
    rows = np.empty((instance.n, 4), np.int64)
    rows[:, JOB], rows[:, MACHINE] = best.order, best.machines[best.order]
    rows[:, START] = starts[best.order, -1]
    rows[:, END] = rows[:, START] + shop.durations[rows[:, MACHINE], best.order]
    return Schedule(best.order, rows), starts[:, :-1]


def machines_for(instance: Instance, old: OldPlan) -> IntArray:
    """Each job's old machine, or else the one that could finish it first if it had nothing else to do."""
    times = instance.machine_assembly_times
    ends = np.where(times == CANNOT, _NEVER, times + instance.machine_availability[instance.m1 :, None])
    return np.where(old.machines < 0, ends.argmin(axis=0), old.machines)


def _shop_of(instance: Instance) -> _Shop:
    return _Shop(
        np.array(instance.processing_times.T, order="C"),
        instance.release_times.copy(),
        instance.machine_availability.copy(),
        instance.machine_assembly_times.copy(),
        np.vstack([instance.setups[1:], instance.machine_first_setups]),
        max(1.0, float(instance.assembly_times.mean()), float(instance.processing_times.mean())),
    )


def _cost_of(instance: Instance, objective: Objective, value: int, typical_time: float) -> _Cost:
    aims = instance.job_due_dates.copy() if objective.needs_due_dates else np.zeros(instance.n, np.int64)
    weights = instance.job_weights.copy() if objective.weighted else np.ones(instance.n, np.int64)
    if objective in (MAKESPAN, LATENESS):
        aims += value
    weight = max(1.0, float(weights.mean()))
    if objective is LATE_JOBS:
        return _Cost(aims, weights, 1, weight)
    return _Cost(aims, weights, _NEVER, weight * typical_time)


@kernel
def _anneal(
    shop: _Shop,
    cost: _Cost,
    old: OldPlan,
    ranks: IntArray,
    state: _State,
    best: _State,
    record: FloatArray,
    temperature: float,
    fine: float,
    moves: int,
    random: RandomState,
) -> None:
    """`record` holds the cost and the distance of `best`. The first trial is `state` as it is."""
    trial, starts = _State(state.order.copy(), state.machines.copy()), np.empty_like(old.starts)
    energy = np.inf
    for move in range(moves + 1):
        if move:
            _copy(state, trial)
            if not _change(shop, old, ranks, trial, random):
                continue
        total, distance = _time(shop, cost, old, trial, starts)
        if total < record[0] or (total == record[0] and distance < record[1]):
            record[0], record[1] = total, distance
            _copy(trial, best)
        if total > record[0]:
            distance += fine * (0.02 + (total - record[0]) / cost.typical)
        if distance <= energy + temperature * EXPONENTIAL[draw(random) & 255]:
            energy = distance
            _copy(trial, state)


@kernel
def _copy(source: _State, target: _State) -> None:
    for at in range(len(source.order)):
        target.order[at], target.machines[at] = source.order[at], source.machines[at]


@kernel
def _change(shop: _Shop, old: OldPlan, ranks: IntArray, state: _State, random: RandomState) -> bool:
    """One random move. False if it puts a job on a machine that cannot do it."""
    order, machines = state
    n, kind = len(order), draw(random) % 10
    source, machine = draw(random) % n, draw(random) % len(shop.durations)
    target = draw(random) % n if draw(random) & 1 else min(max(source + draw(random) % 9 - 4, 0), n - 1)
    job, other, own = order[source], order[target], machines[order[source]]
    if kind == 0:  # Two machines trade all that they have left to do.
        for later in order[source:]:
            if machines[later] == own or machines[later] == machine:
                machines[later] = own + machine - machines[later]
    elif kind <= 2:  # Two jobs trade places.
        order[source], order[target] = other, job
        machines[job], machines[other] = machines[other], own
    else:
        if kind <= 4 and old.machines[job] >= 0:  # A job goes back to where it was.
            machines[job], target = old.machines[job], _old_place(order, ranks, source)
        elif kind <= 7:
            machines[job] = machine
        step = 1 if target > source else -1
        for at in range(source, target, step):
            order[at] = order[at + step]
        order[target] = job
    for each in range(n):  # noqa: SIM110
        if shop.durations[machines[each], each] == CANNOT:
            return False
    return True


@kernel
def _old_place(order: IntArray, ranks: IntArray, source: int) -> int:
    """Right behind the job that came before it in the old plan."""
    for at in range(len(order)):
        if ranks[order[at]] == ranks[order[source]] - 1:
            return at + (at < source)
    return 0


@kernel
def _time(shop: _Shop, cost: _Cost, old: OldPlan, state: _State, starts: IntArray) -> tuple[int, float]:
    """Fill `starts`, and return the cost and the distance from the old plan."""
    for job in state.order:
        for column in range(starts.shape[1]):
            starts[job, column] = 0
    _start_no_earlier(shop, state, starts)
    total = _wish_for_old_starts(shop, cost, old, state, starts)
    _start_no_earlier(shop, state, starts)
    return total, _distance(shop, old, state, starts)


@kernel
def _start_no_earlier(shop: _Shop, state: _State, starts: IntArray) -> None:
    """Put off each start for as long as the shop's rules demand."""
    n, m1 = shop.parts.shape
    free, last = shop.available.copy(), np.arange(n, n + len(shop.durations))
    for job in state.order:
        ready, machine = max(starts[job, m1], shop.releases[job]), state.machines[job]
        for part in range(m1):
            if shop.parts[job, part]:
                starts[job, part] = max(starts[job, part], free[part])
                free[part] = starts[job, part] + shop.parts[job, part]
                ready = max(ready, free[part])
        starts[job, m1] = max(ready, free[m1 + machine] + shop.setups[last[machine], job])
        free[m1 + machine], last[machine] = starts[job, m1] + shop.durations[machine, job], job


@kernel
def _wish_for_old_starts(shop: _Shop, cost: _Cost, old: OldPlan, state: _State, starts: IntArray) -> int:
    """Turn the earliest starts into the old ones where that keeps the cost, else into 0. Returns the cost."""
    m1, total = shop.parts.shape[1], 0
    needed_at, following = np.full(len(shop.available), _NEVER), np.full(len(shop.durations), -1)
    for job in state.order[::-1]:
        machine = state.machines[job]
        end = starts[job, m1] + shop.durations[machine, job]
        delay = min(cost.most, max(0, end - cost.aims[job]))
        total += cost.weights[job] * delay
        latest = _NEVER if delay == cost.most or not cost.weights[job] else max(end, cost.aims[job])
        if following[machine] >= 0:
            latest = min(latest, needed_at[m1 + machine] - shop.setups[job, following[machine]])
        latest -= shop.durations[machine, job]
        needed_at[m1 + machine], following[machine] = latest, job
        stays = machine == old.machines[job] and old.starts[job, m1] <= latest
        starts[job, m1] = old.starts[job, m1] if stays else 0
        for part in range(m1):
            if shop.parts[job, part]:
                needed_at[part] = min(needed_at[part], latest) - shop.parts[job, part]
                starts[job, part] = old.starts[job, part] if old.starts[job, part] <= needed_at[part] else 0
    return total


@kernel
def _distance(shop: _Shop, old: OldPlan, state: _State, starts: IntArray) -> float:
    m1, distance, last_end, old_end = shop.parts.shape[1], 0.0, 0, 0
    for job in state.order:
        end = starts[job, m1] + shop.durations[state.machines[job], job]
        last_end = max(last_end, end)
        if old.machines[job] >= 0:
            old_end = max(old_end, old.starts[job, m1] + shop.durations[old.machines[job], job])
        if old.starts[job, m1] < 0:
            distance += _NEW_JOB_WAITS * end / (end + len(starts) * shop.typical_time)
            continue
        shift, elsewhere = (
            abs(starts[job, m1] - old.starts[job, m1]),
            state.machines[job] != old.machines[job],
        )
        if shift or elsewhere:
            distance += 1 + _OTHER_MACHINE * elsewhere + _ASSEMBLY_SHIFT * shift / (shift + shop.typical_time)
        shift = 0
        for part in range(m1):
            if shop.parts[job, part] and old.starts[job, part] >= 0:
                shift += abs(starts[job, part] - old.starts[job, part])
        if shift:
            distance += _PARTS_MOVE + _PART_SHIFT * shift / (shift + shop.typical_time)
    overrun = max(0, last_end - old_end)
    return distance + _ENDS_LATER * overrun / (overrun + 3 * shop.typical_time)
