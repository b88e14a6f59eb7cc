import pytest

from instances.errors import InputError
from instances.objectives import TARDINESS
from tests.shops import real_instance
from tests.worker.solver.optimum import run
from worker.solver import registry
from worker.solver.evaluators import schedule_of
from worker.solver.plugins import method
from worker.solver.registry import find_method, parse_specs

SHOP = real_instance(3, 6, m1=2, m2=3)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_methods", dict(registry._methods))


def test_a_plug_in_can_ask_for_the_objective():
    seen = []

    @method
    def asking(instance, objective, seed):
        seen.append((objective, seed))
        return range(instance.n)

    assert run(SHOP, "ASKING", objective=TARDINESS, seed=4).schedule == schedule_of(SHOP, range(6))
    run(SHOP, "ASKING")
    assert seen == [("tardiness", 4), ("makespan", 0)]
    assert [each.name for each in find_method("ASKING").parameters] == ["assign"]


def test_a_parameter_called_objective_stays_the_plug_ins_own():
    seen = []

    @method
    def older(instance, objective="idle"):
        seen.append(objective)
        return range(instance.n)

    for spec in ("OLDER", "OLDER:objective=setups"):
        run(SHOP, spec, objective=TARDINESS)
    assert seen == ["idle", "setups"]


@pytest.mark.parametrize("name", ["EDD", "WSPT", "JOHNSON", "ATCS", "CPSAT"])
def test_a_plug_in_keeps_a_name_that_is_now_built_in(name):
    method(name)(lambda instance: [5, 4, 3, 2, 1, 0])
    assert find_method(name).is_plugin
    assert run(SHOP, name).schedule.sequence.tolist() == [5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize("name", ["SEARCH", "I1", "rules"])
def test_other_names_are_taken(name):
    with pytest.raises(InputError, match="is taken"):
        method(name)(lambda instance: [0])


def test_a_plug_ins_text_keeps_its_brackets_and_its_time_limit_grows():
    seen = []

    @method
    def mine(instance, pattern="", time_limit=None):
        seen.append(time_limit)
        return range(instance.n)

    labels = [spec.label for spec in parse_specs("MINE:pattern=[ab],MINE:pattern=[c,D]")]
    assert labels == ["MINE:pattern=[ab]", "MINE:pattern=c", "MINE:pattern=D"]
    run(SHOP, "MINE:time_limit=0.5*n*m2")
    assert seen == [9]
