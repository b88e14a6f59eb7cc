"""An algorithm portfolio: beam search, annealing and the proofs take turns on one incumbent.

No one of them is best on every shop, and the time that each needs is unknown. So they run in rounds that grow
geometrically: an easy shop ends early, and on a hard one the early rounds cost little beside the last.

Every core runs such rounds in a thread, with an annealing of its own. They share the proofs, and the first
also runs the beam, which would do the same work in each.
"""

import threading
from concurrent.futures import ThreadPoolExecutor

from instances.instance import Instance
from worker.solver.bounds import makespan
from worker.solver.bounds.families.grouping import find_families
from worker.solver.bounds.prover import (
    Prover,
    bound_by_routes,
    packs_tightly,
    relaxations,
    routes_suit,
    trees,
)
from worker.solver.bounds.tree import depth_first
from worker.solver.bounds.tree.root import Root
from worker.solver.common.budget import CALL, Budget
from worker.solver.common.incumbent import Incumbent
from worker.solver.common.random_numbers import seeded
from worker.solver.common.tour import tour_of
from worker.solver.compiling.spare_cores import compiling_alongside
from worker.solver.method import Context
from worker.solver.search import annealing, beam, starts
from worker.solver.search.annealing import Annealer, Cooling
from worker.solver.search.beam import beam_search, widest_beam
from worker.solver.search.coolings import coolings_for
from worker.solver.search.starts import best_of_study, greedy_tour

# Shares are work beside the beam's. An annealing's doubles when it finds a better schedule, and else halves.
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE = 1 / 32, 1 / 4, 4.0
_LEADING_SHARE, _RELAXATION_SHARE = 0.75, 4.0
# The trees' share in a search, and in a proof that is within reach.
_SEARCH_SHARE, _PROOF_SHARE = 0.25, 8.0
# A proof is within reach if this many of the bound's latest rises would close the gap. A search has
# little to gain in a gap of less than this share, so there the proof goes on in any case.
_MOST_RISES, _SMALL_GAP = 8, 0.0015
_GROWTH = 4.0
# Where many machines have so few jobs each, the beam finds nothing.
_FEW_JOBS_A_MACHINE = 5
# The search before CP-SAT begins. The better the schedule, the fewer setups its model needs.
_STEPS_BEFORE_ROUTES = 500_000_000
_SLOW_TO_COMPILE = (depth_first.__name__, annealing.__name__)


def improve(instance: Instance, context: Context, budget: Budget, thorough: bool) -> Incumbent:
    """`thorough` puts the proof first, as long as it is within reach."""
    with compiling_alongside(*_SLOW_TO_COMPILE, cores=context.cores):
        return _improve(instance, context, budget, thorough)


