import pickle

import numpy as np
import pytest

from instances.checker import find_faults
from instances.errors import InputError
from instances.instance import CANNOT, NO_DUE_DATE, Instance
from instances.objectives import OBJECTIVES, find_objective
from instances.packing import PackedInstance, pack_instance, pack_schedule, unpack_schedule
from instances.schedule import Schedule
from tests.brute_force import values_at
from tests.shops import real_instance


def shop(**tables):
    plain = {"processing_times": [[4, 0]], "assembly_times": [2, 3], "assembly_machines": 2}
    return Instance.from_times(**plain | tables, job_names=["desk", "lamp"])


def schedule(*rows):
    return Schedule(np.array([0, 1]), np.array(rows))


@pytest.mark.parametrize("seed", range(20))
def test_values_agree_with_plain_python(seed):
    instance = real_instance(seed, 6)
    ends = np.random.default_rng(seed).integers(0, 100, 6)
    values = {name: objective.value_at(instance, ends) for name, objective in OBJECTIVES.items()}
    assert values == values_at(instance, ends.tolist())


def test_decimal_weights_and_due_dates_are_exact():
    instance = shop(due_dates=[-0.5, None], weights=[0.25, 2])
    assert instance.due_dates.tolist() == [-5, NO_DUE_DATE]
    plan = schedule([0, 0, 40, 60], [1, 1, 0, 30])
    shown = {name: each.format(instance, each.value(instance, plan)) for name, each in OBJECTIVES.items()}
    assert list(shown.values()) == ["6", "7.5", "1.625", "6.5", "0.25"]


def test_tables_that_say_nothing_leave_a_shop_as_it_was():
    dressed = shop(
        due_dates=[None, None],
        weights=[1.0, 1],
        available_from=[0, 0, 0],
        assembly_times_by_machine=[[2, 3]] * 2,
    )
    assert dressed == shop()
    assert pack_instance(dressed) == pack_instance(shop())
    assert shop() != shop(weights=[1, 2])


@pytest.mark.parametrize("seed", range(20))
def test_optional_tables_survive_packing_and_pickling(seed):
    instance = real_instance(seed, 4)
    assert PackedInstance(pack_instance(instance), {}).unpack() == instance
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_a_stored_schedule_takes_each_machine_s_own_time():
    instance, plan = shop(assembly_times_by_machine=[[2, 3], [7, 9]]), schedule([0, 1, 4, 11], [1, 0, 0, 3])
    assert unpack_schedule(pack_schedule(plan), instance) == plan


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({}, None),
        ({"available_from": [1, 0, 0]}, "job desk starts at 4, before its parts are finished at 5"),
        ({"available_from": [0, 0, 1]}, "job lamp starts at 0, before its machine is available at 1"),
        ({"assembly_times_by_machine": [[2, 3], [2, None]]}, "job lamp is on a machine that cannot do it"),
        (
            {"assembly_times_by_machine": [[2, 3], [2, 5]]},
            "job lamp ends at 3, but its assembly would end at 5",
        ),
    ],
)
def test_the_checker_knows_the_machines_rules(tables, fault):
    assert find_faults(shop(**tables), schedule([0, 0, 4, 6], [1, 1, 0, 3])) == ([fault] if fault else [])


def test_times_by_machine_take_the_place_of_assembly_times():
    instance = shop(assembly_times=None, assembly_times_by_machine=[[5, None], [1.5, 2]])
    assert instance.assembly_times_by_machine.tolist() == [[50, CANNOT], [15, 20]]
    assert instance.assembly_times.tolist() == [15, 20]


@pytest.mark.parametrize(
    ("tables", "objective", "cause"),
    [
        ({"assembly_times_by_machine": [[1, None], [1, None]]}, "makespan", "can do the job 'lamp'"),
        ({"weights": [1, -1]}, "makespan", r"weights\[1\] is negative"),
        ({"due_dates": [1]}, "makespan", "due_dates has 1 values, but this shop needs 2"),
        ({}, "tardiness", "needs a due date"),
        ({}, "speed", "unknown objective"),
        ({"weights": [9e14, 9e14], "release_times": [9e14, 0]}, "completion", "too large"),
    ],
)
def test_what_is_refused(tables, objective, cause):
    with pytest.raises(InputError, match=cause):
        find_objective(objective).check(shop(**tables))
