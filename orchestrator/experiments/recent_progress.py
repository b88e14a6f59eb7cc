"""Progress for those who ask again and again, such as the web pages."""

import time
from typing import NamedTuple

from sqlalchemy import Connection

from storage.progress import Progress, progress_of
from storage.runs import RunRecord

# A count that takes less than this is always made afresh.
_QUICK_SECONDS = 0.02
# How many times its own duration a slow count is kept, while the run goes on and once it has ended.
_KEPT_WHILE_OPEN, _KEPT_ONCE_FINISHED = 20, 1000


class _Count(NamedTuple):
    progress: Progress
    good_until: float


class RecentProgress:
    """Counting reads a row for each batch, and slow tasks have a batch each. So a slow count is used again.

    It is dropped as soon as the run ends, is cancelled or is resumed. Threads may share one of these.
    """

    def __init__(self) -> None:
        self._counts: dict[str, _Count] = {}

    def of(self, connection: Connection, run: RunRecord) -> Progress:
        began, last = time.monotonic(), self._counts.get(run.uid)
        if last and last.progress.run == run and began < last.good_until:
            return last.progress
        progress = progress_of(connection, run.id)
        now = time.monotonic()
        if (took := now - began) > _QUICK_SECONDS:
            good_until = now + took * (_KEPT_ONCE_FINISHED if run.finished_at else _KEPT_WHILE_OPEN)
            still_good = {uid: count for uid, count in self._counts.items() if count.good_until > now}
            self._counts = still_good | {run.uid: _Count(progress, good_until)}
        return progress
