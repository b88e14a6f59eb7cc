"""Gets a run's tasks done, in a local pool or on workers.

Nothing that needs SQLAlchemy is imported at the top, so that solver processes can start while it loads.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Self

from instances.errors import InputError
from worker.settings import Timing, usable_cores
from worker.solver.registry import MethodSpec
from worker.solver_process import SolverProcess, pickled_plugin
from worker.supervision import compile_apart

if TYPE_CHECKING:
    from storage.database import Database
    from storage.progress import Progress
    from worker.broker import Broker

log = logging.getLogger("orchestrate")
OnProgress = Callable[["Progress"], None]

_TASKS_WORTH_A_PROCESS = 200


class Executor:
    """Make it before the run is written: it fails early on bad settings, and gives processes a head start."""

    def __init__(self, broker: str | None, jobs: int | None, *, detach: bool = False) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs must be at least 1, not {jobs}")
        Timing.from_environment()
        self._jobs = jobs or usable_cores()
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

    def reopen(self, database: Database, run_id: int, tasks: int, *, retry_failed: bool) -> None:
        """Make the rest of a run, about this many tasks, wait again, for the version that is installed."""
        from storage.recovery import lanes_of, reopen_run, replace_methods
        from storage.runs import methods_of
        from worker.lanes import brought_up_to_date, in_own_series, resolve

        with database.reading() as connection:
            stored = methods_of(connection, run_id)
        current = [brought_up_to_date(method) for method in stored]
        if not self.distributed:
            self.warm_up([resolve(method) for method in current], tasks)
        changed = {number: method for number, method in enumerate(current) if method != stored[number]}
        with database.writing(long=True) as connection:
            replace_methods(connection, run_id, changed)
            lanes = {lane: in_own_series(lane) for lane in lanes_of(connection, run_id)}
            reopen_run(
                connection,
                run_id,
                retry_failed=retry_failed,
                distributed=self.distributed,
                new_lanes={old: new for old, new in lanes.items() if old != new},
            )
        if changed:
            log.warning(
                "The run goes on with a newer version of %s. `--reuse` will not take over those results.",
                ", ".join(dict.fromkeys(method.method for method in changed.values())),
            )

    def run(self, database: Database, run_id: int, on_progress: OnProgress | None = None) -> Progress:
        """Return when the run has ended, or at once if detached."""
        from orchestrator.experiments.following import hand_over, run_in_pool

        if not self._broker:
            return run_in_pool(database, run_id, self._jobs, self._started, on_progress)
        if self._detach:
            return hand_over(database, run_id, self._broker)
        return self.follow(database, run_id, on_progress)

    def follow(self, database: Database, run_id: int, on_progress: OnProgress | None = None) -> Progress:
        """Wait for others to end the run, and keep their queues filled if there is a broker."""
        from orchestrator.experiments.following import follow

        return follow(database, run_id, self._broker, on_progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for solver in self._started:
            solver.stop()
        if self._broker:
            self._broker.close()


def _connect(url: str | None) -> Broker:
    from worker.broker import Broker

    broker = Broker(url)
    broker.require_reachable()
    return broker
