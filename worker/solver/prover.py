"""The ways of raising the lower bound, which take short turns."""

from collections import deque

from instances.instance import Instance
from worker.solver.budget import SLICE, Budget
from worker.solver.incumbent import Incumbent
from worker.solver.late_jobs import LateJobs
from worker.solver.tree.backward import ends_tightly, last_node
from worker.solver.tree.depth_first import DepthFirst, can_branch
from worker.solver.tree.proof import Proof
from worker.solver.tree.root import Root

_TURN = 4 * SLICE


class Prover:
    def __init__(self, instance: Instance, root: Root, best: Incumbent, steps: float) -> None:
        """`steps`, the work to come, sizes the memory."""
        self._best = best
        self.ways: deque[Proof | LateJobs] = deque()
        if not can_branch(root):
            return
        self.ways.append(Proof(DepthFirst(root.shop, root.node[None], steps), best))
        if ends_tightly(root):
            self.ways.append(
                Proof(DepthFirst(root.shop, last_node(root)[None], steps / 4, backward=True), best)
            )
        if (late_jobs := LateJobs(instance, root, best, steps / 4)).has_work:
            self.ways.append(late_jobs)

    def advance(self, budget: Budget, enough: int | None = None) -> None:
        """Go on until the budget is over, or the bound meets the makespan or `enough`."""
        best = self._best
        while self.ways and not budget.over:
            ceiling = best.makespan if enough is None else min(enough, best.makespan)
            if best.bound >= ceiling:
                return
            way = self.ways.popleft()
            way.advance(budget.part(1, _TURN), ceiling)
            if isinstance(way, Proof) or way.has_work:
                self.ways.append(way)
