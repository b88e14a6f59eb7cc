"""Why a distributed run is not moving, in words that say what to do."""

from sqlalchemy import Connection

from storage.addresses import last_address
from storage.dispatch import waiting_lanes
from storage.progress import Progress, batches_in_hand, refusals
from worker.lanes import SERIES, need_of

_START_A_WORKER = "Start one with `orchestrate worker`, with the same database and broker as here."
_RESUME = "`orchestrate resume` hands them to this version."
_SUSPICIOUS_IDLE_SECONDS = 5


def reasons_for_waiting(connection: Connection, progress: Progress, *, idle_seconds: float) -> list[str]:
    """`idle_seconds` is how long the caller has seen nothing happen."""
    if progress.is_over or not progress.run.distributed:
        return []
    if not progress.workers:
        return [f"No worker is running, so the run waits. {_START_A_WORKER}"]
    reasons = _missing_workers(connection, progress)
    for refusal in refusals(connection, progress.id):
        reasons.append(f"A worker refused some tasks, which still wait: {refusal}")
    if not reasons and idle_seconds > _SUSPICIOUS_IDLE_SECONDS and not batches_in_hand(connection):
        return [f"No worker takes up the run; they may have died or use another broker. {_START_A_WORKER}"]
    return reasons


def _missing_workers(connection: Connection, progress: Progress) -> list[str]:
    """A sentence for each lane of the run that no live worker serves."""
    served = [lane for worker in progress.workers for lane in worker.lanes]
    reasons = []
    for lane in (lane for lane, run_ids in waiting_lanes(connection).items() if progress.id in run_ids):
        series = lane.partition("+")[0]
        if lane not in served:
            way_out = "" if series == SERIES else f" {_RESUME}"
            reasons.append(f"No live worker has {need_of(lane, served)}, so some tasks wait.{way_out}")
        elif series == "0.1" and last_address(connection):
            reasons.append(
                f"Workers of version 0.1 get no more tasks, since a newer one is in use. {_RESUME}"
            )
    return list(dict.fromkeys(reasons))
