"""Turns what goes wrong in a command into one message and an exit status."""

import errno
import functools
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from instances.errors import InputError, InputWarning, WorkError
from orchestrator.terminal import note, silence, write
from storage.passwords import hide_passwords

WORK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        with _notes_on_standard_error():
            try:
                with _full_disk_as_one_message():
                    command(*arguments, **options)
                    write("")
            except (InputError, WorkError) as error:
                note(hide_passwords(f"Error: {error}"))
                raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else WORK_FAILED) from None
            except BrokenPipeError:
                silence(sys.stdout)
            except KeyboardInterrupt:
                note("Interrupted.")
                raise typer.Exit(INTERRUPTED) from None

    return guarded


@contextmanager
def _full_disk_as_one_message() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = error.__context__ if isinstance(error, InputError) else error
        if not isinstance(cause, OSError) or cause.errno not in _NO_ROOM:
            raise
        # Libraries try again to finish their half-written files as they are thrown away.
        sys.unraisablehook = lambda _: None
        if cause is not error:
            raise
        silence(sys.stdout)
        raise InputError(f"cannot write {cause.filename or 'the output'}: {cause.strerror}") from None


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
