"""The shops that are being planned, each in a process of its own, and the last few that were."""

import multiprocessing
import os
import re
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, TYPE_CHECKING, Any

from starlette.exceptions import HTTPException

from instances.errors import WorkError
from instances.formats.spreadsheets.reader import companion_of
from orchestrator.terminal import counted, format_duration
from orchestrator.web.settings import Settings
from orchestrator.web.solve_process import ROLES, SETTINGS, SHOP, Choices, plan_shop

if TYPE_CHECKING:
    from orchestrator.watching import Standing

MOST_KEPT = 20
_MOST_STANDINGS = 400

#: For each role, a file's name and its content.
Files = Mapping[str, tuple[str, IO[bytes]]]


class Solve:
    """One thread listens to the process and writes these attributes; pages only read them."""

    def __init__(self, files: Files, choices: Choices) -> None:
        self.id, self.choices, self.made_at = secrets.token_hex(8), choices, datetime.now(UTC)
        self.names = {role: name for role, (name, _) in files.items()}
        self.stage = "Reading the files"
        self.notes: list[str] = []
        self.standings: list[Standing] = []
        self.was_stopped = False
        #: Once it is over, it has either the HTML of its outcome or an error.
        self.outcome: str | None = None
        self.error: str | None = None
        self._search_began = 0.0
        self._folder = TemporaryDirectory(prefix="orchestrate-plan-")
        self.folder = Path(self._folder.name)
        self.files = {role: self.folder / role / name for role, name in self.names.items()}
        if SETTINGS in files:
            self.files[SETTINGS] = companion_of(self.files[SHOP], SETTINGS)
        for role, (_, content) in files.items():
            self.files[role].parent.mkdir(exist_ok=True)
            with self.files[role].open("wb") as copy:
                shutil.copyfileobj(content, copy)

    @property
    def is_over(self) -> bool:
        return self.outcome is not None or self.error is not None

    @property
    def seconds_searched(self) -> float:
        return min(time.monotonic() - self._search_began, self.choices.seconds) if self.standings else 0.0

    def start(self, grace_seconds: float) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=plan_shop, args=(self.folder, self.files, self.choices, theirs))
        with theirs:
            self.process.start()
        allowed = self.choices.seconds + grace_seconds
        self._listener = threading.Thread(target=self._listen, args=(allowed,), daemon=True)
        self._listener.start()

    def stop(self) -> None:
        """Ask for the best plan so far."""
        if not (self.is_over or self.was_stopped):
            self.was_stopped = True
            with suppress(OSError):
                self._pipe.send("stop")

    def discard(self) -> None:
        if not self.is_over:
            self.process.kill()
        self._listener.join()
        self._folder.cleanup()

    def _listen(self, allowed: float) -> None:
        deadline = time.monotonic() + allowed
        ending: tuple[str, Any] | None = None
        with suppress(EOFError, OSError), self._pipe:
            while not ending:
                if (left := deadline - time.monotonic()) <= 0 or not self._pipe.poll(left):
                    ending = (
                        "error",
                        f"there was no plan after {format_duration(allowed)}, so the solver was ended",
                    )
                elif (message := self._pipe.recv())[0] in ("done", "error"):
                    ending = message
                else:
                    self._take(*message)
        # The place is free for another solve only once this process is gone.
        self._end_process()
        kind, text = ending or (
            "error",
            "the solver crashed or ran out of memory; the server's log may say more",
        )
        if kind == "done":
            self.outcome = text
        else:
            self.error = self._without_paths(text)

    def _take(self, kind: str, value: Any) -> None:
        if kind == "note":
            self.notes.append(self._without_paths(value))
        elif kind == "stage":
            self.stage = value
        else:
            if not self.standings:
                # The search's own clock also counts compiling, which uses none of its time limit.
                self.stage, self._search_began = "Searching", time.monotonic()
            kept = self.standings[:: 2 if len(self.standings) > _MOST_STANDINGS else 1]
            self.standings = [*kept, value._replace(seconds=time.monotonic() - self._search_began)]

    def _end_process(self) -> None:
        if os.name == "posix" and self.process.pid:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()

    def _without_paths(self, message: str) -> str:
        """A planner knows a file by its name, not by where the server keeps it."""
        return re.sub(rf"{re.escape(str(self.folder))}[/\\](({'|'.join(ROLES)})[/\\])?", "", message)


class Solves:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock = settings, threading.Lock()
        self._by_id: dict[str, Solve] = {}

    def latest(self) -> list[Solve]:
        return list(self._by_id.values())[::-1]

    def find(self, solve_id: str) -> Solve:
        if solve := self._by_id.get(solve_id):
            return solve
        raise HTTPException(404, f"this plan is gone: the server keeps the last {MOST_KEPT}, until it stops")

    def start(self, files: Files, choices: Choices) -> Solve:
        with self._lock:
            if sum(not each.is_over for each in self.latest()) >= (most := self._settings.max_solves):
                raise HTTPException(429, f"it plans {counted(most, 'shop')} at a time; wait, or stop one")
            try:
                solve = Solve(files, choices)
                solve.start(self._settings.grace_seconds)
            except OSError as error:
                raise WorkError(f"the server cannot start the solver: {error.strerror}") from None
            self._by_id[solve.id] = solve
            for old in self.latest()[MOST_KEPT:]:
                if old.is_over:
                    self._by_id.pop(old.id).discard()
        return solve

    def close(self) -> None:
        with self._lock:
            while self._by_id:
                self._by_id.popitem()[1].discard()
