"""Raises the lower bound by refuting ever higher targets, until one is met or the schedule is optimal."""

from worker.solver.budget import Budget
from worker.solver.incumbent import Incumbent
from worker.solver.tree.depth_first import DepthFirst
from worker.solver.tree.root import Root

# Passes shorter than this say nothing about how the work grows.
_SMALL_PASS = 50_000


class Proof:
    """It can be advanced in turns with a search that improves the same incumbent."""

    def __init__(self, root: Root, best: Incumbent, steps: float, growth: float = 3.0) -> None:
        """Each target is chosen to take about `growth` times the work of the one before."""
        self._tree, self._best, self._growth = DepthFirst(root.shop, root.node[None], steps), best, growth
        self._stride = max(1, (best.makespan - best.bound) // 16)
        self._work, self._last_work = 0, _SMALL_PASS

    def advance(self, budget: Budget, enough: int | None = None) -> None:
        """Go on until the budget is over, or the bound meets the makespan or `enough`."""
        tree, best = self._tree, self._best
        while best.bound < (ceiling := min(best.makespan, best.makespan if enough is None else enough)):
            if budget.over:
                return
            if not best.bound <= tree.target < min(ceiling, best.bound + 2 * self._stride):
                near = 2 * (ceiling - best.bound) <= 3 * self._stride
                tree.aim(ceiling - 1 if near else best.bound + self._stride - 1)
                self._work = 0
            # The work stays flat for long and then explodes, so a pass that overshot is given up.
            patience = int(self._growth**2 * self._last_work)
            turn = budget.part(1, patience - self._work if self._work < patience else None)
            settled = tree.run(turn)
            self._work += turn.spent
            if tree.found is not None:
                best.offer(best.tour_of_node(tree.found))
                budget.spend(30_000)
            elif settled:
                best.bound = tree.target + 1
                self._adapt_stride()
            elif self._work >= patience:
                self._stride = max(1, (tree.target + 1 - best.bound) // 3)

    def _adapt_stride(self) -> None:
        work = max(self._work, _SMALL_PASS)
        growth = work / self._last_work
        if growth * growth < self._growth:
            self._stride += (self._stride + 1) // 2
        elif growth > 1.5 * self._growth:
            self._stride -= self._stride // 3
        self._last_work = work
