"""The decorators that make a function a compiled kernel."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from worker.solver.compiling import clock, notice
from worker.solver.compiling.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    return _compiled(function, inline="never")


def inlined(function: Function) -> Function:
    """A small kernel that is pasted into its callers, which saves counting references to its arrays."""
    return _compiled(function, inline="always")


def nonallocating(function: Function) -> Function:
    """A kernel that counts no references to its arrays, which took a quarter of a tree search's time.

    Numba refuses to compile one that allocates or returns an array.
    """
    compiled = kernel(function)
    # With NUMBA_DISABLE_JIT it is still the plain function.
    getattr(compiled, "targetoptions", {}).update(_nrt=False, no_cfunc_wrapper=True)
    return compiled


def substep(function: Function) -> Function:
    """A named step of a nonallocating kernel. LLVM pastes it into its callers, so it costs no call.

    Only kernels can call it, which spares compiling an entry from Python.
    """
    compiled = nonallocating(function)
    getattr(compiled, "targetoptions", {}).update(forceinline=True, no_cpython_wrapper=True)
    return compiled


def _compiled(function: Function, inline: str) -> Function:
    folder, users_folder = cache_folder(), numba.config.CACHE_DIR
    if folder:
        numba.config.CACHE_DIR = str(folder / _stamp(function.__module__))
    try:
        compile_it = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", inline=inline)
        dispatcher = compile_it(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    # With NUMBA_DISABLE_JIT it is still the plain function.
    if hasattr(dispatcher, "compile"):
        _compile_off_the_clock(dispatcher)
    return cast(Function, dispatcher)


def _compile_off_the_clock(dispatcher: Any) -> None:
    """Also lets only one process compile a kernel, while the others wait and then load it.

    Numba's own cache may mix up two signatures of a kernel that two processes save at once.
    """
    compile_it, disk = dispatcher.compile, dispatcher._cache
    load, turns = disk.load_overload, list[ExitStack]()

    def compile_paused(signature: Any) -> Any:
        with clock.paused(), global_compiler_lock, ExitStack() as turn:
            turns.append(turn)
            turn.callback(turns.pop)
            return compile_it(signature)

    def load_or_take_turn(*key: Any) -> Any:
        if (found := load(*key)) is None and disk.cache_path:
            from filelock import FileLock

            with suppress(OSError):
                turns[-1].enter_context(FileLock(Path(disk.cache_path, f"{dispatcher.__name__}.lock")))
            return load(*key)
        return found

    dispatcher.compile, disk.load_overload = compile_paused, load_or_take_turn


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba raises this event only when the cache does not have a kernel."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("worker.solver."):
            notice.announce()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def _stamp(module_name: str) -> str:
    """Changes with any module whose kernels this one calls; Numba itself watches only the one file."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for callee in sorted(callees - {module_name}):
        digest.update(_stamp(callee).encode())
    return digest.hexdigest()[:12]
