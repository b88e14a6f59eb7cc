"""Earlier runs: listing, comparing, looking into, deleting and copying them."""

import difflib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase

from instances.errors import InputError
from orchestrator.result import Result
from storage.copying import Copied, copy_run
from storage.database import Location, NoDatabaseError, open_database
from storage.history import Comparison, best_result, compare_runs, delete_run, instance_numbers, run_ids
from storage.progress import STATUSES, Progress, progress_of
from storage.runs import MethodRecord, RunKey, find_run, get_run, methods_of
from worker.solver.registry import parse_spec


@dataclass(frozen=True)
class ListedRun:
    progress: Progress
    methods: list[MethodRecord]

    @property
    def instances(self) -> int:
        return self.progress.total // (len(self.methods) * self.progress.run.repeats)


def runs(
    *,
    name: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    status: str | None = None,
    method: str | None = None,
    db: Location = None,
) -> list[ListedRun]:
    """The stored runs, oldest first. `name` is a part of the name or a pattern with `*`.

    Dates are local, and `until` includes its day.
    """
    if status is not None and status.lower() not in STATUSES:
        raise InputError(f"unknown status {status!r}; choose {', '.join(STATUSES)}")
    span = _moment(since, day_ends=False), _moment(until, day_ends=True)
    listed = []
    with suppress(NoDatabaseError), open_database(db) as database, database.reading() as connection:
        for run_id in run_ids(connection, *span):
            methods = methods_of(connection, run_id)
            if name is not None and not _name_matches(get_run(connection, run_id).name, name):
                continue
            if method is None or _matching(methods, method, None):
                listed.append(ListedRun(progress_of(connection, run_id), methods))
    return [each for each in listed if status is None or each.progress.status == status.lower()]


def compare(first: RunKey, second: RunKey, *, db: Location = None) -> list[Comparison]:
    """For each method of both runs, how the second run does against the first on their shared instances."""
    with open_database(db) as database, database.reading() as connection:
        first_id, second_id = find_run(connection, first).id, find_run(connection, second).id
        if comparisons := compare_runs(connection, first_id, second_id):
            return comparisons
    raise InputError(
        f"runs {first_id} and {second_id} have no results of the same method on the same instance"
    )


def show(
    run: RunKey,
    instance: str,
    method: str | None = None,
    *,
    reading: str | None = None,
    seed: int | None = None,
    db: Location = None,
) -> Result:
    """A stored result. Where the arguments leave several, it is the shortest."""
    with open_database(db) as database, database.reading() as connection:
        run_id = find_run(connection, run).id
        numbers, methods = instance_numbers(connection, run_id), methods_of(connection, run_id)
        if instance not in numbers:
            close = difflib.get_close_matches(instance, numbers, n=3, cutoff=0)
            raise InputError(
                f"run {run_id} has no instance {instance!r}; the closest are {', '.join(sorted(close))}"
            )
        if not (chosen := _matching(methods, method, reading)):
            offered = ", ".join(dict.fromkeys(each.method for each in methods))
            asked = (method or "method") + (f" in the {reading} reading" if reading else "")
            raise InputError(f"run {run_id} has no {asked}; it has {offered}")
        stored = best_result(connection, run_id, numbers[instance], chosen, seed)
    bound = round((stored.lower_bound or 0) * stored.instance.scale)
    result = Result(
        stored.instance, stored.schedule, stored.method, stored.reading, stored.cpu_seconds, bound
    )
    if stored.lower_bound is not None:
        return result
    from orchestrator.solving import with_better_bound

    return with_better_bound(result)


def delete(run: int | str, *, db: Location = None) -> None:
    """Remove a run and its results for good."""
    with open_database(db) as database, database.writing(long=True) as connection:
        delete_run(connection, find_run(connection, str(run)).id)


def copy(runs: RunKey | Iterable[RunKey] = (), *, to: Location, db: Location = None) -> list[Copied]:
    """Copy these runs, or all if none is named, to another database. Each arrives whole or not at all."""
    keys = [runs] if runs is None or isinstance(runs, int | str) else list(runs)
    if not to:
        raise InputError("name the database to copy to")
    with open_database(db) as source, source.reading() as reader:
        chosen = [find_run(reader, key) for key in keys or run_ids(reader) or [None]]
        with open_database(to, create=True) as target:
            if source.url == target.url:
                raise InputError(f"the runs are already in {source.label}; copy them to another database")
            copied = []
            for run in chosen:
                with target.writing(long=True) as writer:
                    copied.append(copy_run(reader, writer, run))
    return copied


def _matching(methods: list[MethodRecord], spec: str | None, reading: str | None) -> list[int]:
    """The numbers of the methods that a spec means; a bare name that is not there means all its variants."""
    offered = {number: each for number, each in enumerate(methods) if reading in (None, each.reading)}
    if spec is None:
        return list(offered)

    def is_meant(stored: MethodRecord) -> bool:
        # A plug-in need not be loaded to look at its results.
        with suppress(InputError):
            return stored.method == parse_spec(spec, stored.reading or "published").label
        return stored.method.lower() == spec.lower()

    exact = [number for number, each in offered.items() if is_meant(each)]
    return exact or [
        number for number, each in offered.items() if each.method.partition(":")[0] == spec.upper()
    ]


def _name_matches(name: str | None, wanted: str) -> bool:
    text, pattern = (name or "").casefold(), wanted.casefold()
    return pattern in text or ("*" in pattern and fnmatchcase(text, pattern.replace("[", "[[]")))


def _moment(given: str | date | None, *, day_ends: bool) -> datetime | None:
    if given is None:
        return None
    try:
        if isinstance(given, str):
            given = date.fromisoformat(given) if len(given) <= 10 else datetime.fromisoformat(given)
        if not isinstance(given, datetime):
            given = datetime.combine(given, time()) + timedelta(days=day_ends)
        return given.astimezone()
    except (ValueError, OverflowError):
        raise InputError(f"{given!r} is not a date; write it as 2026-03-31 or 2026-03-31T14:00") from None
