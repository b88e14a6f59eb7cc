"""Simulated annealing of one plan. Moves in the sequence and moves on the assembly machines take turns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from instances.objectives import MAKESPAN
from instances.times import IntArray
from worker.solver.common.assign import tiny_instance
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.random_numbers import seeded
from worker.solver.common.record import Record, first_schedule, sort_by_start
from worker.solver.common.tables import Shop, scoring_of, shop_of
from worker.solver.search.general.assembly_moves import anneal_assembly
from worker.solver.search.general.energy import Goal, Goals
from worker.solver.search.general.lines import empty_lines
from worker.solver.search.general.segments import proposals_for
from worker.solver.search.general.sequence_moves import anneal_sequence, empty_places, windows_for


class _Neighbourhood(NamedTuple):
    kernel: Callable[..., tuple[float, int, int]]
    workspace: Any
    choices: Any
    share: float


class Annealer:
    """The workspace of one thread."""

    def __init__(self, shop: Shop, record: Record, unit: float, seed: int, usual_share: float) -> None:
        self._shop, self._record, self._random = shop, record, seeded(seed)
        self._best_plan = np.empty_like(record.plan)
        self._neighbourhoods = []
        if share := _share_of_sequence(shop, usual_share):
            self._neighbourhoods.append(
                _Neighbourhood(anneal_sequence, empty_places(shop), windows_for(shop, unit), share)
            )
        if share < 1:
            self._neighbourhoods.append(
                _Neighbourhood(anneal_assembly, empty_lines(shop), proposals_for(shop), 1 - share)
            )

    def cool(self, plan: IntArray, goal: Goal, hot: float, cold: float, steps: int, budget: Budget) -> float:
        """Change the plan in place, offer what is found to the record, and return the last energy."""
        energy, temperature = np.inf, hot
        for kernel, workspace, choices, share in self._neighbourhoods:
            cooling = temperature, max(cold, temperature - share * (hot - cold)), 1 + int(share * steps)
            temperature, before = cooling[1], self._record.value
            energy, value, spent = kernel(
                self._shop, goal, workspace, choices, plan, self._best_plan, before, cooling, self._random
            )
            sort_by_start(plan)
            if value < before:
                sort_by_start(self._best_plan)
                self._record.offer_plan(self._best_plan, value)
            budget.spend(spent + CALL)
        return energy


def warm_up() -> None:
    """In reverse, so that a spare core starts with the kernel that a search reaches last."""
    instance = tiny_instance()
    record = Record(instance, MAKESPAN, first_schedule(instance, MAKESPAN), 0)
    annealer = Annealer(shop_of(instance), record, 1.0, 0, 0.5)
    annealer._neighbourhoods.reverse()
    goal = Goals(instance, scoring_of(instance, MAKESPAN)).at(record.value, 1.0)
    annealer.cool(record.plan.copy(), goal, 0.0, 0.0, 0, Budget())


def _share_of_sequence(shop: Shop, usual: float) -> float:
    """The more the dedicated machines hold a shop back, the more their sequence matters."""
    machines = len(shop.available)
    if shop.instant:
        return 1.0
    if not shop.parts.size:
        return 0.0 if machines == 1 else 0.25 if shop.setups.any() else 0.5
    parts, assembly = int(shop.parts.sum(axis=0).max()), int(shop.durations.min(axis=0).sum()) / machines
    return 0.8 if parts > assembly else usual
