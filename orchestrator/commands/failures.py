"""Turns what goes wrong in a command into one message and an exit status."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import typer

from instances.errors import InputError, InputWarning, WorkError
from orchestrator.terminal import note

WORK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            try:
                command(*arguments, **options)
            except (InputError, WorkError) as error:
                note(f"Error: {error}")
                raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else WORK_FAILED) from None
            except KeyboardInterrupt:
                note("Interrupted.")
                raise typer.Exit(INTERRUPTED) from None

    return guarded
