"""Depth-first branch and bound over every order and every choice of machines, for small shops.

A branch appends one job to one machine. Starts never fall along a branch: take the best schedule with the
least sum of starts, and making its parts in the order of those starts changes nothing. Of machines that are
alike, only the first unused one is tried. A branch ends when it cannot win although every job that is left
ends as early as it could alone, and one of them as late as the work that is left demands. It also ends when
it could not win if those jobs waited for nothing but their parts.
"""

from typing import NamedTuple

import numpy as np

from instances.objectives import MAKESPAN
from instances.times import IntArray
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.assign import tiny_instance
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.record import SEQUENCE, Record, first_schedule
from worker.solver.common.tables import (
    LARGEST_DELAY,
    Scoring,
    Shop,
    combined,
    empty_value,
    make_parts,
    scoring_of,
    shop_of,
    value_with,
)
from worker.solver.common.timing import TOO_LONG, schedule_assigned
from worker.solver.compiling.jit import nonallocating, substep

MOST_JOBS = 12
#: The columns of `_Tree.nodes`. A node's choice counts through the jobs and, within each, the machines.
_CHOICE, _PLACED, _VALUE, _START, _JOB, _MACHINE, _FORMER_FREE, _FORMER_LAST = range(8)
_PAUSED, _FOUND, _EXHAUSTED = range(3)


class _Tree(NamedTuple):
    #: A row for each depth. Its job and machine are those of the branch that is being followed.
    nodes: IntArray
    loads: IntArray
    free: IntArray
    last: IntArray
    #: The jobs in the order in which they are tried.
    order: IntArray
    #: The machines worth trying, and for each machine the one before it that is just like it, or -1.
    machines: IntArray
    twins: IntArray
    later_setups: IntArray
    #: By job, its quickest assembly, and that with its least setup.
    quickest: IntArray
    work: IntArray
    #: By job, a moment before which it cannot end.
    ends: IntArray
    #: By the set of jobs that are placed, the least value of the others if none waited for assembly.
    rest: IntArray


class Enumeration:
    """Looks for schedules that beat a record, and can be paused."""

    def __init__(self, relaxation: Relaxation, record: Record, keep: Record | None = None) -> None:
        """With `keep`, the record is a makespan, and only schedules as good as `keep` count."""
        instance = relaxation.instance
        self._record, self._keep, self._depth = record, keep, 0
        self._shop, self._scoring = shop_of(instance), scoring_of(instance, (keep or record).objective)
        self._tree = _Tree(
            np.zeros((instance.n + 1, 8), np.int64),
            np.tile(self._shop.parts_available, (instance.n + 2, 1)),
            self._shop.available.copy(),
            instance.n + np.arange(instance.m2),
            record.plan[SEQUENCE].copy(),
            *_distinct_machines(self._shop),
            relaxation.later_setups,
            instance.assembly_times.copy(),
            (relaxation.durations + relaxation.setups).min(axis=0),
            relaxation.ends.copy(),
            np.zeros(2**instance.n, np.int64),
        )
        _fill_rest(self._shop, self._scoring, self._tree)

    def advance(self, budget: Budget) -> None:
        record, nodes = self._record, self._tree.nodes
        while not (record.optimal or budget.over):
            limits = (self._keep.value, record.value - 1) if self._keep else (record.value - 1, TOO_LONG - 1)
            self._depth, state, steps = _descend(
                self._shop, self._scoring, self._tree, self._depth, *limits, budget.slice()
            )
            budget.spend(steps + CALL)
            if state == _FOUND:
                sequence = nodes[:-1, _JOB]
                record.offer(
                    schedule_assigned(record.instance, sequence, nodes[sequence.argsort(), _MACHINE])
                )
            elif state == _EXHAUSTED:
                record.raise_bound(record.value)


def warm_up() -> None:
    instance = tiny_instance()
    Enumeration(
        Relaxation(instance), Record(instance, MAKESPAN, first_schedule(instance, MAKESPAN), 0)
    ).advance(Budget())


def _distinct_machines(shop: Shop) -> tuple[IntArray, IntArray]:
    """`_Tree.machines` and `_Tree.twins`. No schedule needs more machines of a kind than there are jobs."""
    n, twins = len(shop.releases), np.full(len(shop.available), -1)
    kinds: dict[bytes, list[int]] = {}
    for machine, traits in enumerate(np.column_stack([shop.available, shop.durations, shop.setups[n:]])):
        kinds.setdefault(traits.tobytes(), []).append(machine)
    for alike in kinds.values():
        twins[alike[1:]] = alike[:-1]
    return np.array([machine for alike in kinds.values() for machine in alike[:n]]), twins


@nonallocating
def _fill_rest(shop: Shop, scoring: Scoring, tree: _Tree) -> None:
    """A dynamic program: the loads of parts depend on which jobs are placed, and not on their order."""
    n, rest = len(tree.order), tree.rest
    rest[len(rest) - 1] = empty_value(scoring)
    for placed in range(len(rest) - 2, -1, -1):
        row, least = 0, np.iinfo(np.int64).max
        for job in range(n):
            if (placed >> job) & 1:
                make_parts(shop, tree.loads, job, row, n)
                row = n
        for job in range(n):
            if not (placed >> job) & 1:
                end = max(make_parts(shop, tree.loads, job, row, n + 1) + tree.quickest[job], tree.ends[job])
                least = min(least, value_with(scoring, rest[placed | (1 << job)], job, end))
        rest[placed] = least


