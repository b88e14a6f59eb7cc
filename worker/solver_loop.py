"""The inside of a solver process: it solves and checks, and knows neither database nor broker."""

import ctypes
import gc
import os
import pickle
import queue
import random
import signal
import sys
import threading
import time
from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby
from typing import BinaryIO

from instances.checker import InfeasibleScheduleError, find_faults_of_each
from instances.instance import Instance
from instances.objectives import MAKESPAN, Objective, find_objective
from instances.packing import pack_schedules
from storage.outcomes import Failure, Result, Task
from worker.solver.method import Context, Solution
from worker.solver.registry import add_method, find_method, parse_spec
from worker.solver.running import describe_error, load, run_method
from worker.solver_requests import Prepare, Solve

_SECONDS_BETWEEN_ANSWERS = 0.05
_PR_SET_PDEATHSIG = 1

Attempt = tuple[Task, Solution, float] | Failure


def main() -> None:
    _live_and_die_with_parent()
    # Whatever a plug-in prints or reads must stay out of the pipes.
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Prepare | Solve] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        request = requests.get()
        for answer in [_prepare(request)] if isinstance(request, Prepare) else _solve(request):
            sys.stdout.flush()
            pickle.dump(answer, answers)
            answers.flush()


def _live_and_die_with_parent() -> None:
    # The parent decides what a stop signal means, and saves what is finished first.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    if sys.platform == "linux":
        # `_listen` does the same everywhere, but not while native code holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[Prepare | Solve]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)


def _prepare(request: Prepare) -> str | None:
    # Importing Numba makes many objects that live for ever; collecting among them is wasted time.
    gc.disable()
    try:
        if request.plugins:
            from worker.solver.plugin_loading import load_sources

            sys.path[:] = request.search_path
            load_sources(request.plugin_sources)
            for plugin in request.plugins:
                add_method(pickle.loads(plugin))
        for name in request.names:
            load(find_method(name))
    except Exception as error:
        return describe_error(error)
    finally:
        gc.freeze()
        gc.enable()
    return None


def _solve(request: Solve) -> Iterator[list[Result | Failure]]:
    specs = {
        number: parse_spec(label, reading or "published")
        for number, (label, reading) in request.specs.items()
    }
    objective, never = find_objective(request.objective), threading.Event()
    context_for = cache(partial(Context, stop=never, objective=objective, cores=1))
    outcomes: list[Result | Failure] = []
    due = time.monotonic() + _SECONDS_BETWEEN_ANSWERS
    for number, group in groupby(request.tasks, key=lambda task: task.instance_number):
        # The first method on an instance meets cold caches; in a fixed order, its ACPU would be too high.
        tasks = list(group)
        random.Random(number).shuffle(tasks)
        instance = request.instances[number].unpack()
        attempts: list[Attempt] = []
        for task in tasks:
            spec = specs[task.method_number]
            context = context_for(task.seed, spec.reading)
            try:
                attempts.append((task, *run_method(instance, spec, context)))
            except (Exception, SystemExit) as error:
                attempts.append(Failure(task.number, describe_error(error)))
            if time.monotonic() > due:
                yield outcomes + _checked(instance, objective, attempts)
                outcomes, attempts, due = [], [], time.monotonic() + _SECONDS_BETWEEN_ANSWERS
        outcomes += _checked(instance, objective, attempts)
    if outcomes:
        yield outcomes


def _checked(instance: Instance, objective: Objective, attempts: list[Attempt]) -> list[Result | Failure]:
    """An instance's schedules are checked and packed together, which is far quicker than one by one."""
    outcomes: list[Result | Failure] = [each for each in attempts if isinstance(each, Failure)]
    solved = [each for each in attempts if not isinstance(each, Failure)]
    verdicts, feasible = find_faults_of_each(instance, [solution.schedule for _, solution, _ in solved]), []
    for each, faults in zip(solved, verdicts, strict=True):
        if faults:
            outcomes.append(Failure(each[0].number, str(InfeasibleScheduleError(faults))))
        else:
            feasible.append(each)
    packed = pack_schedules([solution.schedule for _, solution, _ in feasible])
    return outcomes + [
        _outcome(instance, objective, *each, data) for each, data in zip(feasible, packed, strict=True)
    ]


def _outcome(
    instance: Instance,
    objective: Objective,
    task: Task,
    solution: Solution,
    seconds: float,
    packed: bytes,
) -> Result | Failure:
    schedule, bound, makespan = solution.schedule, solution.lower_bound, solution.schedule.makespan
    # The value comes from the checked schedule, never from the method.
    value = makespan if objective is MAKESPAN else objective.value(instance, schedule)
    if bound is not None and bound > value:
        return Failure(task.number, f"the method's lower bound is above its own {objective.title.lower()}")
    return Result(
        task.number,
        instance.to_time(makespan),
        seconds,
        None if bound is None else objective.to_number(instance, bound),
        packed,
        None if objective is MAKESPAN else objective.to_number(instance, value),
    )
