"""Reads a run's results in bulk, without their schedules."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select

from instances.times import FloatArray
from storage.tables import instances, results, run_instances, run_methods, runs, tasks

# Read a page at a time, because a PostgreSQL client holds the whole answer to a query in memory.
_PAGE = 100_000


class InstanceRecord(NamedTuple):
    name: str
    n: int
    m1: int
    m2: int
    alpha: float | None
    replicate: int | None
    #: The id of its content, which is the same in every run.
    content_id: int
    shop_hash: str


def instances_of(connection: Connection, run_id: int) -> list[InstanceRecord]:
    """In the order of their numbers."""
    own = run_instances.c
    query = (
        select(
            own.name, *instances.c["n", "m1", "m2"], own.alpha, own.replicate, *instances.c["id", "shop_hash"]
        )
        .join_from(run_instances, instances)
        .where(own.run_id == run_id)
        .order_by(own.number)
    )
    return [InstanceRecord._make(row) for row in connection.execute(query)]


def result_arrays(connection: Connection, run_id: int, task_count: int) -> tuple[FloatArray, FloatArray]:
    """The makespans and the CPU seconds by task number; NaN where a task has no result."""
    makespans, cpu_seconds = np.full((2, task_count), np.nan)
    of_run = select(*results.c["task_number", "makespan", "cpu_seconds"]).where(results.c.run_id == run_id)
    for first in range(0, task_count, _PAGE):
        query = of_run.where(results.c.task_number.between(first, first + _PAGE - 1))
        with connection.execute(query) as answer:
            # The driver's own tuples, which cost half as much as SQLAlchemy's rows.
            rows = answer.cursor.fetchall()
        page = np.fromiter(chain.from_iterable(rows), np.float64, 3 * len(rows)).reshape(-1, 3)
        numbers = page[:, 0].astype(np.int64)
        makespans[numbers], cpu_seconds[numbers] = page[:, 1], page[:, 2]
    return makespans, cpu_seconds


def count_failures(connection: Connection, run_id: int) -> int:
    failures = select(func.count()).where(tasks.c.run_id == run_id, tasks.c.error.is_not(None))
    return connection.execute(failures).scalar_one()


def lower_bounds(connection: Connection, run_id: int) -> dict[int, float]:
    """The proven bounds of the run's instances, by content id."""
    query = (
        select(instances.c.id, instances.c.lower_bound)
        .join_from(run_instances, instances)
        .where(run_instances.c.run_id == run_id, instances.c.lower_bound.is_not(None))
    )
    return {row.id: row.lower_bound for row in connection.execute(query)}


def best_makespans_ever(connection: Connection, run_id: int) -> dict[int, float]:
    """For each of the run's instances, by content id, the best makespan that any run has stored."""
    if connection.dialect.name == "postgresql":
        # It overrates the ranges below, and would spend longer compiling each query than running it.
        connection.exec_driver_sql("SET LOCAL jit = off")
    own = run_instances.alias()
    shared = run_instances.c.instance_id.in_(select(own.c.instance_id).where(own.c.run_id == run_id))
    tasks_an_instance = (
        select(runs.c.id, runs.c.repeats * func.count())
        .join_from(runs, run_methods)
        .where(runs.c.id > 0, runs.c.id.in_(select(run_instances.c.run_id).where(shared)))
        .group_by(runs.c.id, runs.c.repeats)
    )
    best: dict[int, float] = {}
    for other_run, span in connection.execute(tasks_an_instance).all():
        # An instance's tasks are one range of the primary key, so only shared instances are read.
        first = run_instances.c.number * span
        shortest = select(func.min(results.c.makespan)).where(
            results.c.run_id == other_run, results.c.task_number.between(first, first + span - 1)
        )
        query = select(run_instances.c.instance_id, shortest.scalar_subquery())
        for content_id, makespan in connection.execute(
            query.where(run_instances.c.run_id == other_run, shared)
        ):
            if makespan is not None:
                best[content_id] = min(makespan, best.get(content_id, makespan))
    return best


class HostRecord(NamedTuple):
    host: str
    results: int
    #: How many of them were taken over from an earlier run.
    reused: int


def hosts_of(connection: Connection, run_id: int) -> list[HostRecord]:
    query = (
        select(results.c.host, func.count(), func.count(results.c.reused_from))
        .where(results.c.run_id == run_id)
        .group_by(results.c.host)
    )
    return sorted(HostRecord(*row) for row in connection.execute(query))