@nonallocating
def _descend(
    shop: Shop, scoring: Scoring, tree: _Tree, depth: int, most_value: int, last_end: int, most_steps: int
) -> tuple[int, int, int]:
    """Go on to the next schedule within both limits. Returns the depth, why it stopped, and its steps."""
    nodes, n, machines, steps = tree.nodes, len(tree.order), len(tree.machines), 0
    nodes[0, _VALUE] = empty_value(scoring)
    while steps < most_steps:
        steps += 6
        if depth == n or nodes[depth, _CHOICE] == n * machines:
            if depth == 0:
                return depth, _EXHAUSTED, steps
            depth -= 1
            machine = nodes[depth, _MACHINE]
            tree.free[machine], tree.last[machine] = nodes[depth, _FORMER_FREE], nodes[depth, _FORMER_LAST]
        elif _branch(shop, scoring, tree, depth):
            depth += 1
            steps += (n - depth + 1) * (4 + 2 * machines + tree.loads.shape[1])
            if not _may_win(shop, scoring, tree, depth, most_value, last_end):
                nodes[depth, _CHOICE] = n * machines
            elif depth == n:
                return depth, _FOUND, steps
    return depth, _PAUSED, steps


@substep
def _branch(shop: Shop, scoring: Scoring, tree: _Tree, depth: int) -> bool:
    """Take a node's next choice, if that is allowed."""
    nodes, n = tree.nodes, len(tree.order)
    rank, which = divmod(np.uint32(nodes[depth, _CHOICE]), np.uint32(len(tree.machines)))
    job, machine = tree.order[rank], tree.machines[which]
    if (nodes[depth, _PLACED] >> job) & 1:
        nodes[depth, _CHOICE] += len(tree.machines)
        return False
    nodes[depth, _CHOICE] += 1
    twin = tree.twins[machine]
    if shop.durations[machine, job] == TOO_LONG or (twin >= 0 and tree.last[twin] >= n):
        return False
    set_up = tree.free[machine] + shop.setups[tree.last[machine], job]
    start = max(make_parts(shop, tree.loads, job, depth, depth + 1), set_up)
    if start < nodes[depth, _START]:
        return False
    nodes[depth, _JOB], nodes[depth, _MACHINE] = job, machine
    nodes[depth, _FORMER_FREE], nodes[depth, _FORMER_LAST] = tree.free[machine], tree.last[machine]
    tree.free[machine], tree.last[machine] = start + shop.durations[machine, job], job
    nodes[depth + 1, _CHOICE], nodes[depth + 1, _START] = 0, start
    nodes[depth + 1, _PLACED] = nodes[depth, _PLACED] | (1 << job)
    nodes[depth + 1, _VALUE] = value_with(scoring, nodes[depth, _VALUE], job, tree.free[machine])
    return True


@substep
def _may_win(shop: Shop, scoring: Scoring, tree: _Tree, depth: int, most_value: int, last_end: int) -> bool:
    n, placed, value = len(tree.order), tree.nodes[depth, _PLACED], tree.nodes[depth, _VALUE]
    if combined(scoring, value, tree.rest[placed]) > most_value:
        return False
    for machine in tree.machines:
        if tree.last[machine] < n and tree.free[machine] > last_end:
            return False
    for job in range(n):
        if not (placed >> job) & 1:
            ready = max(make_parts(shop, tree.loads, job, depth, n + 1), tree.nodes[depth, _START])
            end = TOO_LONG
            for machine in tree.machines:
                setup = min(shop.setups[tree.last[machine], job], tree.later_setups[job])
                end = min(end, max(ready, tree.free[machine] + setup) + shop.durations[machine, job])
            tree.ends[job], value = end, value_with(scoring, value, job, end)
            if value > most_value or end > last_end:
                return False
    if depth == n:
        return bool(value <= most_value)

    finish = _earliest_finish(shop, tree, depth)
    for job in range(n):
        if finish <= last_end and not (placed >> job) & 1:
            others = (
                value - value_with(scoring, 0, job, tree.ends[job]) if scoring.kind < LARGEST_DELAY else value
            )
            if value_with(scoring, others, job, finish) <= most_value:
                return True
    return False


@substep
def _earliest_finish(shop: Shop, tree: _Tree, depth: int) -> int:
    """One of the jobs that are left ends no sooner than this."""
    n, placed = len(tree.order), tree.nodes[depth, _PLACED]
    work, finish = 0, 0
    for job in range(n):
        work += 0 if (placed >> job) & 1 else tree.work[job]
    for part in range(tree.loads.shape[1]):
        load, tail = tree.loads[depth, part], TOO_LONG
        for job in range(n):
            if shop.parts[job, part] and not (placed >> job) & 1:
                load, tail = load + shop.parts[job, part], min(tail, tree.quickest[job])
        finish = max(finish, load + tail if tail < TOO_LONG else 0)
    # The work fills the machines like water. Leaving out those above the level lowers it, until none is.
    level = 2 * TOO_LONG
    while work:
        total, sharing = work, 0
        for machine in tree.machines:
            if tree.free[machine] < level:
                total, sharing = total + tree.free[machine], sharing + 1
        if (total + sharing - 1) // sharing == level:
            return max(finish, level)
        level = (total + sharing - 1) // sharing
    return finish
