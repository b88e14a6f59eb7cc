"""Gets an outcome for every task out of a solver process, whatever the methods do to it."""

import logging
import math
import queue
import time
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Mapping

from instances.errors import WorkError
from storage.claims import Work
from storage.outcomes import Failure, Result, Task
from worker.settings import Timing
from worker.solver.method import Method
from worker.solver.registry import MethodSpec
from worker.solver.running import compile_ahead
from worker.solver_process import SolverDiedError, SolverProcess
from worker.solver_requests import Solve

log = logging.getLogger("orchestrate")

MAX_TRIES = 3
_TICK = 0.1

Outcomes = list[Result | Failure]


class SolverStartError(WorkError):
    """No task is to blame: the process could not even load the methods."""


def solve_all(
    solver: SolverProcess, work: Work, specs: Mapping[int, MethodSpec], timing: Timing
) -> Generator[Outcomes, None, None]:
    """Yields final outcomes, and an empty list every tick, so that the caller can renew its lease or stop."""
    tries: Counter[int] = Counter()
    groups = deque([work.tasks])
    while groups:
        group = groups.popleft()
        unanswered = {task.number: task for task in group}
        yield from _prepared(solver, [spec.method for spec in specs.values()])
        allowance = min(
            _allowance(specs[number], work, timing) for number in {task.method_number for task in group}
        )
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


def _allowance(spec: MethodSpec, work: Work, timing: Timing) -> float:
    limit = spec.parameters.get("time_limit")
    return float(min(math.inf if limit is None else 2 * limit + timing.grace, work.task_timeout or math.inf))
