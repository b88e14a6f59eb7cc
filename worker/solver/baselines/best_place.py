"""Best insertion: a job is tried at every place of a sequence, and stays where the value is least.

Sequences are scheduled by `ect`. What comes before a place is scheduled once for all later places. No
objective falls when a job is appended, so a place is given up as soon as it is worse than the best.
"""

from typing import NamedTuple

import numpy as np

from instances.instance import CANNOT, NO_DUE_DATE, Instance
from instances.objectives import MAKESPAN, Objective
from instances.times import IntArray
from worker.solver.common.assign import NEVER
from worker.solver.compiling.jit import nonallocating, substep


class Shop(NamedTuple):
    #: A row a job.
    parts: IntArray
    releases: IntArray
    durations: IntArray
    setups: IntArray
    #: A state holds the dedicated machines' loads, then each assembly machine's free time and setup row.
    empty_state: IntArray


class Rules(NamedTuple):
    """What the study's shop lacks. The tables by machine have a row a job."""

    durations: IntArray
    first_setups: IntArray
    #: An objective adds up, or takes the largest of, how far each job ends beyond its date.
    dates: IntArray
    weights: IntArray
    adds_up: bool
    counts_time: bool
    #: Then jobs that harm nothing stay in the order in which they came, and late ones go to the end.
    ties_go_last: bool


def shop_of(instance: Instance) -> Shop:
    available = instance.machine_availability
    state = np.zeros(instance.m1 + 2 * instance.m2, np.int64)
    state[: instance.m1], state[instance.m1 :: 2] = available[: instance.m1], available[instance.m1 :]
    parts = np.array(instance.processing_times.T, order="C")
    return Shop(parts, instance.release_times, instance.assembly_times, instance.setups, state)


def rules_of(instance: Instance, objective: Objective) -> Rules | None:
    """None for the study's own problem, for which the kernels are compiled apart and run faster."""
    if objective is MAKESPAN and not instance.machine_rules and instance.processing_times.all():
        return None
    return Rules(
        np.array(instance.machine_assembly_times.T, order="C"),
        np.array(instance.machine_first_setups.T, order="C"),
        instance.job_due_dates * objective.needs_due_dates,
        instance.job_weights,
        objective.weighted,
        objective.counts_time,
        objective is not MAKESPAN,
    )


@nonallocating
def insert_jobs(
    shop: Shop,
    rules: Rules | None,
    sequence: IntArray,
    size: int,
    jobs: IntArray,
    prefix: IntArray,
    state: IntArray,
) -> tuple[int, int]:
    """Move each job to its best place among the first `size`, which grow by it if it stood behind them.

    Returns the new size and the value of that many jobs. `prefix` and `state` are scratch.
    """
    least = NEVER
    for job in jobs:
        origin = 0
        while sequence[origin] != job:
            origin += 1
        if origin >= size:
            sequence[origin], origin, size = sequence[size], size, size + 1
        for place in range(origin, size - 1):
            sequence[place] = sequence[place + 1]
        best, least = _best_place(shop, rules, sequence, size - 1, job, prefix, state)
        for place in range(size - 1, best, -1):
            sequence[place] = sequence[place - 1]
        sequence[best] = job
    return size, least


@substep
def _best_place(
    shop: Shop,
    rules: Rules | None,
    sequence: IntArray,
    others: int,
    job: int,
    prefix: IntArray,
    state: IntArray,
) -> tuple[int, int]:
    for each in range(len(prefix)):
        prefix[each] = shop.empty_state[each]
    best, least, so_far, leeway = 0, NEVER - 1, 0, 0
    if rules is not None:
        so_far, leeway = 0 if rules.adds_up else -NO_DUE_DATE, int(rules.ties_go_last)
    for place in range(others + 1):
        for each in range(len(prefix)):
            state[each] = prefix[each]
        value = _value_with(shop, rules, state, job, so_far)
        for later in range(place, others):
            value = _value_with(shop, rules, state, sequence[later], value)
            if value >= least + leeway:
                break
        if value < least + leeway:
            best, least = place, value
        if place < others:
            so_far = _value_with(shop, rules, prefix, sequence[place], so_far)
    return best, least


@substep
def _value_with(shop: Shop, rules: Rules | None, state: IntArray, job: int, value: int) -> int:
    """Append a job to a state whose jobs have this value."""
    if rules is None:
        return max(value, _append(shop, state, job))
    delay = _append_under_rules(shop, rules, state, job) - rules.dates[job]
    if not rules.adds_up:
        return int(max(value, delay))
    return int(value + rules.weights[job] * (max(delay, 0) if rules.counts_time else int(delay > 0)))


@substep
def _append(shop: Shop, state: IntArray, signed_job: int) -> int:
    job = np.uint64(signed_job)  # Unsigned, which spares the test for a negative index.
    ready, m1 = shop.releases[job], shop.parts.shape[1]
    for part in range(m1):
        state[part] += shop.parts[job, part]
        ready = max(ready, state[part])
    chosen, earliest = m1, NEVER
    for slot in range(m1, len(state), 2):
        start = max(ready, state[slot] + shop.setups[np.uint64(state[slot + 1]), job])
        if start < earliest:
            chosen, earliest = slot, start
    state[chosen], state[chosen + 1] = earliest + shop.durations[job], signed_job + 1
    return int(state[chosen])


@substep
def _append_under_rules(shop: Shop, rules: Rules, state: IntArray, job: int) -> int:
    ready, m1 = shop.releases[job], shop.parts.shape[1]
    for part in range(m1):
        state[part] += shop.parts[job, part]
        ready = max(ready, state[part] if shop.parts[job, part] else 0)
    chosen, earliest = m1, NEVER
    for machine in range(rules.durations.shape[1]):
        slot, duration = m1 + 2 * machine, rules.durations[job, machine]
        setup = shop.setups[state[slot + 1], job] if state[slot + 1] else rules.first_setups[job, machine]
        end = max(ready, state[slot] + setup) + duration
        if end < earliest and duration != CANNOT:
            chosen, earliest = slot, end
    state[chosen], state[chosen + 1] = earliest, job + 1
    return int(earliest)
