"""The study's methods against the expected results and against the plain statement."""

import json
import threading
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from instances.checker import find_faults
from instances.formats.files import read_instance
from instances.instance import Instance
from tests import plain
from tests.shops import CASES, random_instance
from worker.solver.evaluators import schedule_of
from worker.solver.method import ASSIGN_RULES, READINGS, Context
from worker.solver.registry import parse_spec, parse_specs
from worker.solver.running import run_method
from worker.solver.study.packed_greedy import pack_setups

EXPECTED = json.loads((CASES / "expected.json").read_text())


@cache
def case(file, release):
    return read_instance(CASES / file, alpha=float(release[1:]) if release[1:] else None)


def solved(instance, spec, reading, **context):
    schedule = run_method(instance, parse_spec(spec, reading), Context(reading=reading, **context))[
        0
    ].schedule
    assert find_faults(instance, schedule) == []
    return schedule


def assert_agrees(instance, name, reading, **parameters):
    spec = ":".join([name, *(f"{key}={value}" for key, value in parameters.items())])
    schedule = solved(instance, spec, reading)
    if "a" in parameters:
        parameters["a"] = Fraction(parameters["a"])
    expected = plain.solve(plain.Shop(instance), name, reading, **parameters)
    assert (schedule.sequence.tolist(), schedule.assembly.tolist()) == expected, (spec, reading)


def test_every_expected_method_result():
    assert len(EXPECTED["methods"]) == 588
    for row in EXPECTED["methods"]:
        instance = case(row["file"], row["release"])
        schedule = solved(instance, row["method"], row["reading"])
        assert (instance.to_time(schedule.makespan), schedule.sequence.tolist()) == (
            row["makespan"],
            row["sequence"],
        ), row


def test_every_expected_sequence_result():
    assert len(EXPECTED["sequences"]) == 60
    for row in EXPECTED["sequences"]:
        instance = case(row["file"], row["release"])
        assert (
            instance.to_time(schedule_of(instance, row["sequence"], row["assign"]).makespan)
            == row["makespan"]
        ), row


@pytest.mark.parametrize(
    ("sizes", "top", "zero_share"),
    [
        ((1, 4), 9, 0),
        ((5, 14), 2, 0),
        ((3, 12), 5, 0.6),
        ((2, 6), 9, 1),
        ((5, 14), 1000, 0),
        ((5, 14), 3 * 10**13, 0),
    ],
    ids=["tiny", "ties", "zeros", "all zero", "ordinary", "huge"],
)
def test_kernels_agree_with_the_plain_statement(sizes, top, zero_share):
    for seed in range(24):
        n = int(np.random.default_rng(seed).integers(*sizes))
        instance = random_instance(seed, n, top, zero_share=zero_share)
        for spec in parse_specs("study", "both"):
            assert_agrees(instance, spec.label, spec.reading)
            assert_agrees(instance, spec.label, spec.reading, assign=ASSIGN_RULES[seed % 4])


@pytest.mark.parametrize("n", [127, 128, 129, 260])
def test_many_jobs(n):
    instance = random_instance(n, n, 50)
    for spec in parse_specs("study", "both"):
        assert_agrees(instance, spec.label, spec.reading, **({"budget": 11} if "BI" in spec.label else {}))


@pytest.mark.parametrize("excess", [0, 1])
def test_either_side_of_the_packed_kernels_limit(excess):
    small = random_instance(1, 15, 10**6, m2=1)
    releases = small.release_times.copy()
    releases[3] = (2**31 - 1 >> 4) - 1 + excess - small.assembly_times.sum() - small.setups.max(axis=0).sum()
    instance = Instance(small.processing_times, small.assembly_times, small.setups, releases, 1)
    assert bool(len(pack_setups(instance)[0])) != bool(excess)
    assert_agrees(instance, "CH_V3_BI", "published")


@pytest.mark.parametrize("a", ["0", "0.1", "2.5", "1e-9", "1e18"])
def test_any_idle_weight_is_exact(a):
    for instance in (random_instance(1, 10, 3), random_instance(2, 10, 10**13, m1=200, m2=200)):
        for reading in READINGS:
            assert_agrees(instance, "CH_V1", reading, a=a)
            assert_agrees(instance, "CH_V4", reading, a=a)


@pytest.mark.parametrize("neighbourhood", ["insertion", "swap", "adjacent"])
@pytest.mark.parametrize("reading", READINGS)
def test_neighbourhoods_budgets_and_descent(neighbourhood, reading):
    for seed in range(8):
        instance = random_instance(seed, 2 + 2 * seed, 100)
        for budget in (0, 7, 10**6):
            assert_agrees(instance, "CH_V2_BI", reading, neighbourhood=neighbourhood, budget=budget)
        spec, shop = f"CH_V2_BI:neighbourhood={neighbourhood}", plain.Shop(instance)
        optimum = solved(instance, f"{spec}:repeat=true", reading)
        assert optimum.makespan <= solved(instance, spec, reading).makespan
        assign = parse_spec(spec, reading).parameters["assign"]
        for move in plain.moves(instance.n, neighbourhood):
            neighbour = plain.moved(optimum.sequence.tolist(), *move, neighbourhood)
            assert plain.makespan(shop, neighbour, assign) >= optimum.makespan


def test_a_pass_in_slices_is_the_same_pass(monkeypatch):
    monkeypatch.setattr("worker.solver.study.improvement._STEPS_A_SLICE", 2000)
    for reading in READINGS:
        assert_agrees(random_instance(3, 20, 100), "CH_V1_BI", reading)


def test_improvement_without_time_or_told_to_stop_returns_its_start():
    instance, stop = case("30_6_3_0.txt", "R0.6"), threading.Event()
    stop.set()
    start = solved(instance, "CH_V1", "published")
    assert solved(instance, "CH_V1_BI", "published").makespan < start.makespan
    assert solved(instance, "CH_V1_BI:time_limit=0", "published") == start
    assert solved(instance, "CH_V1_BI:repeat=true", "published", stop=stop) == start
