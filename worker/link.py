"""A process's one connection to the database, which its threads use in turn."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from storage.database import Database
from storage.errors import DatabaseError
from worker.settings import Timing

# While one thread waits for a row, the leases of all the others would run out.
_LOCK_SECONDS = 2


class Link:
    """It also notices when the database was out of reach, since then no lease could be renewed."""

    def __init__(self, database: Database, timing: Timing) -> None:
        self.database, self.timing = database, timing
        self._turn = threading.Lock()
        self._written_at, self._caught_up_at = -math.inf, 0.0

    @property
    def leases_had_time(self) -> bool:
        """Inside `writing`: whether every healthy worker has lately had the chance to renew."""
        return time.monotonic() > self._caught_up_at

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._our_turn(), self.database.reading(short=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._our_turn(), self.database.writing(lock_seconds=_LOCK_SECONDS) as connection:
            now = time.monotonic()
            if now - self._written_at > self.timing.lease / 2:
                # We have just started, or waited for a lock. Others may have waited for it too.
                self._allow(self.timing.lease / 4)
            self._written_at = now
            yield connection

    @contextmanager
    def _our_turn(self) -> Iterator[None]:
        with self._turn:
            try:
                yield
            except DatabaseError:
                self._allow(self.timing.lease)
                raise

    def _allow(self, seconds: float) -> None:
        self._caught_up_at = max(self._caught_up_at, time.monotonic() + seconds)
