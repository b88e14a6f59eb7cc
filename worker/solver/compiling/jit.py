"""The decorators that make a function a compiled kernel."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from worker.solver.compiling.kernel_cache import cache_folder
from worker.solver.compiling.numba_hooks import compile_off_the_clock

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
        compile_off_the_clock(dispatcher)
    return cast(Function, dispatcher)


@cache
def _stamp(module_name: str) -> str:
    """Changes with any module whose kernels this one calls; Numba itself watches only the one file."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for callee in sorted(callees - {module_name}):
        digest.update(_stamp(callee).encode())
    return digest.hexdigest()[:12]
