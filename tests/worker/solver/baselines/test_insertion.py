import threading

import pytest

from tests import plain
from tests.worker.solver.optimum import KINDS, generated, run, shop_of_kind, tiny_cases


def makespan(shop, sequence):
    return max(row[3] for row in plain.schedule(shop, sequence, "ect"))


def insertions(sequence, job):
    rest = [other for other in sequence if other != job]
    return [[*rest[:place], job, *rest[place:]] for place in range(len(rest) + 1)]


@pytest.mark.parametrize("kind", KINDS)
def test_neh_is_the_textbook_method(kind):
    for seed in range(12):
        instance = shop_of_kind(kind, seed, 1 + seed)
        shop, sequence = plain.Shop(instance), []
        for job in sorted(range(shop.n), key=lambda j: -max(times[j] for times in shop.p) - shop.at[j]):
            sequence = min(insertions(sequence, job), key=lambda each: makespan(shop, each))
        assert run(instance, "NEH").schedule.sequence.tolist() == sequence


@pytest.mark.parametrize("kind", KINDS)
def test_ig_lies_between_the_optimum_and_neh(kind):
    for instance, optimum in tiny_cases(kind):
        found = run(instance, "IG:iterations=5").schedule.makespan
        assert optimum <= found <= run(instance, "NEH").schedule.makespan


def test_ig_improves_with_iterations_and_repeats_for_a_seed():
    instance = generated(30, 2)
    found = [run(instance, f"IG:iterations={count}", seed=2**62).schedule for count in (0, 100, 100)]
    assert run(instance, "NEH").schedule.makespan > found[0].makespan > found[1].makespan
    assert found[1] == found[2] != run(instance, "IG:iterations=100", seed=1).schedule


def test_ig_may_remove_more_jobs_than_there_are():
    instance = generated(6, 2)
    found = run(instance, "IG:iterations=20:destroy=50:temperature=0").schedule.makespan
    assert found <= run(instance, "NEH").schedule.makespan


@pytest.mark.parametrize("method", ["NEH", "IG"])
def test_jobs_that_there_is_no_time_for_follow_by_release(method):
    instance, stop = generated(60, 2), threading.Event()
    stop.set()
    for solution in (
        run(instance, f"{method}:time_limit=0"),
        run(instance, f"{method}:time_limit=3600", stop=stop),
    ):
        releases = instance.release_times[solution.schedule.sequence].tolist()
        assert releases == sorted(releases)
