"""Depth-first branch and bound, which decides whether any schedule meets a target.

It tries every way to place one more job, the most promising first. It drops a node only if a bound shows that
it cannot meet the target, or if another node dominates it. The stack is explicit, so that the kernel can
return after a slice of work and go on later.
"""

from typing import NamedTuple

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMNS, ROW_OF, STEPS
from worker.solver.bounds.tree.backward import has_room, list_predecessors, prepend_job
from worker.solver.bounds.tree.balance import can_balance, new_subset_sums
from worker.solver.bounds.tree.dominance import is_dominated, new_table
from worker.solver.bounds.tree.node import (
    SIZE,
    SUMMARY,
    Shop,
    copy_node,
    list_children,
    place_job,
    solve_node,
)
from worker.solver.bounds.tree.root import Root, take_steps
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.tour import make_tour
from worker.solver.compiling.jit import nonallocating

# The stack holds a list of moves for each depth.
_MOST_MOVES = 8_000_000


def can_branch(root: Root) -> bool:
    return root.solved and len(root.shop.assembly_times) ** 2 * (root.shop.machines + 5) <= _MOST_MOVES


class DepthFirst:
    """Call `aim`, then `run` until it returns true; `found` is then a tour, or None if there is none."""

    def __init__(self, shop: Shop, starts: IntArray, steps: float, backward: bool = False) -> None:
        """Searches below `starts`, nodes of one depth. `steps`, the work to come, sizes the memory."""
        self._shop, self._starts, self._backward = shop, starts, backward
        n, jobs = len(shop.assembly_times), int(starts[0, SUMMARY, SIZE]) - shop.machines
        self._stack = _Stack(
            np.empty((jobs + 1, *starts.shape[1:]), np.int64),
            np.empty((jobs + 1, jobs * shop.machines), np.int64),
            np.empty((jobs + 1, jobs * shop.machines), np.int64),
            np.zeros(jobs + 1, np.int64),
            new_table(n, shop.machines, int(min(steps / 4_000, len(starts) * 4 ** min(jobs, 20)))),
            new_subset_sums(),
        )
        self._generation, self._depth, self._begun = 0, -1, 0
        self.target = -1
        self.found: IntArray | None = None

    def aim(self, target: int) -> None:
        """A lower target skips the starts that are already refuted."""
        self._begun = max(self._begun - 1, 0) if target < self.target else 0
        self.target, self.found, self._depth = target, None, -1
        self._generation += 1

    def run(self, budget: Budget) -> bool:
        """Whether the question was settled within the budget."""
        full = len(self._stack.nodes) - 1
        while self._depth < full and (self._depth >= 0 or self._begun < len(self._starts)):
            if budget.over:
                return False
            self._depth, self._begun = _descend(
                self._shop,
                self._stack,
                self._starts,
                self._backward,
                self._generation,
                self.target,
                self._depth,
                self._begun,
                budget.slice(),
            )
            budget.spend(take_steps(self._shop) + CALL)
        self.found = self._tour(self._stack.nodes[full]) if self._depth == full else None
        return True

    def _tour(self, node: IntArray) -> IntArray:
        machines = self._shop.machines
        placed_last_first = node[COLUMNS, machines : machines + len(self._shop.assembly_times)]
        jobs = placed_last_first if self._backward else placed_last_first[::-1]
        return make_tour(jobs, node[ROW_OF, jobs], machines)


class _Stack(NamedTuple):
    nodes: IntArray
    #: For each depth, the moves that are still to be tried, their totals and their number.
    moves: IntArray
    totals: IntArray
    counts: IntArray
    table: IntArray
    sums: IntArray


@nonallocating
def _descend(
    shop: Shop,
    stack: _Stack,
    starts: IntArray,
    backward: bool,
    generation: int,
    target: int,
    depth: int,
    begun: int,
    steps: int,
) -> tuple[int, int]:
    """Go on from `depth`, which is −1 between two starts. Returns it and the number of starts begun."""
    nodes, moves, totals, counts, table, sums = stack
    n, limit = len(shop.assembly_times), target * shop.machines
    while depth < len(nodes) - 1 and shop.scratch[STEPS, 0] < steps:
        child = nodes[depth + 1]
        if depth < 0:
            if begun == len(starts):
                break
            copy_node(shop, starts[begun], child)
            begun += 1
        elif counts[depth] == 0:
            depth -= 1
            continue
        else:
            # Take the untried move with the least total.
            counts[depth] -= 1
            best = last = counts[depth]
            for other in range(last):
                if totals[depth, other] < totals[depth, best]:
                    best = other
            move = moves[depth, best]
            totals[depth, best], moves[depth, best] = totals[depth, last], moves[depth, last]
            copy_node(shop, nodes[depth], child)
            if backward:
                prepend_job(shop, child, move // n, move % n)
            else:
                place_job(shop, child, move // n, move % n)
            shop.scratch[STEPS, 0] += last
            if is_dominated(table, generation, child, n, shop.machines):
                continue
        if backward:
            if has_room(shop, child, target):
                depth += 1
                counts[depth] = list_predecessors(shop, child, target, totals[depth], moves[depth])
        elif solve_node(shop, child, target, limit) and can_balance(shop, child, target, sums):
            depth += 1
            counts[depth] = list_children(shop, child, limit, totals[depth], moves[depth])
    return depth, begun
