"""The inside of the process that plans one shop. It also reads the files, since a reader may crash too."""

import os
import signal
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, InputWarning, WorkError

if TYPE_CHECKING:
    from orchestrator.outcome import Outcome

#: The uploads of a solve. Each lies in a folder of this name, except that the settings lie beside the shop.
SHOP, SETUPS, SETTINGS, EARLIER = ROLES = ("shop", "setups", "settings", "earlier")


@dataclass(frozen=True)
class Choices:
    """What a planner has filled in."""

    objective: str = "makespan"
    seconds: float = 10.0
    assembly_machines: int | None = None
    alpha: float | None = None
    #: One `--column` mapping a line.
    columns: str = ""
    #: The moment of a replanning.
    at: str | None = None


def plan_shop(folder: Path, files: dict[str, Path], choices: Choices, server: Connection) -> None:
    """Write the downloads into `folder`. A message is a kind and a value; the last is `done` or `error`."""
    stop, sending = threading.Event(), threading.Lock()

    def tell(kind: str, value: object) -> None:
        with sending:
            server.send((kind, value))

    _keep_apart()
    threading.Thread(target=_obey, args=(server, stop), daemon=True).start()
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = lambda message, *_, **__: tell("note", str(message))
    try:
        outcome = _solve(files, choices, stop, tell)
        tell("stage", "Writing the plan")
        from orchestrator.web.outcomes import DOWNLOADS, outcome_element, write_download

        for name in DOWNLOADS:
            write_download(outcome, folder / name)
        tell("done", outcome_element(outcome))
    except (InputError, WorkError) as error:
        tell("error", str(error))


def _solve(
    files: dict[str, Path], choices: Choices, stop: threading.Event, tell: Callable[[str, object], None]
) -> "Outcome":
    from instances.formats.files import parse_columns, read_instance
    from orchestrator.solving import solve

    shop = read_instance(
        files[SHOP],
        alpha=choices.alpha,
        assembly_machines=choices.assembly_machines,
        setups=files.get(SETUPS),
        columns=parse_columns(filter(str.strip, choices.columns.splitlines())),
        objective=choices.objective,
    )
    tell("stage", "Preparing the search")
    options: dict[str, Any] = {
        "objective": choices.objective,
        "time_limit": choices.seconds,
        "stop": stop,
        "on_progress": lambda standing: tell("standing", standing),
    }
    if choices.at:
        from orchestrator.replanning import replan

        return replan(shop, files[EARLIER], choices.at, **options)
    return solve(shop, **options)


def _keep_apart() -> None:
    # Planning needs neither the database nor plug-ins, and standard output holds the link alone.
    for name in ("ORCHESTRATE_DB", "ORCHESTRATE_BROKER", "ORCHESTRATE_PLUGINS", "ORCHESTRATE_TOKEN"):
        os.environ.pop(name, None)
    os.dup2(2, 1)
    if os.name == "posix":
        # A group of its own can be ended whole, and a low priority keeps the pages responsive.
        os.setsid()
        os.nice(5)


def _obey(server: Connection, stop: threading.Event) -> None:
    """Any message means "stop and keep the best". If the server is gone, so is the need for a plan."""
    try:
        while True:
            server.recv()
            stop.set()
    finally:
        if os.name == "posix":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)
