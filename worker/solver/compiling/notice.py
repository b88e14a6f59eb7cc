"""Tells the user, once, why there is a wait."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

NOTICE = "Compiling for this machine. This happens once for each method."

_told = threading.Event()


def announce() -> None:
    if not _told.is_set():
        _told.set()
        logging.getLogger("orchestrate").warning(NOTICE)


@contextmanager
def announced_already() -> Iterator[None]:
    was_told = _told.is_set()
    _told.set()
    try:
        yield
    finally:
        if not was_told:
            _told.clear()
