"""Calls a method, compiled beforehand and timed on its own."""

import hashlib
import importlib
import importlib.util
import platform
import sys
import time
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from instances.instance import Instance
from worker.solver.kernel_cache import cache_folder
from worker.solver.method import Context, Method, Solution
from worker.solver.registry import MethodSpec

# Plug-ins call the evaluators.
_PLUGIN_KERNELS = "worker.solver.assign"


def run_method(instance: Instance, spec: MethodSpec, context: Context) -> tuple[Solution, float]:
    """The method's solution, not yet checked, and its CPU seconds."""
    function = load(spec.method)
    started = time.process_time()
    solution = function(instance, context, **spec.method.fixed, **spec.parameters)
    return solution, time.process_time() - started


def load(method: Method) -> Callable[..., Solution]:
    """The method's function, with its kernels ready to run."""
    if isinstance(method.function, str):
        return _load_built_in(method.function)
    _warm_up(_PLUGIN_KERNELS)
    return method.function


def compile_ahead(methods: Iterable[Method], announce: Callable[[str], None] = lambda _: None) -> None:
    """Fill the cache once, so that the processes started next only read it. Free when it is full."""
    modules = {
        each.function.partition(":")[0] if isinstance(each.function, str) else _PLUGIN_KERNELS
        for each in methods
    }
    if not (folder := cache_folder()):
        return
    markers = {module: folder / f"{module}-{_installation_stamp()}.ready" for module in sorted(modules)}
    if all(marker.exists() for marker in markers.values()):
        return
    from filelock import FileLock

    announce("Compiling the methods for this machine. This happens only once.")
    with FileLock(folder / "compiling.lock"):
        for module, marker in markers.items():
            _warm_up(module)
            marker.touch()


@cache
def _load_built_in(target: str) -> Callable[..., Solution]:
    module, _, name = target.partition(":")
    _warm_up(module)
    function: Callable[..., Solution] = getattr(sys.modules[module], name)
    return function


@cache
def _warm_up(module: str) -> None:
    importlib.import_module(module).warm_up()


@cache
def _installation_stamp() -> str:
    numba = importlib.util.find_spec("numba")
    files = [*sorted(Path(__file__).parent.rglob("*.py")), Path((numba and numba.origin) or sys.executable)]
    state = [sys.version, platform.node(), *((str(file), file.stat().st_mtime_ns) for file in files)]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:12]
