"""The strategies for raising the lower bound, which take short turns."""

from collections import deque

from instances.instance import Instance
from worker.solver.bounds.late_releases import LateReleases
from worker.solver.bounds.tree.backward import backward_root, parts_arrive_late
from worker.solver.bounds.tree.depth_first import DepthFirst, can_branch
from worker.solver.bounds.tree.proof import Proof
from worker.solver.bounds.tree.root import Root
from worker.solver.common.budget import SLICE, Budget
from worker.solver.common.incumbent import Incumbent

_TURN = 4 * SLICE


class Prover:
    def __init__(self, instance: Instance, root: Root, best: Incumbent, steps: float) -> None:
        """`steps`, the work to come, sizes the memory."""
        self._best = best
        self.strategies: deque[Proof | LateReleases] = deque()
        if not can_branch(root):
            return
        self.strategies.append(Proof(DepthFirst(root.shop, root.node[None], steps), best))
        if parts_arrive_late(root):
            self.strategies.append(
                Proof(DepthFirst(root.shop, backward_root(root)[None], steps / 4, backward=True), best)
            )
        if (late_releases := LateReleases(instance, root, best, steps / 4)).has_work:
            self.strategies.append(late_releases)

    def advance(self, budget: Budget, enough: int | None = None) -> None:
        """Go on until the budget is over, or the bound meets the makespan or `enough`."""
        best = self._best
        while self.strategies and not budget.over:
            ceiling = best.makespan if enough is None else min(enough, best.makespan)
            if best.bound >= ceiling:
                return
            strategy = self.strategies.popleft()
            strategy.advance(budget.part(1, _TURN), ceiling)
            if isinstance(strategy, Proof) or strategy.has_work:
                self.strategies.append(strategy)
