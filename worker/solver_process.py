"""A process that methods run in, so that a crash or a hang there never takes its caller along.

It is a plain subprocess: no fork, and no second import of the user's script.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from instances.errors import InputError
from worker.solver.method import Method
from worker.solver.plugin_loading import loaded_sources
from worker.solver_requests import Prepare, Solve

# Our packages are imported from where this process has them, whatever else is on the path.
_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); import instances, storage, worker; del sys.path[0]; "
    "from worker.solver_loop import main; main()"
)
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GONE = object()


class SolverDiedError(Exception):
    """The process ended. The message says how."""


class SolverProcess:
    """Starts on first use, and again after it died. It ends with the thread that started it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._prepared: set[str] = set()
        self._preparing = 0

    def lacking(self, methods: Iterable[Method]) -> list[Method]:
        """Those that it has not been asked to load."""
        return [method for method in methods if method.name not in self._prepared]

    def prepare(self, methods: Iterable[Method]) -> None:
        """Ask it to load these methods, without waiting for that."""
        if self._process and self._process.poll() is not None:
            self.stop()
        if new := {method.name: method for method in self.lacking(methods)}:
            plugins = [pickled_plugin(method) for method in new.values() if method.is_plugin]
            self.send(Prepare(sys.path, loaded_sources, plugins, list(new)))
            self._prepared.update(new)
            self._preparing += 1

    def is_prepared(self, timeout: float) -> bool:
        with suppress(queue.Empty):
            while self._preparing:
                if problem := self.receive(timeout):
                    self.stop()
                    raise SolverDiedError(problem)
                self._preparing -= 1
        return not self._preparing

    def send(self, request: Prepare | Solve) -> None:
        pipe = (self._process or self._start()).stdin
        assert pipe
        # If it has died, `receive` says so.
        with suppress(OSError):
            pickle.dump(request, pipe)
            pipe.flush()

    def receive(self, timeout: float) -> Any:
        """The next answer. Raises queue.Empty when there is none yet."""
        answer = self._answers.get(timeout=timeout)
        if answer is _GONE:
            raise SolverDiedError(f"its process {_ending(self.stop())}")
        return answer

    def stop(self) -> int:
        """End the process, whatever it is doing, and return its exit status."""
        process, self._process = self._process, None
        self._prepared, self._preparing = set(), 0
        if process is None:
            return 0
        process.kill()
        with suppress(OSError):
            assert process.stdin
            process.stdin.close()
        return process.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        with _interrupts_blocked():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parent.parent)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
            )
        self._answers = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self._process.stdout, self._answers), daemon=True).start()
        return self._process


def pickled_plugin(method: Method) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(method))
    except Exception as error:
        raise InputError(
            f"{method.name} cannot be handed to a solver process ({error}); move it to a file and load that"
        ) from None


def _listen(pipe: IO[bytes], answers: queue.SimpleQueue[Any]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(pipe))
    answers.put(_GONE)


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot hit it before it has chosen to ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _ending(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"
