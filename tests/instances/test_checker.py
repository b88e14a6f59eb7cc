import numpy as np
import pytest

from instances.checker import find_faults, find_faults_of_each
from instances.instance import Instance
from instances.schedule import Schedule
from tests.shops import random_instance
from worker.solver.evaluators import schedule_of

SHOP = Instance.from_times(
    processing_times=[[2, 3, 1], [1, 5, 1]],
    assembly_times=[4, 2, 3],
    setups=[[3, 1, 1], [0, 2, 2], [2, 0, 2], [2, 2, 0]],
    release_times=[0, 0, 12],
    assembly_machines=2,
    job_names="abc",
)
A, B, C = (0, 0, 3, 7), (1, 1, 6, 8), (2, 0, 12, 15)


def faults(*rows, sequence=(0, 1, 2)):
    return find_faults(SHOP, Schedule(np.array(sequence), np.array(rows)))


def test_feasible_schedules_pass_in_any_row_order_and_with_waiting():
    assert faults(A, B, C) == faults(C, B, A) == faults(A, B, (2, 1, 20, 23)) == []


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ((A, (1, 1, 5, 7), C), "job b starts at 5, before its parts are finished at 6"),
        ((A, B, (2, 0, 11, 14)), "job c starts at 11, before its bought-in part arrives at 12"),
        (((0, 0, 2, 6), B, C), "job a starts at 2, before its setup can end at 3"),
        ((A, (1, 0, 8, 10), C), "job b starts at 8, before its setup can end at 9"),
        ((A, (1, 0, 6, 8), C), "job b starts at 6, while its machine is busy until 7"),
        ((A, B, (2, 0, 12, 14)), "job c ends at 14, but its assembly would end at 15"),
        ((A, B, (2, 2, 12, 15)), "there is no assembly machine 2"),
        ((A, B, (2, -1, 12, 15)), "there is no assembly machine -1"),
        ((A, B), "the assembly lacks job c"),
        ((A, B, C, C), "the assembly repeats job c"),
        ((A, B, C, (3, 0, 20, 21)), "the assembly names job index 3, which does not exist"),
    ],
)
def test_each_kind_of_broken_assembly(rows, fault):
    assert faults(*rows) == [fault]


def test_a_broken_sequence_or_form():
    assert faults(A, B, C, sequence=(0, 1, 1)) == ["the sequence lacks job c", "the sequence repeats job b"]
    assert faults(A, B, C, sequence=(1, 0, 2)) == ["job a starts at 3, before its parts are finished at 6"]
    assert "integer arrays" in faults(A, B, (2, 0, 12.5, 15.5))[0]


@pytest.mark.parametrize("seed", range(20))
def test_no_job_of_a_tight_schedule_can_start_earlier(seed):
    instance = random_instance(seed, 8, 1000)
    tight = schedule_of(instance, np.random.default_rng(seed).permutation(8))
    hurried = [
        Schedule(tight.sequence, tight.assembly - np.outer(np.arange(8) == row, [0, 0, 1, 1]))
        for row in range(8)
    ]
    verdicts = find_faults_of_each(instance, [tight, *hurried])
    assert [bool(each) for each in verdicts] == [False] + [True] * 8
    assert verdicts == [find_faults(instance, each) for each in (tight, *hurried)]
