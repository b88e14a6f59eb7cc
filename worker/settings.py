"""Settings that come from the environment."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError

#: How long a worker or a pool that is told to stop may take to save and hand back its batches.
SECONDS_TO_STOP = 8.0


@dataclass(frozen=True)
class Timing:
    #: Seconds without a renewal after which a batch goes to another worker.
    lease: float = 20.0
    #: A task is stopped after twice its time limit and this many seconds.
    grace: float = 20.0

    @property
    def renewal(self) -> float:
        """Seconds between looks for cancelled batches, and between saves of a batch's results."""
        return min(self.lease / 4, 1.0)

    @classmethod
    def from_environment(cls) -> "Timing":
        return cls(_seconds("ORCHESTRATE_LEASE", cls.lease), _seconds("ORCHESTRATE_GRACE", cls.grace))


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *cpu_quotas()])


def cpu_quotas(root: Path = Path("/")) -> Iterator[int]:
    """In whole cores, the quota of this process's control group and of each group above it that has one."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in memberships):
        # Version 2 has one nameless hierarchy. Version 1 has one for each set of controllers.
        if controllers and "cpu" not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        own = Path(path.lstrip("/"))
        # A container sees its own group at the top, whatever the path says.
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):
                quota, period = map(
                    int, " ".join((mount / group / name).read_text() for name in files).split()
                )
                if quota > 0:
                    yield math.ceil(quota / period)


def _seconds(variable: str, default: float) -> float:
    text = os.environ.get(variable) or default
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{variable} must be a number of seconds above 0, not {text!r}")
