"""Who is alive. Leases do not depend on this; it is for `status` and for sizing the queue."""

from dataclasses import asdict, dataclass

from sqlalchemy import Connection, delete, insert, select, update

from storage.sql import Now
from storage.tables import workers

_FORGET_AFTER = 24 * 3600


@dataclass(frozen=True)
class WorkerRecord:
    id: str
    host: str
    pid: int
    slots: int
    version: str
    lanes: list[str]
    #: Set for a local pool, which serves one run.
    run_id: int | None = None


def record_heartbeat(connection: Connection, worker: WorkerRecord, lease: float) -> None:
    renewed = update(workers).where(workers.c.id == worker.id).values(alive_until=Now() + lease)
    if not connection.execute(renewed).rowcount:
        connection.execute(delete(workers).where(workers.c.alive_until < Now() - _FORGET_AFTER))
        connection.execute(insert(workers).values(**asdict(worker), alive_until=Now() + lease))


def remove_worker(connection: Connection, worker_id: str) -> None:
    connection.execute(delete(workers).where(workers.c.id == worker_id))


def live_workers(connection: Connection) -> list[WorkerRecord]:
    columns = [column for column in workers.c if column is not workers.c.alive_until]
    query = select(*columns).where(workers.c.alive_until > Now()).order_by(workers.c.host, workers.c.pid)
    return [WorkerRecord(*row) for row in connection.execute(query)]
