"""How soon a run is whole again after a fault, with default settings: `python -m benchmarks.recovery`.

A run has four tasks of a second each, and the fault strikes during the first.
"""

import os
import signal
import time
from collections.abc import Callable
from pathlib import Path

import orchestrator
from benchmarks.measuring import Verdicts, measure, scratch_folder
from tests.processes import PLUGINS, Process, Processes, started_tasks
from tests.servers import PostgreSQL, Redis, Server, wait_until
from tests.shops import EXAMPLE

Fault = Callable[[Processes, Process], object]


def seconds_to_the_end(database: PostgreSQL, broker: Redis, fault: Fault) -> float:
    os.environ.update(
        ORCHESTRATE_DB=database.new_database(), ORCHESTRATE_BROKER=broker.url, ORCHESTRATE_PLUGINS=PLUGINS
    )
    Path("started").unlink(missing_ok=True)
    with Processes() as processes:
        worker = processes.worker()
        measure("submit", "--instances", EXAMPLE, "--methods", "SLOW:seconds=1", "--repeats", 4, "--detach")
        wait_until(started_tasks, "the first task")
        struck = time.monotonic()
        fault(processes, worker)
        wait_until(
            lambda: time.sleep(0.3) or orchestrator.status().status == "finished", "the run", timeout=180
        )
        return time.monotonic() - struck


def restarting(server: Server) -> Fault:
    def restart(*_: object) -> None:
        server.stop()
        time.sleep(5)
        server.start()

    return restart


def replacing_after(number: signal.Signals) -> Fault:
    def replace(processes: Processes, worker: Process) -> None:
        worker.signal_all(number)
        processes.worker()

    return replace


def main() -> None:
    verdicts = Verdicts()
    with PostgreSQL() as database, Redis() as broker:
        faults: dict[str, Fault] = {
            "the worker killed, and another started": replacing_after(signal.SIGKILL),
            "the worker paused, and another started": replacing_after(signal.SIGSTOP),
            "its solver process killed": lambda *_: os.kill(started_tasks()[0][1], signal.SIGKILL),
            "Redis away for 5 s, and back empty": restarting(broker),
            "PostgreSQL crashed, and back after 5 s": restarting(database),
        }
        for name, fault in faults.items():
            verdicts.at_most(
                f"{name}; seconds to the run's end", seconds_to_the_end(database, broker, fault), 60
            )
    verdicts.end()


if __name__ == "__main__":
    with scratch_folder():
        main()
