"""Runs one batch. The local pool and the Celery task both call `run_batch`."""

import logging
import socket
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection

from instances.errors import InputError
from storage.claims import Claim, Work, claim_batch, load_work, release, save
from storage.errors import DatabaseError
from worker.lanes import resolve
from worker.leases import Leases
from worker.settings import Timing
from worker.solver_process import SolverProcess
from worker.supervision import Outcomes, SolverStartError, solve_all

log = logging.getLogger("orchestrate")
Answer = TypeVar("Answer")


@dataclass
class Slot:
    """What it takes to run one batch at a time. A worker's slots share its leases and its connection."""

    leases: Leases
    should_stop: Callable[[], bool]
    #: Given a database's error and the seconds it has lasted, whether to keep trying.
    waits_for: Callable[[DatabaseError, float], bool]
    solver: SolverProcess = field(default_factory=SolverProcess)

    @property
    def timing(self) -> Timing:
        return self.leases.link.timing

    def write(self, step: Callable[[Connection], Answer]) -> Answer:
        """Run a transaction, again and again through an outage. Every step is safe to repeat."""
        started, warned = time.monotonic(), False
        while True:
            try:
                with self.leases.link.writing() as connection:
                    return step(connection)
            except DatabaseError as error:
                if self.should_stop() or not self.waits_for(error, time.monotonic() - started):
                    raise
                if not warned:
                    log.warning("Will try again: %s", error)
                warned = True
                time.sleep(self.timing.renewal / 2)


def run_batch(slot: Slot, run_id: int, first_task: int | None = None) -> bool:
    """Claim that batch, or the run's next one, solve it and store it. False if there was none to claim.

    A batch that cannot be run here is handed back with the reason, which is then raised.
    """

    def take(connection: Connection) -> tuple[Claim, Work] | None:
        claim = claim_batch(connection, run_id, first_task, slot.leases.worker.id, slot.timing.lease)
        return None if claim is None else (claim, load_work(connection, claim))

    if not (taken := slot.write(take)):
        return False
    claim, work = taken
    unsaved: Outcomes = []
    refusal = None
    with slot.leases.holding(claim) as lost:
        try:
            _solve_and_save(slot, claim, work, unsaved, lost)
        except DatabaseError:
            raise
        except BaseException as error:
            if isinstance(error, InputError | SolverStartError):
                refusal = f"{socket.gethostname()}: {error}"
            slot.write(partial(_end, slot, claim, unsaved, refusal))
            raise
        slot.write(partial(_end, slot, claim, unsaved, None))
    return True


def _solve_and_save(slot: Slot, claim: Claim, work: Work, unsaved: Outcomes, lost: threading.Event) -> None:
    if not work.tasks:
        return
    specs = {number: resolve(work.methods[number]) for number in {task.method_number for task in work.tasks}}
    open_tasks, save_at = len(work.tasks), time.monotonic() + slot.timing.renewal
    with closing(solve_all(slot.solver, work, specs, slot.timing)) as answers:
        for outcomes in answers:
            unsaved += outcomes
            open_tasks -= len(outcomes)
            if lost.is_set():
                log.info("A batch of run %d was cancelled or went to another worker", claim.run_id)
            if lost.is_set() or slot.should_stop():
                return
            # The last outcomes are saved as the batch ends.
            if unsaved and open_tasks and time.monotonic() > save_at:
                slot.write(partial(_save, slot, claim, unsaved))
                unsaved.clear()
                save_at = time.monotonic() + slot.timing.renewal


def _save(slot: Slot, claim: Claim, outcomes: Outcomes, connection: Connection) -> bool:
    return save(connection, claim, outcomes, socket.gethostname(), slot.timing.lease)


def _end(slot: Slot, claim: Claim, outcomes: Outcomes, refusal: str | None, connection: Connection) -> None:
    if _save(slot, claim, outcomes, connection):
        release(connection, claim, refusal)
