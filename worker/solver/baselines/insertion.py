"""The baselines NEH and IG: a job goes where in the sequence it gives the least makespan under `ect`.

NEH is by Nawaz, Enscore and Ham (1983), and iterated greedy by Ruiz and Stützle (2007).
"""

import numpy as np

from instances.instance import Instance
from instances.times import IntArray
from worker.solver.common.assign import NEVER, schedule_sequence, tiny_instance
from worker.solver.common.budget import SLICE, Budget
from worker.solver.common.random_numbers import EXPONENTIAL, RandomState, draw, seeded
from worker.solver.compiling.jit import inlined, kernel
from worker.solver.method import Context, Solution


def solve_neh(instance: Instance, context: Context, *, time_limit: float | None) -> Solution:
    sequence, _ = _neh(_Inserter(instance, Budget(time_limit, stop=context.stop)))
    return Solution(schedule_sequence(instance, sequence, "ect"))


def solve_ig(
    instance: Instance,
    context: Context,
    *,
    time_limit: float | None,
    iterations: int | None,
    destroy: int,
    temperature: float,
) -> Solution:
    budget = Budget(1.0 if time_limit is None and iterations is None else time_limit, stop=context.stop)
    inserter, random = _Inserter(instance, budget), seeded(context.seed)
    total = sum(map(int, instance.processing_times.sum(axis=1))) + int(instance.assembly_times.sum())
    heat = temperature * total / (10 * instance.n * (instance.m1 + 1))

    current, makespan = _neh(inserter)
    best, least = current, makespan = current, _descend(inserter, current, makespan, random)
    for _ in range(NEVER if iterations is None else iterations):
        if budget.over:
            break
        removed = _shuffled(current, random)[:destroy]
        trial = np.concatenate([current[~np.isin(current, removed, kind="table")], removed])
        found = _descend(inserter, trial, inserter.insert(trial, removed, len(trial) - len(removed)), random)
        if found < least:
            best, least = trial, found
        if found - makespan <= heat * EXPONENTIAL[draw(random) % len(EXPONENTIAL)]:
            current, makespan = trial, found
    return Solution(schedule_sequence(instance, best, "ect"))


def warm_up() -> None:
    solve_ig(tiny_instance(), Context(), time_limit=None, iterations=1, destroy=2, temperature=0.4)


class _Inserter:
    def __init__(self, instance: Instance, budget: Budget) -> None:
        self.instance, self.budget = instance, budget
        parts = np.array(instance.processing_times.T, order="C")
        self._tables = (parts, instance.release_times, instance.assembly_times, instance.setups)

    def insert(self, sequence: IntArray, jobs: IntArray, size: int) -> int:
        """Move each job to its best place among the first `size`, which grow by it if it stood behind them.

        Returns the makespan of the whole sequence, also when the budget ends the work early.
        """
        instance, done, makespan = self.instance, 0, NEVER
        while done < len(jobs) and not self.budget.over:
            count = max(1, SLICE // ((size + 30) ** 2 * (instance.m1 + instance.m2)))
            size, makespan = _insert(*self._tables, instance.m2, sequence, size, jobs[done : done + count])
            done += count
        if size < instance.n or makespan == NEVER:
            rest = sequence[size:]
            rest[:] = rest[instance.release_times[rest].argsort(kind="stable")]
            return schedule_sequence(instance, sequence, "ect").makespan
        return makespan


def _neh(inserter: _Inserter) -> tuple[IntArray, int]:
    instance = inserter.instance
    jobs = (-instance.processing_times.max(axis=0) - instance.assembly_times).argsort(kind="stable")
    sequence = jobs.copy()
    return sequence, inserter.insert(sequence, jobs, 0)


def _descend(inserter: _Inserter, sequence: IntArray, makespan: int, random: RandomState) -> int:
    while (found := inserter.insert(sequence, _shuffled(sequence, random), len(sequence))) < makespan:
        makespan = found
    return makespan


@kernel
def _shuffled(jobs: IntArray, random: RandomState) -> IntArray:
    mixed = np.empty(len(jobs), np.int64)
    for place in range(len(jobs)):
        other = draw(random) % (place + 1)
        mixed[place] = mixed[other]
        mixed[other] = jobs[place]
    return mixed


@inlined
def _append(
    parts: IntArray, releases: IntArray, durations: IntArray, setups: IntArray, state: IntArray, job: int
) -> int:
    """`state` holds the dedicated machines' loads, then each assembly machine's free time and setup row."""
    ready, m1 = releases[job], parts.shape[1]
    for part in range(m1):
        state[part] += parts[job, part]
        ready = max(ready, state[part])
    chosen, earliest = m1, NEVER
    for machine in range(m1, len(state), 2):
        start = max(ready, state[machine] + setups[state[machine + 1], job])
        if start < earliest:
            chosen, earliest = machine, start
    state[chosen], state[chosen + 1] = earliest + durations[job], job + 1
    return int(state[chosen])


@kernel
def _insert(
    parts: IntArray,
    releases: IntArray,
    durations: IntArray,
    setups: IntArray,
    machines: int,
    sequence: IntArray,
    size: int,
    jobs: IntArray,
) -> tuple[int, int]:
    """Returns the new size and the makespan of that many jobs. Ties go to the first place."""
    prefix = np.empty(parts.shape[1] + 2 * machines, np.int64)
    state = np.empty(len(prefix), np.int64)
    least = NEVER
    for job in jobs:
        origin = 0
        while sequence[origin] != job:
            origin += 1
        if origin >= size:
            sequence[origin], origin, size = sequence[size], size, size + 1
        for place in range(origin, size - 1):
            sequence[place] = sequence[place + 1]

        prefix[:] = 0
        best, least, so_far = 0, NEVER, 0
        for place in range(size):
            for each in range(len(prefix)):
                state[each] = prefix[each]
            makespan = max(so_far, _append(parts, releases, durations, setups, state, job))
            for later in range(place, size - 1):
                makespan = max(makespan, _append(parts, releases, durations, setups, state, sequence[later]))
                if makespan >= least:
                    break
            if makespan < least:
                best, least = place, makespan
            if place < size - 1:
                so_far = max(so_far, _append(parts, releases, durations, setups, prefix, sequence[place]))
        for place in range(size - 1, best, -1):
            sequence[place] = sequence[place - 1]
        sequence[best] = job
    return size, least
