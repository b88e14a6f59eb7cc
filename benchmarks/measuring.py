"""What the benchmarks of whole processes share."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.commands import ORCHESTRATE


class Usage(NamedTuple):
    seconds: float
    #: The peak of the largest of the command's processes.
    megabytes: float


def measure(*arguments: object, **settings: str) -> Usage:
    """Run `orchestrate` to its end."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [ORCHESTRATE, *map(str, arguments)], stdout=output, stderr=output, env=os.environ | settings
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        if status:
            raise SystemExit(output.read().decode())
    return Usage(seconds, usage.ru_maxrss / 1024)


def peak_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


@contextmanager
def scratch_folder() -> Iterator[None]:
    """Work in an empty folder, without the user's database and broker."""
    for name in [name for name in os.environ if name.startswith("ORCHESTRATE_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


class Verdicts:
    """Prints each figure beside its target, and ends with status 1 if one is missed."""

    def __init__(self) -> None:
        self.missed = False

    def at_most(self, what: str, value: float, target: float) -> None:
        self._judge(f"{what}: {value:,.2f} (target: at most {target:g})", value <= target)

    def at_least(self, what: str, value: float, target: float) -> None:
        self._judge(f"{what}: {value:,.2f} (target: at least {target:g})", value >= target)

    def end(self) -> None:
        raise SystemExit(int(self.missed))

    def _judge(self, line: str, met: bool) -> None:
        print(line + ("" if met else "  MISSED"), flush=True)
        self.missed |= not met
