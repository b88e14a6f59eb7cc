"""Who is alive. Leases do not depend on this; it is for `status` and for sizing the queue."""

import os
import socket
from dataclasses import asdict, dataclass
from pathlib import Path

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from storage.sql import Now
from storage.sqlite import is_locked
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

    @property
    def is_alive_here(self) -> bool | None:
        """Whether its process exists. None where this machine cannot tell."""
        if os.name != "posix" or self.host != socket.gethostname():
            return None
        try:
            os.kill(self.pid, 0)
        except OSError as error:
            return not isinstance(error, ProcessLookupError)
        return True


def record_heartbeat(connection: Connection, worker: WorkerRecord, lease: float) -> None:
    renewed = update(workers).where(workers.c.id == worker.id).values(alive_until=Now() + lease)
    if not connection.execute(renewed).rowcount:
        connection.execute(delete(workers).where(workers.c.alive_until < Now() - _FORGET_AFTER))
        connection.execute(insert(workers).values(**asdict(worker), alive_until=Now() + lease))


def remove_worker(connection: Connection, worker_id: str) -> None:
    connection.execute(delete(workers).where(workers.c.id == worker_id))


def live_workers(connection: Connection) -> list[WorkerRecord]:
    return _workers(connection, workers.c.alive_until > Now())


def locked_out_workers(connection: Connection) -> list[WorkerRecord]:
    """Those that live, but cannot say so while somebody holds a SQLite file's lock."""
    if connection.dialect.name != "sqlite":
        return []
    silent = [each for each in _workers(connection, workers.c.alive_until <= Now()) if each.is_alive_here]
    return silent if silent and is_locked(Path(str(connection.engine.url.database))) else []


def _workers(connection: Connection, which: ColumnElement[bool]) -> list[WorkerRecord]:
    columns = [column for column in workers.c if column is not workers.c.alive_until]
    query = select(*columns).where(which).order_by(workers.c.host, workers.c.pid)
    return [WorkerRecord(*row) for row in connection.execute(query)]
