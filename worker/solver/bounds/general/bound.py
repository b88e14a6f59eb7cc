"""Which bounds suit an objective, and in what order they are tried."""

from instances.instance import Instance
from instances.objectives import LATE_JOBS, LATENESS, MAKESPAN, Objective
from worker.solver.bounds.general import enumeration, prices
from worker.solver.bounds.general.deadlines import least_late_weight, least_lateness
from worker.solver.bounds.general.delays import least_delays
from worker.solver.bounds.general.relaxation import Relaxation
from worker.solver.common.budget import Budget
from worker.solver.common.record import Record, first_schedule
from worker.solver.common.tables import scoring_of

# What the prices get where no time is given. It is counted, so the bound is the same on every machine.
_ROOT_STEPS = 50_000_000


def quick_bound(relaxation: Relaxation, objective: Objective) -> int:
    """From sorts and sums alone."""
    _, dates, weights = scoring_of(relaxation.instance, objective)
    if objective in (MAKESPAN, LATENESS):
        return least_lateness(relaxation, dates * (objective is LATENESS))
    return (least_late_weight if objective is LATE_JOBS else least_delays)(relaxation, dates, weights)


def raise_bound(relaxation: Relaxation, record: Record, budget: Budget) -> None:
    if record.objective.weighted and not (record.optimal or budget.over):
        prices.raise_by_prices(relaxation, record, budget)


def prove(instance: Instance, objective: Objective, budget: Budget, enough: int | None = None) -> Record:
    """A quick schedule, and a bound that is raised until the budget is over or it meets `enough`."""
    objective.check(instance)
    relaxation = Relaxation(instance)
    record = Record(
        instance, objective, first_schedule(instance, objective), quick_bound(relaxation, objective)
    )

    def unfinished() -> bool:
        return enough is None or record.bound < enough

    if unfinished():
        raise_bound(relaxation, record, Budget(steps=_ROOT_STEPS, stop=budget.stop))
    if unfinished() and instance.n <= enumeration.MOST_JOBS:
        enumeration.Enumeration(relaxation, record).advance(budget.part(0.8))
    if unfinished():
        raise_bound(relaxation, record, budget)
    return record


def warm_up() -> None:
    enumeration.warm_up()
    prices.warm_up()
