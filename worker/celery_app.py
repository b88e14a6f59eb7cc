"""The Celery worker. Its settings come from the environment, so any supervisor can start it."""

import logging
import os
import sys
import tempfile
import threading
import time
import uuid
from contextlib import closing
from pathlib import Path
from typing import Any

from celery import Celery, signals

from instances.errors import InputError, WorkError
from storage.database import Database, open_database
from storage.dispatch import waiting_lanes
from storage.engine import parse_location
from storage.passwords import hide_passwords
from worker.batch import Slot, run_batch
from worker.broker import TASK_NAME, Broker, checked_url, configure, queue_name
from worker.lanes import SERIES, need_of, own_lanes
from worker.settings import Timing
from worker.solver.plugin_loading import load_plugins
from worker.solver.registry import all_methods
from worker.supervision import compile_apart
from worker.upkeep import Upkeep, this_worker
from worker.version import __version__

log = logging.getLogger("orchestrate")

app = Celery("orchestrate")
if os.environ.get("ORCHESTRATE_BROKER"):
    try:
        configure(app, checked_url(None))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

# The main process tells its pool these through the environment, which needs no fork.
_WORKER_ID, _DATABASE_UID = "_ORCHESTRATE_WORKER_ID", "_ORCHESTRATE_DATABASE_UID"
_local = threading.local()
_upkeep: list[Upkeep] = []


@app.task(name=TASK_NAME)  # type: ignore[untyped-decorator]
def run_batch_task(database: str, lane: str, run_id: int, first_task: int) -> None:
    """A refused message is dropped. Its batch still waits in its database, which sends it again."""
    if database != os.environ[_DATABASE_UID]:
        log.error("Refused a batch that is meant for another database (%s)", database)
    elif lane not in own_lanes():
        log.error("Refused a batch of run %s, which needs %s", run_id, need_of(lane, own_lanes()))
    elif not _stop_file().exists():
        try:
            run_batch(_slot(), run_id, first_task)
        except (InputError, WorkError) as error:
            log.error("Handed back a batch of run %s: %s", run_id, error)


class _WorkerUpkeep(Upkeep):
    """Also says, once each, what work there is that this worker cannot take."""

    def __init__(self, database: Database, slots: int, broker: Broker) -> None:
        worker = this_worker(slots, os.environ[_WORKER_ID])
        super().__init__(database, Timing.from_environment(), worker=worker, broker=broker)
        self._said: set[str] = set()
        self._look_at = 0.0

    def turn(self) -> None:
        super().turn()
        if self.broker and time.monotonic() > self._look_at:
            self._look_at = time.monotonic() + 3 * self.timing.renewal
            for remark in self._remarks(self.broker) - self._said:
                log.warning("%s", remark)
                self._said.add(remark)

    def _remarks(self, broker: Broker) -> set[str]:
        with self.database.reading() as connection:
            lanes = waiting_lanes(connection)
        return {
            f"Leaving tasks of run {run_id} to other workers: they need {need_of(lane, own_lanes())}"
            for lane, run_ids in lanes.items()
            if lane not in own_lanes()
            for run_id in run_ids
        } | {
            f"Leaving tasks of another database ({uid}) alone: this worker serves {self.database.label}"
            for uid in broker.other_databases(self.database.uid)
        }


def _check_settings(**_: Any) -> None:
    try:
        Timing.from_environment()
        load_plugins()
        with closing(Broker(None)) as broker:
            broker.require_reachable()
        with open_database(create=True) as database:
            os.environ.update({_WORKER_ID: uuid.uuid4().hex, _DATABASE_UID: database.uid})
        compile_apart(all_methods())
    except (InputError, WorkError) as error:
        # Celery would log an exception from a signal handler and carry on.
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _choose_queues(**_: Any) -> None:
    app.amqp.queues.select([queue_name(os.environ[_DATABASE_UID], lane) for lane in own_lanes()])


def _start_upkeep(sender: Any, **_: Any) -> None:
    url = parse_location(None)
    # An open SQLite connection must not cross the fork that replaces a pool process.
    database = Database(url, pooled=url.drivername != "sqlite")
    database.uid = os.environ[_DATABASE_UID]
    _upkeep.append(_WorkerUpkeep(database, sender.controller.concurrency, Broker(None)))
    _upkeep[-1].start()
    plugins = ", ".join(lane.partition("+")[2] for lane in own_lanes() if lane != SERIES)
    log.warning(
        "Worker ready: version %s, database %s, plug-ins: %s", __version__, database.label, plugins or "none"
    )


def _warm_up_solver(**_: Any) -> None:
    load_plugins()
    _slot().solver.prepare(method for method in all_methods() if not method.is_plugin)


def _hand_back(**_: Any) -> None:
    # Celery would wait for running batches, however long they take.
    if _WORKER_ID in os.environ:
        _stop_file().touch()


def _shut_down(**_: Any) -> None:
    for upkeep in _upkeep:
        upkeep.stop()
        _stop_file().unlink(missing_ok=True)


def _guard_log(logger: logging.Logger, **_: Any) -> None:
    for handler in logger.handlers:
        handler.setFormatter(_WithoutPasswords("%(asctime)s %(levelname)s %(message)s"))


class _WithoutPasswords(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return hide_passwords(super().format(record))


def _stop_file() -> Path:
    return Path(tempfile.gettempdir()) / f"orchestrate-stop-{os.environ[_WORKER_ID]}"


def _slot() -> Slot:
    if not hasattr(_local, "slot"):
        # A worker outlasts any outage: whoever mends the database should not have to restart workers too.
        _local.slot = Slot(
            Database(parse_location(None)),
            os.environ[_WORKER_ID],
            Timing.from_environment(),
            _stop_file().exists,
            waits_for=lambda *_: True,
        )
    slot: Slot = _local.slot
    return slot


signals.after_setup_logger.connect(_guard_log)
signals.celeryd_init.connect(_check_settings)
signals.celeryd_after_setup.connect(_choose_queues)
signals.worker_ready.connect(_start_upkeep)
signals.worker_process_init.connect(_warm_up_solver)
signals.worker_shutting_down.connect(_hand_back)
signals.worker_shutdown.connect(_shut_down)
