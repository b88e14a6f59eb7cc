"""The tables. Every change to them needs a migration.

Whatever belongs to a run is keyed by the run's id and a number within the run.
Times of schedules are in the instance's own units; `*_at` floats are Unix times by the database's clock.
"""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    func,
    text,
)

from storage.encoding import storable

#: The newest migration.
REVISION = "0002"

WAITING, RUNNING, ENDED, CANCELLED = "waiting", "running", "ended", "cancelled"
_REFUSED = text("refusal IS NOT NULL")


class AnyText(TypeDecorator[str]):
    """Text from users and plug-ins. A character that the database cannot hold would fail the whole write."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and storable(value, dialect)


class UtcTime(TypeDecorator[datetime]):
    """SQLite drops the time zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def _run_id() -> Column[Any]:
    return Column("run_id", Integer, ForeignKey("runs.id"), primary_key=True)


metadata = MetaData()

# One row.
identity = Table(
    "database_identity",
    metadata,
    Column("uid", Text, primary_key=True),
    # When workers of the first release last swept. Null keeps them from sweeping.
    Column("swept_at", Double),
    # What tells the database's queues from those of its clones.
    Column("address", Text),
    Column("turn_at", Double),
)

# A negative id marks a temporary run that only computes bounds; users never see those.
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("uid", Text, nullable=False, unique=True),
    Column("name", AnyText),
    Column("request", JSON, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("repeats", Integer, nullable=False),
    Column("version", Text, nullable=False),
    Column("distributed", Boolean, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("finished_at", UtcTime),
    Column("cancelled_at", UtcTime),
    Column("objective", Text, nullable=False, server_default="makespan"),
    sqlite_autoincrement=True,
)

instances = Table(
    "instances",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("content_hash", Text, nullable=False, unique=True),
    Column("shop_hash", Text, nullable=False),
    Column("n", Integer, nullable=False),
    Column("m1", Integer, nullable=False),
    Column("m2", Integer, nullable=False),
    # On the makespan; `objective_bounds` has the others.
    Column("lower_bound", Double),
    # The most seconds that were allowed for the bound alone.
    Column("bound_seconds", Double),
    Column("content", LargeBinary, nullable=False),
)

objective_bounds = Table(
    "objective_bounds",
    metadata,
    Column("instance_id", Integer, ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True),
    Column("objective", Text, primary_key=True),
    Column("lower_bound", Double, nullable=False),
    Column("bound_seconds", Double),
)

run_instances = Table(
    "run_instances",
    metadata,
    _run_id(),
    Column("number", Integer, primary_key=True),
    Column("instance_id", Integer, ForeignKey("instances.id"), nullable=False, index=True),
    Column("name", AnyText, nullable=False),
    Column("alpha", Double),
    Column("replicate", BigInteger),
    # Null for the default names.
    Column("job_names", JSON(none_as_null=True)),
    Column("machine_names", JSON(none_as_null=True)),
    Column("families", JSON(none_as_null=True)),
    Column("calendar", JSON(none_as_null=True)),
)

run_methods = Table(
    "run_methods",
    metadata,
    _run_id(),
    Column("number", Integer, primary_key=True),
    Column("method", AnyText, nullable=False),
    Column("reading", Text),
    Column("family", AnyText, nullable=False),
    Column("version", Integer, nullable=False),
    # Set where a run was resumed under another version, so that some results are this one's.
    Column("first_version", Integer),
)

# A task is done when it has a result, and has failed when it has an error.
# Its number is (instance × methods + method) × repeats + repeat, so an instance's tasks are one range.
tasks = Table(
    "tasks",
    metadata,
    _run_id(),
    Column("number", Integer, primary_key=True),
    Column("instance_number", Integer, nullable=False),
    Column("method_number", Integer, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("tries", Integer, nullable=False, server_default="0"),
    Column("error", AnyText),
    sqlite_with_rowid=False,
)

results = Table(
    "results",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("task_number", Integer, primary_key=True),
    Column("makespan", Double, nullable=False),
    Column("cpu_seconds", Double, nullable=False),
    # What the method itself proved, if anything.
    Column("lower_bound", Double),
    Column("host", AnyText, nullable=False),
    # The uid of the run that computed it, if it was taken over.
    Column("reused_from", Text),
    Column("schedule", LargeBinary, nullable=False),
    # Under the run's objective. Null stands for the makespan.
    Column("value", Double),
    ForeignKeyConstraint(["run_id", "task_number"], ["tasks.run_id", "tasks.number"]),
)

# The tasks from `first_task` to `first_task + size - 1`, which are claimed together.
batches = Table(
    "batches",
    metadata,
    _run_id(),
    Column("first_task", Integer, primary_key=True),
    Column("size", Integer, nullable=False),
    # What a worker must have: a release series, and perhaps a plug-in.
    Column("lane", Text, nullable=False),
    Column("state", Text, nullable=False, server_default=WAITING),
    Column("done", Integer, nullable=False, server_default="0"),
    Column("failed", Integer, nullable=False, server_default="0"),
    Column("sent_at", Double),
    Column("claimed_at", Double),
    Column("lease_until", Double),
    Column("lease_token", Text),
    Column("worker_id", Text),
    Column("lost_leases", Integer, nullable=False, server_default="0"),
    Column("refusal", AnyText),
    # The seconds that it was expected to take, and those that it took.
    Column("cost", Double),
    Column("seconds", Double),
    Index("ix_batches_queue", "state", "run_id", "lane", "sent_at", "first_task"),
    # A live status looks for refusals, and must not read every waiting batch for that.
    Index(
        "ix_batches_refused", "state", "run_id", "refusal", sqlite_where=_REFUSED, postgresql_where=_REFUSED
    ),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("host", AnyText, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("slots", Integer, nullable=False),
    Column("version", Text, nullable=False),
    Column("lanes", JSON, nullable=False),
    # Set for a local pool, which serves one run.
    Column("run_id", Integer),
    Column("alive_until", Double, nullable=False),
)

RESULTS_FLAT = """
    SELECT t.run_id, ri.name AS instance, i.n, i.m1, i.m2, ri.alpha, ri.replicate,
           m.method, m.reading, m.family, t.seed, r.makespan, r.cpu_seconds,
           ru.objective, coalesce(r.value, r.makespan) AS value
    FROM results r
    JOIN tasks t ON t.run_id = r.run_id AND t.number = r.task_number
    JOIN run_instances ri ON ri.run_id = t.run_id AND ri.number = t.instance_number
    JOIN run_methods m ON m.run_id = t.run_id AND m.number = t.method_number
    JOIN instances i ON i.id = ri.instance_id
    JOIN runs ru ON ru.id = r.run_id
    WHERE r.run_id > 0
"""

#: A result's value under its run's objective.
result_value = func.coalesce(results.c.value, results.c.makespan)
#: Each task with its instance and its method.
described_tasks = tasks.join(
    run_instances,
    (run_instances.c.run_id == tasks.c.run_id) & (run_instances.c.number == tasks.c.instance_number),
).join(
    run_methods, (run_methods.c.run_id == tasks.c.run_id) & (run_methods.c.number == tasks.c.method_number)
)
result_of_task = (results.c.run_id == tasks.c.run_id) & (results.c.task_number == tasks.c.number)
#: Each result with its task, instance and method.
described_results = described_tasks.join(results, result_of_task).join(
    instances, instances.c.id == run_instances.c.instance_id
)
