"""Questions about earlier runs, and deleting them."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Subquery, case, delete, exists, func, select

from instances.errors import InputError
from instances.instance import Instance
from instances.packing import unpack_schedule
from instances.schedule import Schedule
from storage.runs import load_instance, methods_of
from storage.sql import take_turn
from storage.tables import (
    batches,
    described_results,
    instances,
    results,
    run_instances,
    run_methods,
    runs,
    tasks,
)

# Means over seeds may differ in their last bits with the order of adding.
_NOISE_OF_A_MEAN = 1e-13


class Comparison(NamedTuple):
    """One method in the second run against the first, on the instances that both have results for."""

    method: str
    reading: str | None
    instances: int
    better: int
    equal: int
    worse: int
    #: The mean change of the makespan, in percent.
    change: float | None
    cpu_ratio: float | None


class StoredResult(NamedTuple):
    instance: Instance
    schedule: Schedule
    method: str
    reading: str | None
    seed: int
    cpu_seconds: float
    #: The best that is known for the instance, in its own units.
    lower_bound: float | None


def run_ids(
    connection: Connection, since: datetime | None = None, until: datetime | None = None
) -> list[int]:
    query = select(runs.c.id).where(runs.c.id > 0).order_by(runs.c.id)
    if since:
        query = query.where(runs.c.created_at >= since)
    if until:
        query = query.where(runs.c.created_at < until)
    return list(connection.scalars(query))


def compare_runs(connection: Connection, first_id: int, second_id: int) -> list[Comparison]:
    """Instances are matched by content, and a method's seeds are averaged first."""
    numbers = {
        (each.method, each.reading): number for number, each in enumerate(methods_of(connection, first_id))
    }
    comparisons = []
    for number, method in enumerate(methods_of(connection, second_id)):
        if (method.method, method.reading) not in numbers:
            continue
        before, after = _means(first_id, numbers[method.method, method.reading]), _means(second_id, number)
        change = after.c.makespan - before.c.makespan
        noise = case((before.c.seeds + after.c.seeds > 2, before.c.makespan * _NOISE_OF_A_MEAN), else_=0.0)
        shared, better, worse, percent, cpu_ratio = connection.execute(
            select(
                func.count(),
                func.count(case((change < -noise, 1))),
                func.count(case((change > noise, 1))),
                func.avg(100 * change / func.nullif(before.c.makespan, 0)),
                func.sum(after.c.cpu) / func.nullif(func.sum(before.c.cpu), 0),
            ).join_from(before, after, before.c.instance_id == after.c.instance_id)
        ).one()
        if shared:
            counts = (shared, better, shared - better - worse, worse)
            comparisons.append(Comparison._make((method.method, method.reading, *counts, percent, cpu_ratio)))
    return comparisons


def instance_numbers(connection: Connection, run_id: int) -> dict[str, int]:
    query = select(run_instances.c.name, run_instances.c.number).where(run_instances.c.run_id == run_id)
    return {row.name: row.number for row in connection.execute(query)}


def best_result(
    connection: Connection, run_id: int, instance_number: int, method_numbers: list[int], seed: int | None
) -> StoredResult:
    query = (
        select(
            results.c.schedule,
            *run_methods.c["method", "reading"],
            tasks.c.seed,
            results.c.cpu_seconds,
            instances.c.lower_bound,
        )
        .select_from(described_results)
        .where(tasks.c.run_id == run_id, tasks.c.instance_number == instance_number)
        .where(tasks.c.method_number.in_(method_numbers))
        .order_by(results.c.makespan, tasks.c.number)
        .limit(1)
    )
    instance = load_instance(connection, run_id, instance_number)
    if not (row := connection.execute(query if seed is None else query.where(tasks.c.seed == seed)).first()):
        raise InputError(
            f"run {run_id} has no such result for {instance.name}; see `orchestrate status {run_id}`"
        )
    return StoredResult._make((instance, unpack_schedule(row[0], instance), *row[1:]))


def delete_run(connection: Connection, run_id: int) -> None:
    """Instances that no other run holds go with it."""
    take_turn(connection)
    # Batches first: a worker that has lost its batch can store nothing more.
    for table in (batches, results, tasks, run_methods, run_instances):
        connection.execute(delete(table).where(table.c.run_id == run_id))
    connection.execute(delete(runs).where(runs.c.id == run_id))
    connection.execute(
        delete(instances).where(~exists().where(run_instances.c.instance_id == instances.c.id))
    )


def _means(run_id: int, method_number: int) -> Subquery:
    columns: list[Any] = [
        func.avg(results.c.makespan).label("makespan"),
        func.avg(results.c.cpu_seconds).label("cpu"),
        func.count().label("seeds"),
    ]
    return (
        select(run_instances.c.instance_id, *columns)
        .select_from(described_results)
        .where(tasks.c.run_id == run_id, tasks.c.method_number == method_number)
        .group_by(run_instances.c.instance_id)
        .subquery()
    )
