"""Decides, by depth-first branch and bound, whether any schedule meets a target."""

from typing import NamedTuple

import numpy as np

from instances.times import IntArray
from worker.solver.bounds.tree.assignment import COLUMNS, ROW_OF, STEPS
from worker.solver.bounds.tree.backward import has_room, list_predecessors, prepend_job
from worker.solver.bounds.tree.balance import can_balance, new_sums
from worker.solver.bounds.tree.dominance import is_dominated, new_table
from worker.solver.bounds.tree.node import FACTS, SIZE, Shop, copy_node, list_children, place_job, solve_node
from worker.solver.bounds.tree.root import Root, take_steps
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.tour import make_tour
from worker.solver.compiling.jit import nonallocating

# The stack holds a list of moves for each depth.
_MOST_MOVES = 8_000_000


def can_branch(root: Root) -> bool:
    return root.solved and len(root.shop.durations) ** 2 * (root.shop.machines + 5) <= _MOST_MOVES


class DepthFirst:
    """Call `aim`, then `run` until it returns true; `found` is then a tour, or None if there is none."""

    def __init__(self, shop: Shop, starts: IntArray, steps: float, backward: bool = False) -> None:
        """Searches below `starts`, nodes of one depth. `steps`, the work to come, sizes the memory."""
        self._shop, self._starts, self._backward = shop, starts, backward
        n, jobs = len(shop.durations), int(starts[0, FACTS, SIZE]) - shop.machines
        self._stack = _Stack(
            np.empty((jobs + 1, *starts.shape[1:]), np.int64),
            np.empty((jobs + 1, jobs * shop.machines), np.int64),
            np.empty((jobs + 1, jobs * shop.machines), np.int64),
            np.zeros(jobs + 1, np.int64),
            new_table(n, shop.machines, int(min(steps / 4_000, len(starts) * 4 ** min(jobs, 20)))),
            new_sums(),
        )
        self._stamp, self._depth, self._begun = 0, -1, 0
        self.target = -1
        self.found: IntArray | None = None

    def aim(self, target: int) -> None:
        """A lower target skips the starts that are already refuted."""
        self._begun = max(self._begun - 1, 0) if target < self.target else 0
        self.target, self.found, self._depth = target, None, -1
        self._stamp += 1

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
                self._stamp,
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
        placed_last_first = node[COLUMNS, machines : machines + len(self._shop.durations)]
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
    stamp: int,
    target: int,
    depth: int,
    begun: int,
    steps: int,
) -> tuple[int, int]:
    """Go on from `depth`, which is −1 between two starts. Returns it and the number of starts begun."""
    nodes, moves, totals, counts, table, sums = stack
    n, limit = len(shop.durations), target * shop.machines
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
            if is_dominated(table, stamp, child, n, shop.machines):
                continue
        if backward:
            if has_room(shop, child, target):
                depth += 1
                counts[depth] = list_predecessors(shop, child, target, totals[depth], moves[depth])
        elif solve_node(shop, child, target, limit) and can_balance(shop, child, target, sums):
            depth += 1
            counts[depth] = list_children(shop, child, limit, totals[depth], moves[depth])
    return depth, begun
