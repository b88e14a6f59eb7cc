"""Settings that come from the environment."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError


@dataclass(frozen=True)
class Timing:
    #: Seconds without a renewal after which a batch goes to another worker.
    lease: float = 20.0
    #: A task is stopped after twice its time limit and this many seconds.
    grace: float = 20.0

    @property
    def renewal(self) -> float:
        """Seconds between renewals, and between saves of a batch's results."""
        return min(self.lease / 4, 1.0)

    @classmethod
    def from_environment(cls) -> "Timing":
        return cls(_seconds("ORCHESTRATE_LEASE", cls.lease), _seconds("ORCHESTRATE_GRACE", cls.grace))


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores
    return min(cores, math.ceil(quota / period))


def _seconds(variable: str, default: float) -> float:
    text = os.environ.get(variable) or default
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{variable} must be a number of seconds above 0, not {text!r}")
