"""Following a search while it runs."""

import threading
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from orchestrator.outcome import gap_between


class Standing(NamedTuple):
    """What `on_progress` receives: the best value and bound so far, in the user's own units."""

    value: float
    lower_bound: float
    #: In percent; None while the bound is zero or less.
    gap: float | None
    seconds: float


OnProgress = Callable[[Standing], object]


class Watcher:
    """Passes on what is better than before, one call at a time, from whichever thread found it."""

    def __init__(self, on_progress: OnProgress, in_own_units: Callable[[int], Fraction]) -> None:
        self._on_progress, self._in_own_units = on_progress, in_own_units
        self._started = time.perf_counter()
        self._lock = threading.Lock()
        self._best: tuple[Fraction, Fraction] | None = None

    def __call__(self, value_in_units: int, bound_in_units: int) -> None:
        value, bound = self._in_own_units(value_in_units), self._in_own_units(bound_in_units)
        with self._lock:
            if self._best:
                value, bound = min(value, self._best[0]), max(bound, self._best[1])
            if (value, bound) != self._best:
                self._best = value, bound
                seconds = time.perf_counter() - self._started
                self._on_progress(Standing(float(value), float(bound), gap_between(value, bound), seconds))
