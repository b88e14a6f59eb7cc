"""Reads a run's results in bulk, without their schedules."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from instances.grid import due_date_levels
from instances.times import FloatArray
from storage.runs import get_run
from storage.tables import instances, result_value, results, run_instances, run_methods, runs, tasks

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

    @property
    def tardiness_factor(self) -> float | None:
        return due_date_levels(self.name)[0]

    @property
    def due_date_range(self) -> float | None:
        return due_date_levels(self.name)[1]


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
    makespans, cpu_seconds = _by_task(connection, run_id, task_count, *results.c["makespan", "cpu_seconds"])
    return makespans, cpu_seconds


def result_values(connection: Connection, run_id: int, task_count: int) -> FloatArray:
    """The same for the values under the run's objective."""
    return _by_task(connection, run_id, task_count, result_value).ravel()


def _by_task(
    connection: Connection, run_id: int, task_count: int, *columns: ColumnElement[float]
) -> FloatArray:
    arrays, width = np.full((len(columns), task_count), np.nan), 1 + len(columns)
    of_run = select(results.c.task_number, *columns).where(results.c.run_id == run_id)
    for first in range(0, task_count, _PAGE):
        query = of_run.where(results.c.task_number.between(first, first + _PAGE - 1))
        with connection.execute(query) as answer:
            # The driver's own tuples, which cost half as much as SQLAlchemy's rows.
            rows = answer.cursor.fetchall()
        page = np.fromiter(chain.from_iterable(rows), np.float64, width * len(rows)).reshape(-1, width)
        arrays[:, page[:, 0].astype(np.int64)] = page[:, 1:].T
    return arrays


def count_failures(connection: Connection, run_id: int) -> int:
    failures = select(func.count()).where(tasks.c.run_id == run_id, tasks.c.error.is_not(None))
    return connection.execute(failures).scalar_one()


def best_values_ever(connection: Connection, run_id: int) -> dict[int, float]:
    """For each of the run's instances, by content id, the best value of any run with the same objective."""
    if connection.dialect.name == "postgresql":
        # It overrates the ranges below, and would spend longer compiling each query than running it.
        connection.exec_driver_sql("SET LOCAL jit = off")
    own = run_instances.alias()
    shared = run_instances.c.instance_id.in_(select(own.c.instance_id).where(own.c.run_id == run_id))
    tasks_an_instance = (
        select(runs.c.id, runs.c.repeats * func.count())
        .join_from(runs, run_methods)
        .where(runs.c.id > 0, runs.c.id.in_(select(run_instances.c.run_id).where(shared)))
        .where(runs.c.objective == get_run(connection, run_id).objective)
        .group_by(runs.c.id, runs.c.repeats)
    )
    best: dict[int, float] = {}
    for other_run, span in connection.execute(tasks_an_instance).all():
        # An instance's tasks are one range of the primary key, so only shared instances are read.
        first = run_instances.c.number * span
        least = select(func.min(result_value)).where(
            results.c.run_id == other_run, results.c.task_number.between(first, first + span - 1)
        )
        query = select(run_instances.c.instance_id, least.scalar_subquery())
        for content_id, value in connection.execute(query.where(run_instances.c.run_id == other_run, shared)):
            if value is not None:
                best[content_id] = min(value, best.get(content_id, value))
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
