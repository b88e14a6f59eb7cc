"""Workers against the local pool, and how both scale: `python -m benchmarks.cluster`."""

import os
from pathlib import Path
from statistics import median

import orchestrator
from benchmarks.measuring import Usage, Verdicts, measure, peak_megabytes, scratch_folder
from tests.processes import Processes
from tests.servers import PostgreSQL, Redis

BUSY_METHOD = "IG:time_limit=0.2"


def on_workers(
    database: PostgreSQL, broker: Redis, workers: int, concurrency: int, *submissions: tuple[str, ...]
) -> list[Usage]:
    """Each submission's time, and the largest process of the submitter and the workers."""
    settings = {"ORCHESTRATE_DB": database.new_database(), "ORCHESTRATE_BROKER": broker.url}
    with Processes() as processes:
        started = [processes.worker(concurrency=concurrency, **settings) for _ in range(workers)]
        # A worker is long-lived, so its start is not part of a run.
        measure("submit", "--grid", "smoke", "--methods", BUSY_METHOD, "--seed", 99, **settings)
        usages = [measure("submit", *arguments, **settings) for arguments in submissions]
        pids = [each.pid for worker in started for each in (worker, *worker.descendants())]
        largest = max(map(peak_megabytes, pids))
    return [Usage(each.seconds, max(each.megabytes, largest)) for each in usages]


def main() -> None:
    verdicts = Verdicts()
    Path("tenfold.toml").write_text("replicates = 50")
    Path("busy.toml").write_text("n = [30, 40]\nm1 = [2, 4]")
    # Another seed each time, so that no run finds its instances stored.
    grids = [("--grid", "full", "--seed", str(seed)) for seed in (1, 2, 3)] + [("--grid", "tenfold.toml")]
    measure("methods", "--compile")
    *local, local_tenfold = [measure("submit", *grid) for grid in grids]
    with PostgreSQL() as database, Redis() as broker:
        *remote, remote_tenfold = on_workers(database, broker, 1, len(os.sched_getaffinity(0)), *grids)
        busy = ("--grid", "busy.toml", "--methods", BUSY_METHOD)
        (one,), (two,) = (on_workers(database, broker, workers, 1, busy) for workers in (1, 2))
    tasks = orchestrator.status().total
    here, there = (median(each.seconds for each in usages) for usages in (local, remote))
    print(f"full grid, the median of 3: {here:.2f} s in the pool, {there:.2f} s through Redis and PostgreSQL")
    print(
        f"{tasks:,} tasks: {local_tenfold.seconds:.1f} s locally, {remote_tenfold.seconds:.1f} s on workers"
    )
    print(f"180 tasks of 0.2 s: {one.seconds:.1f} s on one worker, {two.seconds:.1f} s on two")
    verdicts.at_most("workers / pool", there / here, 2)
    verdicts.at_least("two workers, times as fast as one", one.seconds / two.seconds, 1.8)
    verdicts.at_most("tenfold grid / full grid, in the pool", local_tenfold.seconds / here, 12)
    verdicts.at_most("tenfold grid / full grid, on workers", remote_tenfold.seconds / there, 12)
    verdicts.at_most("the largest process, MB", max(local_tenfold.megabytes, remote_tenfold.megabytes), 500)
    verdicts.end()


if __name__ == "__main__":
    with scratch_folder():
        main()
