"""What every live process does on the side: say that it is alive, and put abandoned work back in line."""

import logging
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from typing import TYPE_CHECKING

from instances.errors import WorkError
from storage.claims import finish_runs
from storage.database import Database
from storage.dispatch import take_sweep_turn
from storage.errors import DatabaseError
from storage.recovery import expire_leases
from storage.workers import WorkerRecord, record_heartbeat, remove_worker
from worker.lanes import own_lanes
from worker.settings import Timing
from worker.version import __version__

if TYPE_CHECKING:
    from worker.broker import Broker

log = logging.getLogger("orchestrate")

_SHORTEST_PAUSE = 0.05


def this_worker(slots: int, worker_id: str | None = None, run_id: int | None = None) -> WorkerRecord:
    own_id = worker_id or uuid.uuid4().hex
    return WorkerRecord(own_id, socket.gethostname(), os.getpid(), slots, __version__, own_lanes(), run_id)


class Upkeep(threading.Thread):
    """With a worker it keeps that worker's heartbeat, and with a broker it also fills the queues."""

    def __init__(
        self,
        database: Database,
        timing: Timing,
        *,
        worker: WorkerRecord | None = None,
        broker: "Broker | None" = None,
    ) -> None:
        super().__init__(name="upkeep", daemon=True)
        self.database, self.timing, self.worker, self.broker = database, timing, worker, broker
        self._ended = threading.Event()
        self._beat_at = self._expire_from = 0.0
        self._last_problem = ""
        self._pause = timing.renewal / 2

    def run(self) -> None:
        while not self._ended.is_set():
            try:
                self.turn()
                self._last_problem = ""
            except Exception as error:
                if isinstance(error, DatabaseError):
                    # Nobody could renew a lease during the outage, so let them all catch up first.
                    self._expire_from = time.monotonic() + self.timing.lease
                if str(error) != self._last_problem and self.broker:
                    log.warning("Will try again: %s", error, exc_info=not isinstance(error, WorkError))
                self._last_problem = str(error)
            self._ended.wait(self._pause)

    def turn(self) -> None:
        if self.worker and time.monotonic() > self._beat_at:
            with self.database.writing() as connection:
                record_heartbeat(connection, self.worker, self.timing.lease)
            self._beat_at = time.monotonic() + self.timing.lease / 4
        with self.database.writing() as connection:
            # A local pool sends nothing, so it must not use up the turn of those who do.
            if self.broker and not take_sweep_turn(connection, self._pause / 2):
                return
            if time.monotonic() > self._expire_from and (expired := expire_leases(connection)):
                log.warning("Queued again, since their worker went silent: %d batches", expired)
            finish_runs(connection)
        if self.broker:
            # Queues are short, so quick batches need them filled more often.
            factor = 0.5 if self.broker.fill_queues(self.database, self.timing) else 1.25
            self._pause = min(max(self._pause * factor, _SHORTEST_PAUSE), self.timing.renewal / 2)

    def stop(self) -> None:
        self._ended.set()
        if self.is_alive():
            self.join(timeout=2)
        if self.worker and not self._last_problem:
            with suppress(DatabaseError), self.database.writing() as connection:
                remove_worker(connection, self.worker.id)
