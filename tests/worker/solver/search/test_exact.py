import threading

import numpy as np
import pytest

from instances.instance import Instance
from tests.worker.solver.optimum import KINDS, generated, run, shop_of_kind, tiny_cases
from worker.solver.bounds.tree.backward import backward_root
from worker.solver.bounds.tree.depth_first import DepthFirst
from worker.solver.bounds.tree.root import Root
from worker.solver.common.budget import Budget
from worker.solver.common.tour import schedule_tour


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_and_proves_the_optimum(kind):
    for instance, optimum in tiny_cases(kind):
        solution = run(instance, "EXACT:time_limit=60")
        assert solution.lower_bound == solution.schedule.makespan == optimum


def optimum_by_states(instance):
    """Dynamic programming over the jobs done, with no bound and no rule on the order of starts."""
    p, setups = instance.processing_times, instance.setups.tolist()
    durations, releases = instance.assembly_times.tolist(), instance.release_times.tolist()
    level = {frozenset(): {((0, 0),) * instance.m2}}
    for _ in range(instance.n):
        following = {}
        for done, states in level.items():
            for job in set(range(instance.n)) - done:
                ready = max(releases[job], int(p[:, [*done, job]].sum(axis=1).max()))
                following.setdefault(done | {job}, set()).update(
                    tuple(
                        sorted(
                            (
                                *state[:m],
                                (job + 1, max(ready, free + setups[row][job]) + durations[job]),
                                *state[m + 1 :],
                            )
                        )
                    )
                    for state in states
                    for m, (row, free) in enumerate(state)
                )
        level = {done: undominated(states) for done, states in following.items()}
    return min(max(free for _, free in state) for states in level.values() for state in states)


def undominated(states):
    kept = {}
    for state in sorted(states):
        rivals = kept.setdefault(tuple(row for row, _ in state), [])
        if not any(all(a[1] <= b[1] for a, b in zip(rival, state, strict=True)) for rival in rivals):
            rivals.append(state)
    return [state for rivals in kept.values() for state in rivals]


def meets(instance, target, backward):
    root = Root(instance)
    root.tighten(Budget())
    tree = DepthFirst(root.shop, (backward_root(root) if backward else root.node)[None], 10**6, backward)
    tree.aim(target)
    assert tree.run(Budget())
    assert tree.found is None or schedule_tour(instance, tree.found).makespan <= target
    return tree.found is not None


@pytest.mark.parametrize("kind", KINDS)
def test_the_backward_tree_alone_decides_every_tiny_case(kind):
    for instance, optimum in tiny_cases(kind):
        assert meets(instance, optimum, backward=True)
        assert not meets(instance, optimum - 1, backward=True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m2"), [(11, 1), (7, 2)])
def test_the_tree_alone_meets_the_optimum_and_refutes_one_unit_less(kind, n, m2):
    for seed in range(3):
        instance = shop_of_kind(kind, seed, n, m2)
        optimum = optimum_by_states(instance)
        for backward in (False, True):
            assert meets(instance, optimum, backward)
            assert not meets(instance, optimum - 1, backward)
        assert run(instance, "EXACT:time_limit=60").lower_bound == optimum


@pytest.mark.parametrize(("n", "m2"), [(12, 3), (14, 4), (20, 2), (40, 1)])
def test_the_proven_optimum_does_not_depend_on_the_numbering_of_jobs(n, m2):
    instance = generated(n, m2)
    order = np.random.default_rng(n).permutation(n)
    renumbered = Instance(
        instance.processing_times[:, order],
        instance.assembly_times[order],
        instance.setups[np.append(0, order + 1)][:, order],
        instance.release_times[order],
        m2,
    )
    one, other = run(instance, "EXACT:time_limit=60"), run(renumbered, "EXACT:time_limit=60")
    assert one.lower_bound == one.schedule.makespan == other.schedule.makespan == other.lower_bound


def test_out_of_time_it_claims_no_proof():
    solution = run(generated(70, 3), "EXACT:time_limit=0.02")
    assert solution.lower_bound < solution.schedule.makespan


def test_a_stop_from_another_thread_ends_it():
    stop = threading.Event()
    threading.Timer(0.1, stop.set).start()
    solution = run(generated(150, 6), "EXACT:time_limit=3600", stop=stop)
    assert solution.lower_bound < solution.schedule.makespan
