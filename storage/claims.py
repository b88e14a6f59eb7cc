"""Claims on batches. Only the holder of a batch's current token can store anything for it."""

import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, select, update

from instances.packing import PackedInstance
from storage.bounds import raise_bounds
from storage.outcomes import Failure, Result, Task
from storage.passwords import hide_passwords
from storage.runs import MethodRecord, methods_of, packed_instances
from storage.sql import Now, insert_rows
from storage.tables import ENDED, RUNNING, WAITING, batches, results, run_instances, runs, tasks

#: The values that take a batch away from its holder.
UNCLAIMED: dict[str, Any] = {"lease_token": None, "lease_until": None, "worker_id": None, "sent_at": None}
#: Whether every task of a batch has a result or an error.
IS_COMPLETE = batches.c.done + batches.c.failed >= batches.c.size


@dataclass(frozen=True)
class Claim:
    run_id: int
    first_task: int
    size: int
    token: str

    @property
    def last_task(self) -> int:
        return self.first_task + self.size - 1


@dataclass(frozen=True)
class Work:
    """The tasks of a batch that have neither a result nor an error, and all that they need."""

    tasks: list[Task]
    methods: list[MethodRecord]
    instances: dict[int, PackedInstance]
    task_timeout: float | None
    objective: str = "makespan"


def claim_batch(
    connection: Connection, run_id: int, first_task: int | None, worker_id: str, lease: float
) -> Claim | None:
    """Claim that batch, or with None the run's next one. Returns None unless it was waiting."""
    waiting = (batches.c.run_id == run_id) & (batches.c.state == WAITING)
    chosen = select(batches.c.first_task).where(waiting).with_for_update(skip_locked=True).limit(1)
    if first_task is None:
        # The order of the index, so that this stays quick among millions of batches.
        first_task = connection.scalar(
            chosen.order_by(batches.c.lane, batches.c.sent_at, batches.c.first_task)
        )
        if first_task is None:
            return None
    token = uuid.uuid4().hex
    size = connection.scalar(
        update(batches)
        .where(waiting, batches.c.first_task == first_task)
        .values(
            state=RUNNING,
            lease_token=token,
            worker_id=worker_id,
            refusal=None,
            claimed_at=Now(),
            lease_until=Now() + lease,
        )
        .returning(batches.c.size)
    )
    return None if size is None else Claim(run_id, first_task, size, token)


def load_work(connection: Connection, claim: Claim) -> Work:
    solved = _solved(connection, claim)
    rows = connection.execute(
        select(*tasks.c[Task._fields])
        .where(
            tasks.c.run_id == claim.run_id,
            tasks.c.number.between(claim.first_task, claim.last_task),
            tasks.c.error.is_(None),
        )
        .order_by(tasks.c.number)
    ).all()
    if not (open_tasks := [Task(*row) for row in rows if row[0] not in solved]):
        return Work([], [], {}, None)
    run = connection.execute(select(runs.c.request, runs.c.objective).where(runs.c.id == claim.run_id)).one()
    return Work(
        open_tasks,
        methods_of(connection, claim.run_id),
        packed_instances(
            connection, claim.run_id, open_tasks[0].instance_number, open_tasks[-1].instance_number
        ),
        run.request.get("task_timeout"),
        run.objective,
    )


def save(
    connection: Connection, claim: Claim, outcomes: Sequence[Result | Failure], host: str, lease: float
) -> bool:
    """Renew the lease and store the outcomes. If the claim was lost, change nothing and return False."""
    if not connection.execute(update(batches).where(_held(claim)).values(lease_until=Now() + lease)).rowcount:
        return False
    if outcomes:
        # An earlier call may have been committed although its answer never arrived.
        solved = _solved(connection, claim)
        fresh = [each for each in outcomes if isinstance(each, Result) and each.task_number not in solved]
        insert_rows(
            connection,
            results,
            ("run_id", "host", *Result._fields),
            [(claim.run_id, host, *each) for each in fresh],
        )
        _keep_best_bounds(connection, claim.run_id, fresh)
        for failure in outcomes:
            if isinstance(failure, Failure):
                this_task = (tasks.c.run_id == claim.run_id) & (tasks.c.number == failure.task_number)
                connection.execute(
                    update(tasks)
                    .where(this_task)
                    .values(error=hide_passwords(failure.error), tries=failure.tries)
                )
        recount(connection, _held(claim))
    return True


