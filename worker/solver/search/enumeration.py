"""Implicit enumeration in plain Python, for shops of so few jobs that it is done before a kernel is loaded.

Some optimal schedule has stage one follow the order in which the assemblies start. This tries every such
order with every choice of machines, and drops a partial schedule once the work that is left cannot beat the
best.
"""

import numpy as np

from instances.instance import Instance
from worker.solver.common.budget import Budget
from worker.solver.common.incumbent import Incumbent
from worker.solver.common.timing import schedule_earliest
from worker.solver.common.tour import make_tour
from worker.solver.method import Context, Solution

_MOST_JOBS = 8
# About a tenth of a second.
_MOST_STEPS, _STEPS_A_JOB = 60_000_000, 2_000

#: An assembly machine: when it is free, and its jobs so far.
_Machine = tuple[int, tuple[int, ...]]


def enumerate_schedules(instance: Instance, context: Context, budget: Budget) -> Solution | None:
    """A proven optimum, or None if that would take long."""
    if instance.n > _MOST_JOBS:
        return None
    best = Incumbent(instance, schedule_earliest(instance, instance.release_times.argsort(kind="stable")), 0)
    enumeration = _Enumeration(best, budget.part(0.5, _MOST_STEPS))
    machines: list[_Machine] = [(0, ())] * min(instance.m2, instance.n)
    if not enumeration.complete(list(range(instance.n)), [0] * instance.m1, machines, 0):
        return None
    if context.on_improvement:
        context.on_improvement(best.makespan, best.makespan)
    best.raise_bound(best.makespan)
    return best.solution


class _Enumeration:
    def __init__(self, best: Incumbent, budget: Budget) -> None:
        instance, self._best, self._budget = best.instance, best, budget
        self._parts, self._setups = instance.processing_times.T.tolist(), instance.setups.tolist()
        self._assembly_times, self._release_times = (
            instance.assembly_times.tolist(),
            instance.release_times.tolist(),
        )
        self._last_part = int(instance.processing_times.sum(axis=1).max())
        #: Each job's assembly and least setup.
        self._work = [
            time + min(row[job] for before, row in enumerate(self._setups, -1) if before != job)
            for job, time in enumerate(self._assembly_times)
        ]

    def complete(
        self, jobs: list[int], loads: list[int], machines: list[_Machine], latest_start: int
    ) -> bool:
        """Try every way to add `jobs`. False if the budget ends first."""
        best = self._best
        if not jobs:
            order = [job for _, done in machines for job in done]
            owners = np.arange(len(machines)).repeat([len(done) for _, done in machines])
            best.offer(make_tour(np.array(order), owners, len(machines)))
            return True
        self._budget.spend(_STEPS_A_JOB * len(jobs))
        if self._budget.over:
            return False
        total = sum(free for free, _ in machines) + sum(self._work[job] for job in jobs)
        shortest = min(self._assembly_times[job] for job in jobs)
        bound = max(-(-total // len(machines)), self._last_part + shortest, *(free for free, _ in machines))
        for job in jobs:
            made = [load + part for load, part in zip(loads, self._parts[job], strict=True)]
            ready = max(self._release_times[job], *made)
            bound = max(bound, max(ready, latest_start) + self._assembly_times[job])
            for place, (free, done) in enumerate(machines):
                if bound >= best.makespan:
                    return True
                start = max(ready, free + self._setups[done[-1] + 1 if done else 0][job])
                end = start + self._assembly_times[job]
                if start >= latest_start and end < best.makespan:
                    after = [*machines[:place], (end, (*done, job)), *machines[place + 1 :]]
                    if not self.complete([each for each in jobs if each != job], made, after, start):
                        return False
                if not done:
                    break  # Empty machines are all alike.
        return True
