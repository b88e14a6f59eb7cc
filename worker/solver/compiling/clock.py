"""A method's clocks, which stand still while code is compiled or loaded. Importing this is cheap."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_this_thread = threading.local()
_pausing_threads = 0
# The seconds spent paused, and the reading at which the clock now stands still. One value, so that a
# reader needs no lock.
_state: tuple[float, float | None] = (0.0, None)
_paused_cpu_seconds = 0.0


def seconds() -> float:
    paused_for, standing_at = _state
    return time.perf_counter() - paused_for if standing_at is None else standing_at


def cpu_seconds() -> float:
    return time.process_time() - _paused_cpu_seconds


@contextmanager
def paused() -> Iterator[None]:
    """May be nested, and entered by several threads at once."""
    global _pausing_threads, _state, _paused_cpu_seconds
    if getattr(_this_thread, "paused", False):
        yield
        return
    _this_thread.paused, cpu_before = True, time.thread_time()
    with _lock:
        _pausing_threads += 1
        _state = _state[0], (standing_at := seconds())
    try:
        yield
    finally:
        _this_thread.paused = False
        with _lock:
            _paused_cpu_seconds += time.thread_time() - cpu_before
            _pausing_threads -= 1
            if not _pausing_threads:
                _state = time.perf_counter() - standing_at, None