def renew(connection: Connection, claims: Collection[Claim], lease: float) -> None:
    """Renew those leases that still hold. It waits for no row, so it cannot deadlock with a `cancel`."""
    if claims:
        free = select(batches.c.lease_token).where(_among(claims)).with_for_update(skip_locked=True)
        these = _among(claims) & batches.c.lease_token.in_(free.correlate(None))
        connection.execute(update(batches).where(these).values(lease_until=Now() + lease))


def lost_claims(connection: Connection, claims: Collection[Claim]) -> list[Claim]:
    """Those whose batch was cancelled, deleted or taken back."""
    held = set(connection.scalars(select(batches.c.lease_token).where(_among(claims))))
    return [claim for claim in claims if claim.token not in held]


def release(connection: Connection, claim: Claim, refusal: str | None = None) -> None:
    """End the batch if nothing in it is open; otherwise it waits for the next worker."""
    ended = UNCLAIMED | {"state": ENDED, "seconds": Now() - batches.c.claimed_at}
    if connection.execute(update(batches).where(_held(claim), IS_COMPLETE).values(ended)).rowcount:
        return
    # A refused batch counts as sent, so it is offered again only after a lease and does not spin.
    values = UNCLAIMED | {"state": WAITING, "refusal": refusal, "sent_at": Now() if refusal else None}
    connection.execute(update(batches).where(_held(claim)).values(values))


def finish_runs(connection: Connection, run_id: int | None = None) -> None:
    """Mark runs without open batches. It needs its own transaction, to see other workers' last batches."""
    is_open = exists().where(batches.c.run_id == runs.c.id, batches.c.state.in_([WAITING, RUNNING]))
    due = update(runs).where(runs.c.finished_at.is_(None), runs.c.cancelled_at.is_(None), ~is_open)
    if run_id is not None:
        due = due.where(runs.c.id == run_id)
    connection.execute(due.values(finished_at=datetime.now(UTC)))


def recount(connection: Connection, which: ColumnElement[bool]) -> None:
    """Set the counters of batches from their tasks and results."""
    last_task = batches.c.first_task + batches.c.size - 1
    done = select(func.count()).where(
        results.c.run_id == batches.c.run_id, results.c.task_number.between(batches.c.first_task, last_task)
    )
    failed = select(func.count(tasks.c.error)).where(
        tasks.c.run_id == batches.c.run_id, tasks.c.number.between(batches.c.first_task, last_task)
    )
    connection.execute(
        update(batches).where(which).values(done=done.scalar_subquery(), failed=failed.scalar_subquery())
    )


def _held(claim: Claim) -> ColumnElement[bool]:
    return (
        (batches.c.run_id == claim.run_id)
        & (batches.c.first_task == claim.first_task)
        & (batches.c.lease_token == claim.token)
    )


def _among(claims: Collection[Claim]) -> ColumnElement[bool]:
    """The tokens alone decide. The keys are there for the index."""
    return (
        batches.c.run_id.in_({claim.run_id for claim in claims})
        & batches.c.first_task.in_([claim.first_task for claim in claims])
        & batches.c.lease_token.in_([claim.token for claim in claims])
    )


def _solved(connection: Connection, claim: Claim) -> set[int]:
    in_batch = results.c.task_number.between(claim.first_task, claim.last_task)
    return set(
        connection.scalars(select(results.c.task_number).where(results.c.run_id == claim.run_id, in_batch))
    )


def _keep_best_bounds(connection: Connection, run_id: int, fresh: Sequence[Result]) -> None:
    if not (bounds := {each.task_number: each.lower_bound for each in fresh if each.lower_bound is not None}):
        return
    owners = connection.execute(
        select(run_instances.c.instance_id, tasks.c.number, runs.c.objective)
        .join_from(run_instances, runs)
        .join(tasks, (tasks.c.run_id == run_id) & (tasks.c.instance_number == run_instances.c.number))
        .where(run_instances.c.run_id == run_id, tasks.c.number.in_(bounds))
        # One order of locking for everybody, so that two runs cannot deadlock.
        .order_by(run_instances.c.instance_id)
    ).all()
    raise_bounds(connection, [(row.instance_id, bounds[row.number]) for row in owners], owners[0].objective)
