"""Turns what goes wrong in a command into one message and an exit status."""

import functools
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from instances.errors import InputError, InputWarning, WorkError
from orchestrator.terminal import note
from storage.passwords import hide_passwords

WORK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        with _notes_on_standard_error():
            try:
                command(*arguments, **options)
            except (InputError, WorkError) as error:
                note(hide_passwords(f"Error: {error}"))
                raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else WORK_FAILED) from None
            except KeyboardInterrupt:
                note("Interrupted.")
                raise typer.Exit(INTERRUPTED) from None

    return guarded


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(hide_passwords(self.format(record)))


@contextmanager
def _notes_on_standard_error() -> Iterator[None]:
    log, handler = logging.getLogger("orchestrate"), _Notes()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
