"""List scheduling: from a sequence to a schedule by the four `assign` rules, under every rule of a shop.

Each step appends a job to a machine that can do it, as early as its parts and its setup allow. So the
schedule is feasible whatever the sequence is.
"""

import numpy as np

from instances.instance import CANNOT, Instance
from instances.schedule import END, JOB, MACHINE, START, Schedule
from instances.times import IntArray
from worker.solver.compiling.jit import inlined, kernel
from worker.solver.method import ASSIGN_RULES

ECT, FAM, CYCLIC, GREEDY = map(ASSIGN_RULES.index, ("ect", "fam", "cyclic", "greedy"))
NEVER = np.iinfo(np.int64).max


def schedule_sequence(instance: Instance, sequence: IntArray, assign: str) -> Schedule:
    """`sequence` must be a writable int64 array that holds each job once; kernels do not check."""
    return _scheduled(instance, sequence, sequence, np.arange(instance.n), ASSIGN_RULES.index(assign))


def schedule_on_machines(
    instance: Instance, sequence: IntArray, jobs: IntArray, machines: IntArray
) -> Schedule:
    """Stage one follows `sequence`. The `jobs` are assembled in their order, on their `machines`."""
    return _scheduled(instance, sequence, jobs, machines, CYCLIC)


def tiny_instance() -> Instance:
    """Something to warm kernels up on."""
    return Instance.from_times(
        processing_times=[[2, 1, 3]], assembly_times=[3, 2, 4], setups=np.ones((4, 3)), assembly_machines=2
    )


@inlined
def first_free(free: IntArray) -> int:
    machine = 0
    for other in range(1, len(free)):
        if free[other] < free[machine]:
            machine = other
    return machine


@kernel
def fill_ready(processing: IntArray, releases: IntArray, sequence: IntArray, ready: IntArray) -> None:
    """For each job, when its last part is there, if all dedicated machines are available from 0."""
    for each in range(len(ready)):
        ready[each] = releases[each]
    for machine in range(len(processing)):
        _make_parts(processing, machine, 0, sequence, ready)


def _scheduled(
    instance: Instance, sequence: IntArray, jobs: IntArray, turns: IntArray, rule: int
) -> Schedule:
    rows = np.empty((instance.n, 4), np.int64)
    rows[:, JOB], rows[:, MACHINE] = jobs, turns
    _schedule(
        instance.processing_times,
        instance.machine_assembly_times,
        instance.setups,
        instance.machine_first_setups,
        instance.machine_availability[: instance.m1],
        sequence,
        rule,
        instance.release_times.copy(),
        instance.machine_availability[instance.m1 :].copy(),
        np.zeros(instance.m2, np.int64),
        rows,
    )
    return Schedule(sequence, rows)


@inlined
def _make_parts(processing: IntArray, machine: int, load: int, sequence: IntArray, ready: IntArray) -> None:
    for position in range(len(sequence)):
        job = np.uint64(sequence[position])  # Unsigned, which spares the test for a negative index.
        load += processing[machine, job]
        ready[job] = max(ready[job], load if processing[machine, job] else 0)


@inlined
def setup_before(setups: IntArray, first_setups: IntArray, machine: int, setup_row: int, job: int) -> int:
    """`setup_row` is one more than the machine's latest job, or 0 while it has had none."""
    return int(setups[setup_row, job] if setup_row else first_setups[machine, job])


@inlined
def machine_to_dispatch(durations: IntArray, free: IntArray, rows: IntArray, step: int) -> int:
    """Of the machines that can do a job of the rows from `step` on, the one that is free first."""
    chosen = -1
    for machine in range(len(free)):
        if chosen < 0 or free[machine] < free[chosen]:
            for later in range(step, len(rows)):
                if durations[machine, rows[later, JOB]] != CANNOT:
                    chosen = machine
                    break
    return chosen


@kernel
def _schedule(
    processing: IntArray,
    durations: IntArray,
    setups: IntArray,
    first_setups: IntArray,
    loads: IntArray,
    sequence: IntArray,
    rule: int,
    ready: IntArray,
    free: IntArray,
    setup_row: IntArray,
    rows: IntArray,
) -> None:
    """Complete `rows`, which list the jobs and whose turn it is. `ready` comes holding the release times."""
    for machine in range(len(processing)):
        _make_parts(processing, machine, loads[machine], sequence, ready)
    for step in range(len(rows)):
        # A rule offers some machines and some jobs, and takes the first pair with the least key.
        first, machines, places = 0, len(free), 1
        if rule == CYCLIC:
            first = rows[step, MACHINE] % machines
        elif rule == GREEDY:
            first, machines, places = machine_to_dispatch(durations, free, rows, step), 1, len(rows) - step
        least, chosen, chosen_place, chosen_start = NEVER, 0, step, 0
        for turn in range(machines):
            machine = first + turn - (len(free) if first + turn >= len(free) else 0)
            for place in range(step, step + places):
                job = rows[place, JOB]
                if durations[machine, job] == CANNOT:
                    continue
                setup = setup_before(setups, first_setups, machine, setup_row[machine], job)
                start = max(ready[job], free[machine] + setup)
                key = (
                    turn
                    if rule == CYCLIC
                    else free[machine]
                    if rule == FAM
                    else start + durations[machine, job]
                )
                if key < least or (key == least and job < rows[chosen_place, JOB]):
                    least, chosen, chosen_place, chosen_start = key, machine, place, start
        job = rows[chosen_place, JOB]
        rows[chosen_place, JOB] = rows[step, JOB]
        free[chosen], setup_row[chosen] = chosen_start + durations[chosen, job], job + 1
        rows[step, JOB], rows[step, MACHINE] = job, chosen
        rows[step, START], rows[step, END] = chosen_start, free[chosen]
