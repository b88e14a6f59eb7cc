"""Compiles on several cores. Numba compiles one kernel at a time in a process, so this takes processes."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from worker.solver.compiling.kernel_cache import cache_folder

_PROGRAM = """
import importlib, sys
sys.path.insert(0, sys.argv[1])
from worker.solver.compiling import spare_cores
spare_cores.is_spare = True
for module in sys.argv[2:]:
    importlib.import_module(module).warm_up()
"""

#: Whether this process is one of the spare ones, which start no more.
is_spare = False


@dataclass(eq=False)
class _Errand:
    modules: list[str]
    process: subprocess.Popen[bytes] | None = None


_errands: list[_Errand] = []


@contextmanager
def compiling_alongside(*modules: str, cores: int | None = None) -> Iterator[None]:
    """If the block has to compile, other processes meanwhile fill the cache by these modules' `warm_up()`.

    Name first the module that the block reaches last. With a full cache this costs nothing.
    """
    spare = 0 if is_spare or _errands else min((cores or _cores()) - 1, len(modules))
    own = [_Errand(list(modules[first::spare])) for first in range(spare)]
    _errands.extend(own)
    try:
        yield
    finally:
        for errand in own:
            _errands.remove(errand)
            if errand.process:
                # Numba writes its cache by renaming, so nothing is left half written.
                errand.process.kill()
                errand.process.wait()


def start_spare_processes() -> None:
    for errand in list(_errands):
        if errand.process is None and cache_folder():
            with suppress(OSError):
                errand.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[3]), *errand.modules],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
