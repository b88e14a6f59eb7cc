"""The best lower bound of each instance under each objective, and how long each was given.

Bounds are in the objective's own numbers. Those on the makespan are kept with the instance, where workers
of the first release write them too.
"""

from collections.abc import Sequence
from functools import cache

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    Subquery,
    Table,
    Update,
    bindparam,
    func,
    insert,
    literal,
    or_,
    select,
    true,
    update,
)

from instances.objectives import MAKESPAN
from storage.runs import get_run
from storage.sql import insert_unless_present
from storage.tables import described_results, instances, objective_bounds, results, run_instances


def stored_bounds(objective: str) -> Subquery:
    """To join with: `instance_id`, `lower_bound` and `bound_seconds` of the instances that have a bound."""
    table, instance_id, under_objective = _place_of(objective)
    query = select(instance_id.label("instance_id"), table.c.lower_bound, table.c.bound_seconds)
    return query.where(under_objective, table.c.lower_bound.is_not(None)).subquery()


def bounds_of_run(
    connection: Connection, run_id: int, instance_number: int | None = None
) -> dict[int, float]:
    """Under the run's objective and by content id, for all its instances or for one."""
    known = stored_bounds(get_run(connection, run_id).objective)
    query = (
        select(known.c.instance_id, known.c.lower_bound)
        .join_from(run_instances, known, known.c.instance_id == run_instances.c.instance_id)
        .where(run_instances.c.run_id == run_id)
    )
    if instance_number is not None:
        query = query.where(run_instances.c.number == instance_number)
    return {row.instance_id: row.lower_bound for row in connection.execute(query)}


def bound_of(connection: Connection, run_id: int, instance_number: int) -> float | None:
    """Under the run's objective."""
    return next(iter(bounds_of_run(connection, run_id, instance_number).values()), None)


def raise_bounds(
    connection: Connection, bounds: Sequence[tuple[int, float]], objective: str = MAKESPAN.name
) -> None:
    """Keep, for each instance id, the larger of the stored bound and the given one."""
    if bounds and objective != MAKESPAN.name:
        rows = [
            {"instance_id": which, "objective": objective, "lower_bound": bound} for which, bound in bounds
        ]
        insert_unless_present(connection, objective_bounds, rows)
    _keep_larger(connection, "lower_bound", bounds, objective)


def raise_bound_seconds(connection: Connection, seconds: Sequence[tuple[int, float]], objective: str) -> None:
    _keep_larger(connection, "bound_seconds", seconds, objective)


def lacking_bounds(connection: Connection, run_id: int, seconds: float) -> int:
    lacking = _lacking(connection, run_id, seconds).subquery()
    return connection.execute(select(func.count()).select_from(lacking)).scalar_one()


def add_lacking_instances(
    connection: Connection, temporary_id: int, run_id: int, seconds: float
) -> list[int]:
    """Put them into a temporary run, and return each one's number of jobs."""
    lacking = _lacking(connection, run_id, seconds).subquery()
    number = func.row_number().over(order_by=lacking.c.instance_id) - 1
    rows = select(literal(temporary_id), number, lacking.c.instance_id, lacking.c.name)
    connection.execute(insert(run_instances).from_select(["run_id", "number", "instance_id", "name"], rows))
    sizes = select(instances.c.n).join(run_instances).where(run_instances.c.run_id == temporary_id)
    return list(connection.scalars(sizes.order_by(run_instances.c.number)))


def record_bound_seconds(connection: Connection, temporary_id: int, seconds: float) -> None:
    bounded = (
        select(run_instances.c.instance_id)
        .select_from(described_results)
        .where(results.c.run_id == temporary_id)
        .order_by(run_instances.c.instance_id)
    )
    if given := [(which, seconds) for which in connection.scalars(bounded)]:
        raise_bound_seconds(connection, given, get_run(connection, temporary_id).objective)


def _place_of(objective: str) -> tuple[Table, ColumnElement[int], ColumnElement[bool]]:
    """The table that holds the objective's bounds, its column of instance ids, and which rows count."""
    if objective == MAKESPAN.name:
        return instances, instances.c.id, true()
    return objective_bounds, objective_bounds.c.instance_id, objective_bounds.c.objective == objective


def _keep_larger(
    connection: Connection, column: str, values: Sequence[tuple[int, float]], objective: str
) -> None:
    if rows := [{"which": which, "given": given} for which, given in values]:
        connection.execute(_raising(column, objective), rows)


@cache
def _raising(column: str, objective: str) -> Update:
    table, instance_id, under_objective = _place_of(objective)
    is_smaller = or_(table.c[column].is_(None), table.c[column] < bindparam("given"))
    chosen = update(table).where(instance_id == bindparam("which"), under_objective, is_smaller)
    return chosen.values({column: bindparam("given")})


def _lacking(connection: Connection, run_id: int, seconds: float) -> "Select[int, str]":
    known = stored_bounds(get_run(connection, run_id).objective)
    return (
        select(run_instances.c.instance_id, func.min(run_instances.c.name).label("name"))
        .outerjoin(known, known.c.instance_id == run_instances.c.instance_id)
        .where(
            run_instances.c.run_id == run_id,
            or_(known.c.lower_bound.is_(None), func.coalesce(known.c.bound_seconds, 0) < seconds),
        )
        .group_by(run_instances.c.instance_id)
    )
