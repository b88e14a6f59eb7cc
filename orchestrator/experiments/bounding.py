"""Computes the lower bounds of a run's instances on demand, as the tasks of a temporary run."""

import logging

from instances.errors import WorkError
from orchestrator.experiments.batching import plan_batches
from orchestrator.experiments.execution import Executor
from orchestrator.experiments.progress_bar import progress_bar
from storage.bounds import add_lacking_instances, lacking_bounds, record_bound_seconds
from storage.database import Database
from storage.history import delete_run
from storage.new_run import add_batches, add_run, add_tasks
from storage.progress import failed_tasks
from storage.runs import get_run
from worker.lanes import describe
from worker.solver.registry import parse_spec
from worker.version import __version__

log = logging.getLogger("orchestrate")

_ROOT_SECONDS_A_PAIR_OF_JOBS = 5e-7


def ensure_bounds(
    database: Database, run_id: int, seconds: float = 0.0, broker: str | None = None, jobs: int | None = None
) -> None:
    """Give `seconds` to the bound of each instance that has not had that long. The best bound is kept."""
    spec = parse_spec(f"BOUND:time_limit={seconds}")
    with database.reading() as connection:
        if not (lacking := lacking_bounds(connection, run_id, seconds)):
            return
    with Executor(broker, jobs) as executor:
        log.info("Computing lower bounds for %s instances. They are stored for next time.", f"{lacking:,}")
        executor.warm_up([spec], lacking)
        with database.writing(long=True) as connection:
            temporary = add_run(
                connection,
                [describe(spec)],
                name=None,
                request={},
                seed=0,
                repeats=1,
                version=__version__,
                distributed=executor.distributed,
                temporary=True,
                objective=get_run(connection, run_id).objective,
            )
            sizes = add_lacking_instances(connection, temporary, run_id, seconds)
            add_tasks(connection, temporary, 1, 1)
            costs = ([seconds + _ROOT_SECONDS_A_PAIR_OF_JOBS * n * n] for n in sizes)
            add_batches(connection, temporary, plan_batches(costs, [spec], 1))
        try:
            with progress_bar() as show:
                executor.run(database, temporary, show)
        finally:
            with database.writing(long=True) as connection:
                failures = failed_tasks(connection, temporary, limit=1)
                record_bound_seconds(connection, temporary, seconds)
                delete_run(connection, temporary)
    if failures:
        raise WorkError(f"the bound of {failures[0].instance} could not be computed: {failures[0].error}")
