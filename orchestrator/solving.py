"""One instance at a time, in this process and without a database."""

import logging
import math
import threading
import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral

from instances.errors import InputError, InputWarning, WorkError
from instances.instance import Instance
from instances.limits import check_seed
from orchestrator.result import Result
from worker.solver.method import Context, Method
from worker.solver.plugin_loading import load_plugins
from worker.solver.registry import MethodSpec, find_method, parse_spec
from worker.solver.running import compile_ahead, describe_error, load, run_method

log = logging.getLogger("orchestrate")


def solve(
    instance: Instance,
    method: str = "SEARCH",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    reading: str = "published",
    bound_time: float = 0.0,
    stop: threading.Event | None = None,
) -> Result:
    """Schedule an instance. `bound_time` is extra seconds for a better lower bound.

    Once `stop` is set, from another thread or a signal handler, the best schedule so far is returned.
    """
    spec = choose_method(method, reading, time_limit)
    check_seed(seed)
    if not 0 <= bound_time < math.inf:
        raise InputError(f"the time for the bound must be a number of seconds from 0, not {bound_time}")
    make_ready(spec.method)
    context = Context(seed, spec.reading, stop or threading.Event())
    try:
        solution, seconds = run_method(instance, spec, context)
    except Exception as error:
        if not spec.method.is_plugin:
            raise
        raise WorkError(f"{spec.label} failed: {describe_error(error)}") from error
    bound = solution.lower_bound
    result = Result(instance, solution.schedule, spec.label, spec.reading, seconds, bound or 0)
    if bound is None or (bound_time and not result.optimal):
        return with_better_bound(result, bound_time, context.stop)
    return result


def evaluate(instance: Instance, sequence: Iterable[str | int], assign: str = "greedy") -> Result:
    """Schedule a given sequence by one of the rules ect, fam, cyclic and greedy.

    In the sequence, text is a job's name and a whole number is a job's index.
    """
    indices = {name: index for index, name in enumerate(instance.job_names)}
    jobs = []
    for job in sequence:
        if not isinstance(job, Integral) and job not in indices:
            known = ", ".join(instance.job_names[:8]) + (", …" if instance.n > 8 else "")
            raise InputError(f"{instance.name} has no job {job!r}; its jobs are {known}")
        jobs.append(indices[job] if isinstance(job, str) else job)
    make_ready()
    from worker.solver.evaluators import schedule_of

    started = time.process_time()
    schedule = schedule_of(instance, jobs, assign.lower())
    seconds = time.process_time() - started
    return with_better_bound(Result(instance, schedule, f"GIVEN:assign={assign.lower()}", None, seconds, 0))


def with_better_bound(result: Result, seconds: float = 0.0, stop: threading.Event | None = None) -> Result:
    make_ready()
    from worker.solver.bounds.methods import lower_bound

    bound = lower_bound(result.instance, seconds, upper_bound=result.schedule.makespan, stop=stop)
    return replace(result, bound_in_units=max(bound, result.bound_in_units))


def choose_method(method: str, reading: str, time_limit: float | None) -> MethodSpec:
    load_plugins()
    spec = parse_spec(method, reading)
    if time_limit is None:
        return spec
    if "time_limit" not in spec.parameters:
        warnings.warn(f"{spec.label} has no time limit to set", InputWarning, stacklevel=3)
        return spec
    return parse_spec(f"{method}:time_limit={time_limit}", reading)


def make_ready(*methods: Method) -> None:
    """Compile or load these methods, the evaluators and the bounds, before any clock starts."""
    needed = [*methods, find_method("I1"), find_method("BOUND")]
    compile_ahead(needed, log.warning)
    for method in needed:
        load(method)
