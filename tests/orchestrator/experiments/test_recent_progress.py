from itertools import count
from types import SimpleNamespace

import pytest

from orchestrator.experiments import recent_progress
from storage.database import open_database
from storage.runs import find_run
from tests.processes import change
from tests.storage.old_databases import restore


@pytest.mark.parametrize(("seconds_a_count", "expected"), [(0.001, [2, 3, 3, 4]), (1, [2, 2, 3, 4])])
def test_only_a_slow_count_is_used_again_and_not_for_long(monkeypatch, seconds_a_count, expected):
    ticks, recent, seen = count(step=seconds_a_count), recent_progress.RecentProgress(), []
    monkeypatch.setattr(recent_progress, "time", SimpleNamespace(monotonic=ticks.__next__))

    def look():
        with open_database() as database, database.reading() as connection:
            seen.append(recent.of(connection, find_run(connection, "half")).done)

    restore("orchestrate.db")
    look()
    change("UPDATE batches SET done = 3")
    look()
    for _ in range(30):
        next(ticks)
    look()
    change("UPDATE batches SET done = 4")
    change("UPDATE runs SET cancelled_at = NULL")
    look()
    assert seen == expected
