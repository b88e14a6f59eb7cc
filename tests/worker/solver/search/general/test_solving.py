import threading
from dataclasses import replace

import numpy as np
import pytest

from instances.checker import require_feasible
from instances.instance import NO_DUE_DATE, Instance
from instances.limits import MAX_HORIZON
from instances.objectives import COMPLETION, LATE_JOBS, LATENESS, MAKESPAN, OBJECTIVES, TARDINESS
from instances.schedule import Schedule
from tests.brute_force import all_ends, values_at
from tests.shops import real_instance
from tests.worker.solver.real_shops import KINDS, objectives_for, small_cases, solved
from worker.solver.common.budget import Budget
from worker.solver.common.record import Record, first_schedule
from worker.solver.common.tables import scoring_of, shop_of
from worker.solver.method import Context
from worker.solver.search.general import population
from worker.solver.search.general.energy import Goals
from worker.solver.search.general.pooling import pooled
from worker.solver.search.general.population import Breeder
from worker.solver.search.general.solving import solve

every_objective = pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)


def ruled_shop(seed, n):
    return replace(real_instance(seed, n, 50, m1=2, m2=3), available_from=np.arange(5))


def bred(instance, objective, steps, bound=-(2**60)):
    """The annealing alone, with the value that it claims."""
    record = Record(instance, objective, first_schedule(instance, objective), bound)
    goals = Goals(instance, scoring_of(instance, objective))
    Breeder(shop_of(instance), goals, record, 0).search(Budget(steps=steps))
    claimed = record.value
    require_feasible(instance, record.schedule())
    assert objective.value(instance, record.schedule()) <= claimed
    return claimed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spec", ["SEARCH:iterations=100000", "EXACT:time_limit=60"])
def test_small_shops_come_out_proven(kind, spec):
    for instance, objective, optimum in small_cases(kind)[:: 1 if spec.startswith("EXACT") else 3]:
        solution, value = solved(instance, objective, spec)
        assert solution.lower_bound == value == optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_annealing_alone_finds_the_optimum(kind):
    for instance, objective, optimum in small_cases(kind):
        assert bred(instance, objective, 10_000_000, optimum) == optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_annealing_claims_no_better_value_than_its_schedule_has(kind):
    instance = KINDS[kind](1, 25)
    for objective in objectives_for(instance):
        assert bred(instance, objective, 2_000_000) <= objective.value(
            instance, first_schedule(instance, objective)
        )


@pytest.mark.parametrize(
    "objective", [COMPLETION, TARDINESS, LATENESS, LATE_JOBS], ids=lambda each: each.name
)
def test_shortening_gives_the_shortest_of_the_best_schedules(objective):
    for instance in (real_instance(seed, 4) for seed in range(25)):
        values = (values_at(instance, ends) for ends in all_ends(instance))
        best = min((each[objective.name], each["makespan"]) for each in values)
        solution, value = solved(instance, objective, "SEARCH:time_limit=60", shorten=True)
        assert (value, solution.schedule.makespan) == best


@pytest.mark.parametrize("objective", [TARDINESS, LATENESS, LATE_JOBS], ids=lambda each: each.name)
def test_a_larger_shop_is_shortened_once_its_value_is_proven(objective):
    shop = ruled_shop(2, 30)
    # One job is overdue, and the others have plenty of time.
    shop = replace(shop, due_dates=np.append(-5, 2000 + np.arange(29)), weights=None)
    plain, value = solved(shop, objective, "SEARCH:iterations=10000")
    shortened, same_value = solved(shop, objective, "SEARCH:iterations=10000", shorten=True)
    assert plain.lower_bound == shortened.lower_bound == value == same_value
    assert shortened.schedule.makespan < plain.schedule.makespan


def test_shortening_ends_once_the_makespan_is_proven_too():
    shop = Instance.from_times(
        processing_times=[[0] * 20], assembly_times=range(1, 21), assembly_machines=2, due_dates=[500] * 20
    )
    solution, _ = solved(shop, TARDINESS, f"SEARCH:iterations={10**15}", shorten=True)
    assert solution.schedule.makespan == 105


