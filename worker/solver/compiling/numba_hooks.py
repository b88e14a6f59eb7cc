"""Where we reach into Numba: around compiling a kernel, and around loading it from the cache."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from worker.solver.compiling import clock, notice, spare_cores


def compile_off_the_clock(dispatcher: Any) -> None:
    """Also lets only one process compile a kernel, while the others wait and then load it.

    Numba's own cache may mix up two signatures of a kernel that two processes save at once.
    """
    compile_it, disk, turns = dispatcher.compile, dispatcher._cache, list[ExitStack]()

    def compile_paused(signature: Any) -> Any:
        with clock.paused(), global_compiler_lock, ExitStack() as turn:
            turns.append(turn)
            turn.callback(turns.pop)
            return compile_it(signature)

    def load_or_take_turn(signature: Any, context: Any) -> Any:
        if (found := _load(disk, signature, context)) is None:
            from filelock import FileLock

            with suppress(OSError):
                turns[-1].enter_context(FileLock(Path(disk.cache_path, f"{dispatcher.__name__}.lock")))
            return _load(disk, signature, context)
        return found

    dispatcher.compile = compile_paused
    if disk.cache_path:
        disk.load_overload = load_or_take_turn


def _load(disk: Any, signature: Any, context: Any) -> Any:
    """Numba would first import all of its compiler, which takes a third of a second and is not needed."""
    rtsys.initialize(context)
    with suppress(OSError):
        return disk._load_overload(signature, context)
    return None


class _CacheMisses(event.Listener):  # type: ignore[misc]
    """Numba raises this event only when the cache does not have a kernel."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("worker.solver."):
            notice.announce()
            spare_cores.start_spare_processes()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _CacheMisses())
