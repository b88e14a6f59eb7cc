"""Decides, by depth-first branch and bound, whether any schedule meets a target."""

import numpy as np

from instances.times import IntArray
from worker.solver.budget import Budget
from worker.solver.jit import kernel
from worker.solver.tree.assignment import FORBIDDEN, STEPS
from worker.solver.tree.dominance import is_dominated, new_table
from worker.solver.tree.node import Shop, copy_node, list_children, place_job, price_machines, relax
from worker.solver.tree.root import Root, take_steps

# The stack holds a list of moves for each depth.
_MOST_MOVES = 8_000_000


def can_branch(root: Root) -> bool:
    return root.solved and len(root.shop.durations) ** 2 * (root.shop.machines + 5) <= _MOST_MOVES


class DepthFirst:
    """Call `aim`, then `run` until it returns true; `found` is then a full node, or None if there is none."""

    def __init__(self, root: Root, steps: float) -> None:
        """`steps` is about how much work is to come, which sizes the memory."""
        self._root = root
        n, machines = len(root.shop.durations), root.shop.machines
        self._nodes = np.empty((n + 1, *root.node.shape), np.int64)
        self._totals, self._moves = np.empty((2, n + 1, n * machines), np.int64)
        self._counts = np.zeros(n + 1, np.int64)
        self._table = new_table(n, machines, int(min(steps / 4_000, 8**n)))
        self._stamp = 0
        self._depth = -1
        self.target = -1
        self.found: IntArray | None = None

    def aim(self, target: int) -> None:
        shop, node, limit = self._root.shop, self._nodes[0], target * self._root.shop.machines
        self.target, self.found, self._depth = target, None, -1
        self._stamp += 1
        node[:] = self._root.node
        if price_machines(shop, node, target, target) and relax(shop, node, limit, FORBIDDEN):
            self._counts[0] = list_children(shop, node, limit, self._totals[0], self._moves[0])
            self._depth = 0

    def run(self, budget: Budget) -> bool:
        """Whether the question was settled within the budget."""
        shop = self._root.shop
        n = len(shop.durations)
        while 0 <= self._depth < n:
            if budget.over:
                return False
            self._depth = _descend(
                shop,
                self._nodes,
                self._totals,
                self._moves,
                self._counts,
                self._table,
                self._stamp,
                self.target,
                self._depth,
                budget.slice(),
            )
            budget.spend(take_steps(shop))
        self.found = self._nodes[n] if self._depth == n else None
        return True


@kernel
def _descend(
    shop: Shop,
    nodes: IntArray,
    totals: IntArray,
    moves: IntArray,
    counts: IntArray,
    table: IntArray,
    stamp: int,
    target: int,
    depth: int,
    steps: int,
) -> int:
    """Go on from `depth`, and return the depth reached: n with a schedule, −1 when none is left."""
    n, limit = len(shop.durations), target * shop.machines
    while 0 <= depth < n and shop.scratch[STEPS, 0] < steps:
        last = counts[depth] - 1
        if last < 0:
            depth -= 1
            continue
        best = last
        for other in range(last):
            if totals[depth, other] < totals[depth, best]:
                best = other
        move = moves[depth, best]
        totals[depth, best], moves[depth, best], counts[depth] = totals[depth, last], moves[depth, last], last
        shop.scratch[STEPS, 0] += 150 + 2 * n + last

        child = nodes[depth + 1]
        copy_node(shop, nodes[depth], child)
        place_job(shop, child, move // n, move % n)
        if (
            not is_dominated(table, stamp, child, n, shop.machines)
            and price_machines(shop, child, target, target)
            and relax(shop, child, limit, FORBIDDEN)
        ):
            depth += 1
            counts[depth] = list_children(shop, child, limit, totals[depth], moves[depth])
    return depth