@every_objective
@pytest.mark.parametrize("rules", [True, False])
def test_a_start_is_returned_unless_something_is_strictly_better(objective, rules):
    shop = ruled_shop(0, 20) if rules else real_instance(0, 20, 50, rules=False)
    good, value = solved(shop, objective, "SEARCH:iterations=20000")
    assert solved(shop, objective, "SEARCH:iterations=0", start=good.schedule)[0].schedule is good.schedule
    delayed = Schedule(good.schedule.sequence, good.schedule.assembly + np.array([0, 0, 10**4, 10**4]))
    assert solved(shop, objective, "SEARCH:iterations=0", start=delayed)[1] < objective.value(shop, delayed)
    assert solved(shop, objective, "SEARCH:iterations=300", start=good.schedule)[1] <= value


@every_objective
def test_a_little_work_is_as_good_as_the_baselines(objective):
    shop = ruled_shop(1, 40)
    baselines = [
        solved(shop, objective, spec)[1] for spec in ("EDD", "WSPT", "ATCS", "NEH", "IG:iterations=10")
    ]
    assert solved(shop, objective, "SEARCH:iterations=30000")[1] <= min(baselines)


@pytest.mark.parametrize("top", [2, 30, MAX_HORIZON // 10_000])
def test_starts_from_a_pooled_machine_lead_to_the_optimum(top, monkeypatch):
    pools = []
    monkeypatch.setattr(population, "pooled", lambda *given: pools.append(pooled(*given)) or pools[-1])
    for seed in range(6):
        shop = real_instance(seed, 9, top, rules=False, m2=2 + seed % 2)
        dates = np.where(shop.job_due_dates == NO_DUE_DATE, NO_DUE_DATE, shop.job_due_dates // 3)
        none = {name: 0 * getattr(shop, name) for name in ("processing_times", "release_times", "setups")}
        shop, before = replace(shop, due_dates=dates, **none), len(pools)
        proof, optimum = solved(shop, TARDINESS, "EXACT:time_limit=60")
        assert bred(shop, TARDINESS, 5_000_000) == optimum == proof.lower_bound
        assert len(pools) > before


def test_iterations_repeat_on_any_number_of_cores():
    shop, spec = ruled_shop(0, 40), "SEARCH:iterations=15000"
    first = solved(shop, TARDINESS, spec, seed=2**62)
    assert solved(shop, TARDINESS, spec, seed=2**62, cores=4) == first
    assert solved(shop, TARDINESS, spec, seed=1) != first


@pytest.mark.parametrize("method", ["SEARCH", "EXACT"])
def test_threads_report_each_improvement_in_order_and_stop_when_told(method):
    shop, stop, reports = ruled_shop(0, 80), threading.Event(), []
    threads = set()

    def report(value, bound):
        reports.append((value, bound))
        threads.add(threading.get_ident())
        if len(threads) > 1:
            stop.set()

    solution, value = solved(
        shop, COMPLETION, f"{method}:time_limit=100", cores=3, stop=stop, on_improvement=report
    )
    values, bounds = map(list, zip(*reports, strict=True))
    assert stop.is_set()
    assert (values, bounds) == (sorted(values, reverse=True), sorted(bounds))
    assert reports[-1] == (value, solution.lower_bound)


def test_exact_hands_a_shop_that_is_too_large_to_enumerate_to_cpsat():
    # Both of the first jobs would be on time if work could be interrupted, as our bound supposes.
    shop = Instance.from_times(
        processing_times=[[0] * 14],
        assembly_times=[10, 4] + [1] * 12,
        assembly_machines=1,
        release_times=[0, 4] + [50] * 12,
        due_dates=[14, 8] + [100] * 12,
    )
    searched, value = solved(shop, LATENESS, "SEARCH:iterations=1000")
    assert searched.lower_bound < value == 4
    assert solve(shop, Context(objective=LATENESS), Budget(steps=10**6), exact=True).lower_bound == 4


def test_the_makespan_of_unequal_machines_uses_the_quick_one():
    by_machine = [[1] * 20, [100] * 20]
    shop = Instance.from_times(
        processing_times=[[0] * 20], assembly_times_by_machine=by_machine, assembly_machines=2
    )
    assert solved(shop, MAKESPAN, "SEARCH:iterations=100")[1] == 20
