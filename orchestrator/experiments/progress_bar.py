"""Shows a run's progress on standard error: a bar in a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from orchestrator.terminal import format_duration, format_rate, note

if TYPE_CHECKING:
    from storage.progress import Progress

_SECONDS_BETWEEN_LINES = 15


def progress_line(progress: "Progress") -> str:
    parts = [f"{progress.done:,} of {progress.total:,} done"]
    if progress.failed:
        parts.append(f"{progress.failed:,} failed")
    if progress.rate:
        parts.append(f"{format_rate(progress.rate)}/s")
    if progress.seconds_left is not None:
        parts.append(f"{format_duration(progress.seconds_left)} left")
    return ", ".join(parts)


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None]]:
    with _bar() if sys.stderr.isatty() else _lines() as show:
        yield show


@contextmanager
def _bar() -> Iterator[Callable[["Progress"], None]]:
    from rich import progress as rich
    from rich.console import Console

    columns = (rich.BarColumn(bar_width=24), rich.TextColumn("{task.description}"))
    bar = rich.Progress(
        *columns, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    )
    task = bar.add_task("")

    def show(progress: "Progress") -> None:
        bar.start()
        ended = progress.done + progress.failed
        bar.update(
            task, total=progress.total, completed=ended, description=progress_line(progress), refresh=True
        )

    try:
        yield show
    finally:
        bar.stop()


@contextmanager
def _lines() -> Iterator[Callable[["Progress"], None]]:
    due = time.monotonic() + _SECONDS_BETWEEN_LINES

    def show(progress: "Progress") -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            note(progress_line(progress))

    yield show
