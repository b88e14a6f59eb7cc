"""Iterative deepening on the makespan: raises the lower bound by refuting ever higher targets.

If a whole pass of the tree finds no schedule that meets a target, the optimum is above it. Low targets are
quick to refute, so there is a bound to show whenever the time ends. The stride from one target to the next
adapts so that the work of the passes grows geometrically, and the last pass takes most of it.
"""

from worker.solver.bounds.tree.depth_first import DepthFirst
from worker.solver.common.budget import Budget
from worker.solver.common.incumbent import Incumbent

# Passes shorter than this say nothing about how the work grows.
_SMALL_PASS = 50_000
# Each target is chosen to take about this many times the work of the one before.
_GROWTH = 3


class Proof:
    """It can be advanced in turns with others, and with a search, that improve the same incumbent."""

    def __init__(self, tree: DepthFirst, best: Incumbent) -> None:
        self._tree, self._best = tree, best
        self._stride = max(1, (best.makespan - best.bound) // 16)
        self._work, self._last_work = 0, _SMALL_PASS

    def advance(self, budget: Budget, enough: int) -> None:
        """Go on until the budget is over, or the bound meets the makespan or `enough`."""
        tree, best = self._tree, self._best
        while best.bound < (ceiling := min(best.makespan, enough)):
            if budget.over:
                return
            if not best.bound <= tree.target < min(ceiling, best.bound + 2 * self._stride):
                near = 2 * (ceiling - best.bound) <= 3 * self._stride
                tree.aim(ceiling - 1 if near else best.bound + self._stride - 1)
                self._work = 0
            # The work stays flat for long and then explodes, so a pass that overshot is given up.
            patience = _GROWTH**2 * self._last_work
            turn = budget.part(1, patience - self._work if self._work < patience else None)
            settled = tree.run(turn)
            self._work += turn.spent
            if tree.found is not None:
                best.offer(tree.found)
                budget.spend(30_000)
            elif settled:
                best.bound = tree.target + 1
                self._adapt_stride()
            elif self._work >= patience:
                self._stride = max(1, (tree.target + 1 - best.bound) // 3)

    def _adapt_stride(self) -> None:
        work = max(self._work, _SMALL_PASS)
        growth = work / self._last_work
        if growth * growth < _GROWTH:
            self._stride += (self._stride + 1) // 2
        elif growth > 1.5 * _GROWTH:
            self._stride -= self._stride // 3
        self._last_work = work
