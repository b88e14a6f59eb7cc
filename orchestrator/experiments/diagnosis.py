"""Why a distributed run is not moving, in words that say what to do."""

from sqlalchemy import Connection

from storage.dispatch import waiting_lanes
from storage.progress import Progress, batches_in_hand, refusals
from worker.lanes import SERIES, need_of

_START_A_WORKER = "Start one with `orchestrate worker`, with the same database and broker as here."
_SUSPICIOUS_IDLE_SECONDS = 5


def reasons_for_waiting(connection: Connection, progress: Progress, *, idle_seconds: float) -> list[str]:
    """`idle_seconds` is how long the caller has seen nothing happen."""
    if progress.is_over or not progress.run.distributed:
        return []
    if not progress.workers:
        return [f"No worker is running, so the run waits. {_START_A_WORKER}"]
    served = [lane for worker in progress.workers for lane in worker.lanes]
    found = [
        f"No live worker has {need_of(lane, served)}, so some tasks wait."
        + ("" if lane.partition("+")[0] == SERIES else " `orchestrate resume` hands them to this version.")
        for lane, run_ids in waiting_lanes(connection).items()
        if progress.run.id in run_ids and lane not in served
    ]
    found += [
        f"A worker refused some tasks, which still wait: {why}"
        for why in refusals(connection, progress.run.id)
    ]
    if not found and idle_seconds > _SUSPICIOUS_IDLE_SECONDS and not batches_in_hand(connection):
        found.append(
            f"No worker takes up the run; they may have died or use another broker. {_START_A_WORKER}"
        )
    return found
