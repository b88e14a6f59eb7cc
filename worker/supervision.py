"""Gets an outcome for every task out of a solver process, whatever the methods do to it."""

from __future__ import annotations

import logging
import math
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from instances.errors import WorkError
from storage.outcomes import Failure, Result, Task
from worker.settings import Timing
from worker.solver.method import Method
from worker.solver.registry import MethodSpec
from worker.solver.running import compile_ahead
from worker.solver_process import SolverDiedError, SolverProcess
from worker.solver_requests import Solve

if TYPE_CHECKING:
    from storage.claims import Work

log = logging.getLogger("orchestrate")

MAX_TRIES = 3
_TICK = 0.5
_compiling = threading.Lock()

Outcomes = list[Result | Failure]


class SolverStartError(WorkError):
    """No task is to blame: the process could not even load the methods."""


def solve_all(
    solver: SolverProcess, work: Work, specs: Mapping[int, MethodSpec], timing: Timing
) -> Generator[Outcomes, None, None]:
    """Yields final outcomes, and an empty list every tick, so that the caller can stop."""
    methods = [spec.method for spec in specs.values()]
    if new := solver.lacking(methods):
        compile_apart(new)
    tries: Counter[int] = Counter()
    groups = deque([work.tasks])
    while groups:
        group = groups.popleft()
        unanswered = {task.number: task for task in group}
        yield from _prepared(solver, methods)
        allowance = _allowance(group, work, specs, timing)
        for outcomes in _attempt(solver, group, work, specs, allowance):
            final: Outcomes = []
            for outcome in outcomes:
                task = unanswered.pop(outcome.task_number)
                if isinstance(outcome, Failure):
                    tries[task.number] += 1
                    if tries[task.number] < MAX_TRIES:
                        groups.append([task])
                        continue
                    outcome = outcome._replace(tries=tries[task.number])
                final.append(outcome)
            yield final
        # Any of these could have ended the process; one at a time shows which.
        groups.extend([task] for task in unanswered.values())


def compile_apart(methods: Iterable[Method]) -> None:
    """Fill the kernel cache from a solver process, so that this one never carries the compiler's memory."""

    def compile_them(missing: list[Method]) -> None:
        solver = SolverProcess()
        try:
            list(_prepared(solver, missing))
        finally:
            solver.stop()

    with _compiling:
        compile_ahead(methods, log.warning, compile_them)


def _prepared(solver: SolverProcess, methods: list[Method]) -> Iterator[Outcomes]:
    for _ in range(MAX_TRIES):
        try:
            solver.prepare(methods)
            while not solver.is_prepared(_TICK):
                yield []
            return
        except (SolverDiedError, OSError) as error:
            problem = error
    raise SolverStartError(f"a solver process cannot start: {problem}")


def _attempt(
    solver: SolverProcess, group: list[Task], work: Work, specs: Mapping[int, MethodSpec], allowance: float
) -> Iterator[Outcomes]:
    names = {number: (spec.label, spec.reading) for number, spec in specs.items()}
    needed = {task.instance_number: work.instances[task.instance_number] for task in group}
    left, silence = len(group), 0.0
    try:
        solver.send(Solve(group, names, needed, work.objective))
        while left:
            asked = time.monotonic()
            try:
                outcomes, silence = solver.receive(_TICK), 0.0
            except queue.Empty:
                # Counted tick by tick, so that a machine that was asleep does not look like an overrun.
                outcomes, silence = [], silence + min(time.monotonic() - asked, 2 * _TICK)
            if silence > allowance:
                raise SolverDiedError(f"it was stopped after {allowance:g} s, far past its time limit")
            left -= len(outcomes)
            yield outcomes
    except SolverDiedError as error:
        if len(group) == 1:
            yield [Failure(group[0].number, str(error))]
    finally:
        if left:
            solver.stop()


def _allowance(group: list[Task], work: Work, specs: Mapping[int, MethodSpec], timing: Timing) -> float:
    """The seconds of silence after which one of these tasks has overrun."""
    sizes = {work.instances[number].size for number in {task.instance_number for task in group}}
    chosen = [specs[number] for number in {task.method_number for task in group}]
    limits = [spec.parameters_at(*size).get("time_limit") for spec in chosen for size in sizes]
    allowances = [2 * limit + timing.grace for limit in limits if limit is not None]
    return float(min([work.task_timeout or math.inf, *allowances]))
