"""The plan for the shop floor: each machine's jobs in order, under the user's own names."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from instances.checker import require_feasible
from instances.errors import InputError
from instances.formats.output import replacing
from instances.formats.spreadsheets.cells import csv_text, write_csv
from instances.formats.spreadsheets.sheets import add_sheet, new_workbook
from instances.instance import Instance
from instances.schedule import Schedule

PLAN_ENDINGS = (".xlsx", ".csv")
_HEADER = ("machine", "stage", "job", "position", "setup", "start", "end")

_Step = tuple[str, str, str, int, tuple[int, int, int]]


def write_plan(instance: Instance, schedule: Schedule, path: str | Path) -> None:
    """`setup` is how long the setup takes. It ends by `start`, when the work itself begins."""
    path = Path(path)
    if path.suffix.lower() not in PLAN_ENDINGS:
        raise InputError(f"{path}: a plan is written as {' or '.join(PLAN_ENDINGS)}")
    require_feasible(instance, schedule)
    as_csv = path.suffix.lower() == ".csv"
    text, time = (csv_text, instance.format_time) if as_csv else (str, instance.to_time)
    steps = (
        (text(machine), stage, text(job), position, *map(time, times))
        for machine, stage, job, position, times in _steps(instance, schedule)
    )
    rows = chain([_HEADER], steps)
    with replacing(path) as draft:
        if as_csv:
            write_csv(draft, rows, bom=not "".join(instance.job_names + instance.machine_names).isascii())
        else:
            with new_workbook(draft) as book:
                add_sheet(
                    book, "plan", rows, 1 + instance.n * (instance.m1 + 1), frozen_at="A2", filtered=True
                )


def _steps(instance: Instance, schedule: Schedule) -> Iterator[_Step]:
    jobs = instance.job_names
    for name, times in zip(instance.machine_names, instance.processing_times.tolist(), strict=False):
        end = 0
        for position, job in enumerate(schedule.sequence.tolist(), 1):
            start, end = end, end + times[job]
            yield name, "parts", jobs[job], position, (0, start, end)
    for machine, name in enumerate(instance.machine_names[instance.m1 + 1 :]):
        setup_row = 0
        for position, (job, _, start, end) in enumerate(schedule.on_machine(machine).tolist(), 1):
            yield name, "assembly", jobs[job], position, (int(instance.setups[setup_row, job]), start, end)
            setup_row = job + 1
