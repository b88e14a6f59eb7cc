"""Where a run's results came from."""

import json
from collections.abc import Iterator
from datetime import datetime

from orchestrator.reports.document import COUNT, Column, Section, Table
from orchestrator.reports.stored import StoredRun
from storage.database import Database
from storage.passwords import hide_passwords
from storage.report_queries import hosts_of
from worker.version import __version__


def provenance(database: Database, stored: StoredRun) -> Section:
    run = stored.run
    with database.reading() as connection:
        hosts = hosts_of(connection, run.id)
    facts = {
        "Run": run.title,
        "Unique id": run.uid,
        "Started": _moment(run.created_at),
        "Finished": _moment(run.finished_at),
        "Cancelled": _moment(run.cancelled_at),
        "Ran on": "Celery workers" if run.distributed else "one machine",
        "Computed with": f"assembly-orchestrator {run.version}",
        "Reported with": f"assembly-orchestrator {__version__}",
        "Objective": "" if stored.is_of_makespan else run.objective,
        "Seed": str(run.seed),
        "Seeds a method": str(run.repeats),
        "Instances": f"{len(stored.instances):,}",
        "Results": f"{stored.result_count:,} of {stored.values.size:,}",
        **dict(_settings("Request:", run.request)),
    }
    methods = [(each.method, each.reading, each.family, each.version) for each in stored.methods]
    tables = [
        Table("The run", [Column("Item"), Column("Value")], [fact for fact in facts.items() if fact[1]]),
        Table("Hosts", [Column("Host"), Column("Results", COUNT), Column("Reused", COUNT)], hosts),
        Table("Methods", [*map(Column, ("Method", "Reading", "Family")), Column("Version", COUNT)], methods),
    ]
    resumed = [
        f"The results of {each.method} come from its versions {each.first_version} and {each.version}."
        for each in stored.methods
        if each.first_version is not None
    ]
    return Section("Provenance", [*tables, *resumed])


def _moment(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S} UTC" if time else ""


def _settings(name: str, value: object) -> Iterator[tuple[str, str]]:
    """A line for each setting, however they are nested."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _settings(f"{name} {key}", inner)
    else:
        yield name, _plain(value)


def _plain(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return hide_passwords(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
