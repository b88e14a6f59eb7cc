"""Calls a method, timed on its own and without its compiling."""

import hashlib
import importlib
import importlib.util
import platform
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from instances.errors import InputError
from instances.instance import Instance
from worker.solver.compiling import clock, notice
from worker.solver.compiling.kernel_cache import cache_folder
from worker.solver.method import Context, Method, Solution
from worker.solver.registry import MethodSpec

# Plug-ins call the evaluators.
_PLUGIN_KERNELS = "worker.solver.evaluators"


def run_method(instance: Instance, spec: MethodSpec, context: Context) -> tuple[Solution, float]:
    """The method's solution, not yet checked, and its CPU seconds."""
    spec.method.check(instance)
    function, parameters = _function_of(spec.method), spec.parameters_at(instance.n, instance.m1, instance.m2)
    started = clock.cpu_seconds()
    solution = function(instance, context, **spec.method.fixed, **parameters)
    return solution, max(0.0, clock.cpu_seconds() - started)


def load(method: Method) -> Callable[..., Solution]:
    """The method's function, with all its kernels ready. Otherwise each is made ready at its first call."""
    with notice.announced_already():
        _warm_up(_kernel_module(method))
    return _function_of(method)


def compile_ahead(
    methods: Iterable[Method],
    announce: Callable[[str], None] = lambda _: None,
    compile_them: Callable[[list[Method]], object] | None = None,
) -> None:
    """Fill the cache once, so that the processes started next only read it. Free when it is full."""
    if not (folder := cache_folder()):
        return
    markers = {folder / f"{_kernel_module(each)}-{_installation_stamp()}.ready": each for each in methods}
    if missing := {marker: method for marker, method in markers.items() if not marker.exists()}:
        from filelock import FileLock

        announce(notice.NOTICE)
        with FileLock(folder / "compiling.lock"):
            if compile_them:
                compile_them(list(missing.values()))
            else:
                for method in missing.values():
                    load(method)
            for marker in missing:
                marker.touch()


def describe_error(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    where = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {str(error)[:2000]} ({Path(where.filename).name}, line {where.lineno})"


def _kernel_module(method: Method) -> str:
    return method.function.partition(":")[0] if isinstance(method.function, str) else _PLUGIN_KERNELS


def _function_of(method: Method) -> Callable[..., Solution]:
    if isinstance(method.function, str):
        return _imported(method.function)
    _imported(f"{_PLUGIN_KERNELS}:schedule_of")
    return method.function


@cache
def _imported(target: str) -> Callable[..., Solution]:
    module, _, name = target.partition(":")
    function: Callable[..., Solution] = getattr(importlib.import_module(module), name)
    return function


@cache
def _warm_up(module: str) -> None:
    importlib.import_module(module).warm_up()


@cache
def _installation_stamp() -> str:
    numba = importlib.util.find_spec("numba")
    files = [*sorted(Path(__file__).parent.rglob("*.py")), Path((numba and numba.origin) or sys.executable)]
    state = [sys.version, _processor(), *((str(file), int(file.stat().st_mtime)) for file in files)]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:12]


def _processor() -> str:
    """Numba compiles for one kind of processor, and a home folder or an image may meet several."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.node()