def _improve(instance: Instance, context: Context, budget: Budget, thorough: bool) -> Incumbent:
    start = best_of_study(instance, budget.stop)
    root = Root(instance)
    root.tighten(budget.part(0.3))
    best = Incumbent(instance, start, root.bound, context.on_improvement)
    if context.start:
        best.offer(tour_of(instance, context.start))
    if not (best.optimal or budget.stop.is_set()):
        best.offer(greedy_tour(root))
        budget.spend(instance.n**2)
    if best.optimal or budget.over:
        return best

    families = find_families(instance, root.least_setups)
    steps = budget.steps_left * (1 if thorough else _SEARCH_SHARE)
    provers = (
        relaxations(root, best, families, budget.steps_left, thorough),
        trees(root, best, steps, context.cores, thorough),
    )
    coolings = coolings_for(root, families)
    threads = [
        _Rounds(root, best, coolings, provers, thorough, context.seed, number)
        for number in range(context.cores)
    ]
    if routes_suit(root, families):
        _run_all(threads, best, budget.part(0.1 if thorough else 0.25, _STEPS_BEFORE_ROUTES // context.cores))
        # With one machine, the routes may be the whole problem.
        share = 0.9 if thorough and instance.m2 == 1 else 0.5
        bound_by_routes(root, best, budget.part(share), context.cores, context.seed)
    _run_all(threads, best, budget)
    return best


class _Rounds:
    """What one thread does."""

    def __init__(
        self,
        root: Root,
        best: Incumbent,
        own_coolings: list[Cooling],
        provers: tuple[Prover, Prover],
        thorough: bool,
        seed: int,
        number: int,
    ) -> None:
        self._root, self._best, self._thorough = root, best, thorough
        few_jobs = packs_tightly(root) and best.instance.n <= _FEW_JOBS_A_MACHINE * root.shop.machines
        self._has_beam = number == 0 and not few_jobs
        self._relaxations, self._trees = provers
        # No user's seed is as large as those of the other threads.
        self._annealer = Annealer(best.instance, root, seeded(seed + number * (2**62 + 1)))
        self._shares = dict.fromkeys([*own_coolings, *self._annealer.coolings], _FIRST_SHARE)
        #: The beam's bound sees no families, packing or clusters, so there these get most of the time.
        self._leading = own_coolings
        self._width, self._swept, self._work = 1.0, 0, 30 * CALL
        self._bound, self._rise = best.bound, best.makespan - best.bound

    def run(self, budget: Budget) -> None:
        while not (self._best.optimal or budget.over):
            used = budget.used
            if self._has_beam:
                self._sweep(budget)
            self._prove(budget)
            self._anneal(budget)
            budget.spend(CALL)
            growth = _growth(1 - budget.used, budget.used - used)
            self._width = min(self._width * growth, 1e9)
            self._work = int(min(self._work * growth, 1e12)) + CALL

    def _sweep(self, budget: Budget) -> None:
        if self._swept < (wider := min(int(self._width), widest_beam(self._root, budget))):
            self._swept, before, part = wider, self._best.makespan, budget.part(0.95)
            beam_search(self._root, self._best, wider, part)
            if self._leading and self._best.makespan == before:
                self._width /= _GROWTH
            else:
                self._work = max(part.spent, self._work // 2)

    def _prove(self, budget: Budget) -> None:
        best = self._best
        share = _PROOF_SHARE if self._thorough else _RELAXATION_SHARE
        self._relaxations.advance(budget.part(0.8, int(share * self._work)))
        if best.bound > self._bound:
            self._bound, self._rise = best.bound, best.bound - self._bound
        within_reach = best.makespan - best.bound <= max(_MOST_RISES * self._rise, _SMALL_GAP * best.bound)
        if self._thorough and within_reach and not self._relaxations.strategies:
            self._trees.advance(budget.part(1, int(_PROOF_SHARE * self._work)), waits=True)
        else:
            steps = int(_SEARCH_SHARE * self._work * len(self._trees.strategies))
            self._trees.advance(budget.part(0.7, steps))

    def _anneal(self, budget: Budget) -> None:
        for turn, (cooling, share) in enumerate(self._shares.items()):
            before = self._best.makespan
            part = budget.part(1 / (len(self._shares) - turn), int(share * self._work))
            self._annealer.cool(self._best, cooling, part)
            least = _LEADING_SHARE if cooling in self._leading else _LEAST_SHARE
            improved = self._best.makespan < before
            self._shares[cooling] = min(2 * share, _MOST_SHARE) if improved else max(share / 2, least)


class _Ending(threading.Event):
    """Also counts as set once the solve is stopped or proven, so that one thread's proof ends the others."""

    def __init__(self, stop: threading.Event, best: Incumbent) -> None:
        super().__init__()
        self._stop, self._best = stop, best

    def is_set(self) -> bool:
        return super().is_set() or self._stop.is_set() or self._best.optimal


def _run_all(threads: list[_Rounds], best: Incumbent, budget: Budget) -> None:
    if len(threads) == 1:
        threads[0].run(budget)
        return
    ending = _Ending(budget.stop, best)

    def run(rounds: _Rounds) -> None:
        try:
            rounds.run(budget.part(1, stop=ending))
        finally:
            ending.set()

    with ThreadPoolExecutor(len(threads) - 1) as pool:
        others = pool.map(run, threads[1:])
        run(threads[0])
        list(others)  # Raises what they raised.


def _growth(left: float, last_round: float) -> float:
    """So that the last round, which does the most good, is as large as it can be."""
    if left >= _GROWTH * (_GROWTH + 2) * last_round:
        return _GROWTH
    rounds = left / last_round
    return rounds / (_GROWTH + 1) if rounds > 2 * _GROWTH else max(rounds, 0.5)


def warm_up() -> None:
    with compiling_alongside(*_SLOW_TO_COMPILE):
        for module in (starts, beam, annealing, makespan):
            module.warm_up()
