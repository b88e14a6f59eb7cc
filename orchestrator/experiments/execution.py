"""Gets a run's tasks done, in a local pool or on workers, and follows them to the end."""

import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from instances.errors import InputError, WorkError
from orchestrator.experiments.diagnosis import reasons_for_waiting
from storage.claims import finish_runs
from storage.database import Database
from storage.errors import DatabaseError
from storage.progress import Progress, progress_of
from worker.pool import PATIENCE, LocalPool
from worker.settings import Timing, usable_cores
from worker.solver.registry import MethodSpec
from worker.solver_process import SolverProcess, pickled_plugin
from worker.supervision import compile_apart
from worker.upkeep import Upkeep

if TYPE_CHECKING:
    from worker.broker import Broker

log = logging.getLogger("orchestrate")
OnProgress = Callable[[Progress], None]

_POLL_SECONDS = 0.1
_SECONDS_BETWEEN_DIAGNOSES = 3.0
_TASKS_WORTH_A_PROCESS = 200


class Executor:
    """Make it before the run is written: it fails early on bad settings, and gives processes a head start."""

    def __init__(self, broker: str | None, jobs: int | None, *, detach: bool = False) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs must be at least 1, not {jobs}")
        self._timing, self._jobs = Timing.from_environment(), jobs or usable_cores()
        self._started: list[SolverProcess] = []
        self._broker = _connect(broker) if broker or os.environ.get("ORCHESTRATE_BROKER") else None
        if detach and not self._broker:
            raise InputError("a run can be detached only with workers; set --broker or ORCHESTRATE_BROKER")
        self._detach = detach

    @property
    def distributed(self) -> bool:
        return self._broker is not None

    def warm_up(self, specs: Sequence[MethodSpec], tasks: int) -> None:
        if self._broker:
            return
        methods = [spec.method for spec in specs]
        for method in methods:
            if method.is_plugin:
                pickled_plugin(method)
        compile_apart(methods)
        for _ in range(min(self._jobs, 1 + tasks // _TASKS_WORTH_A_PROCESS)):
            self._started.append(SolverProcess())
            self._started[-1].prepare(methods)

    def _hand_over(self, database: Database, run_id: int) -> Progress:
        """Hand the run to the workers and leave."""
        assert self._broker
        try:
            self._broker.fill_queues(database, self._timing)
        except WorkError as error:
            log.warning("Left to the workers to queue: %s", error)
        with database.reading() as connection:
            progress = progress_of(connection, run_id)
            for reason in reasons_for_waiting(connection, progress, idle_seconds=0):
                log.warning("%s", reason)
        return progress

    def run(self, database: Database, run_id: int, on_progress: OnProgress | None = None) -> Progress:
        """Return when the run has ended, or at once if detached."""
        if self._detach:
            return self._hand_over(database, run_id)
        if self._broker:
            return self.follow(database, run_id, on_progress)
        with LocalPool(database, run_id, self._jobs, self._started) as pool:
            return _watch(database, run_id, on_progress, pool.wait, until_over=True)

    def follow(self, database: Database, run_id: int, on_progress: OnProgress | None = None) -> Progress:
        """Wait for others to end the run, and keep their queues filled if there is a broker."""
        upkeep = Upkeep(database, self._timing, broker=self._broker)
        if self._broker:
            upkeep.start()
        try:
            return _watch(database, run_id, on_progress, time.sleep, until_over=False)
        finally:
            upkeep.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for solver in self._started:
            solver.stop()
        if self._broker:
            self._broker.close()


def _connect(url: str | None) -> "Broker":
    from worker.broker import Broker

    broker = Broker(url)
    broker.require_reachable()
    return broker


def _watch(
    database: Database,
    run_id: int,
    on_progress: OnProgress | None,
    pause: Callable[[float], None],
    *,
    until_over: bool,
) -> Progress:
    """Unless `until_over`, also give up on a local run whose pool is gone."""
    said: set[str] = set()
    reached = moved = diagnosed = time.monotonic()
    ended = -1
    while True:
        asked = time.monotonic()
        try:
            with database.reading() as connection:
                progress = progress_of(connection, run_id)
                if progress.running or progress.done + progress.failed != ended:
                    ended, moved = progress.done + progress.failed, asked
                if not until_over and asked > diagnosed + _SECONDS_BETWEEN_DIAGNOSES:
                    diagnosed, found = (
                        asked,
                        reasons_for_waiting(connection, progress, idle_seconds=asked - moved),
                    )
                    for reason in found:
                        if reason not in said:
                            log.warning("%s", reason)
                    said = set(found)
        except DatabaseError as error:
            if not error.may_pass or asked > reached + PATIENCE:
                raise
            pause(5 * _POLL_SECONDS)
            continue
        reached = time.monotonic()
        if on_progress:
            on_progress(progress)
        if progress.is_over or (progress.status == "interrupted" and not until_over):
            return _settled(database, progress)
        # A huge run is slow to count, so it is counted less often.
        pause(min(max(_POLL_SECONDS, 10 * (reached - asked)), 5))


def _settled(database: Database, progress: Progress) -> Progress:
    """The last worker marks the run as finished a moment after its last result; do not return before."""
    if progress.is_over and not progress.run.finished_at:
        with suppress(DatabaseError), database.writing() as connection:
            finish_runs(connection, progress.run.id)
            return progress_of(connection, progress.run.id)
    return progress
