"""The method CPSAT, and CP-SAT as a step of other methods."""

import importlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from instances.instance import CANNOT, Instance
from instances.schedule import Schedule
from worker.solver.common.budget import Budget
from worker.solver.common.timing import order_and_machines, schedule_assigned
from worker.solver.compiling import clock
from worker.solver.method import Context, Solution


def solve(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    known = None if context.start is None else Solution(context.start)
    return improve(instance, context, Budget(time_limit, stop=context.stop), known)


def improve(instance: Instance, context: Context, budget: Budget, known: Solution | None = None) -> Solution:
    """No worse than `known` in value and in bound. Only the budget's seconds and its `stop` count."""
    with clock.paused():
        from worker.solver.cpsat.run import run_cpsat

    if known is None:
        known = Solution(_first_schedule(instance, context))
    else:
        known = Solution(schedule_assigned(instance, *order_and_machines(known.schedule)), known.lower_bound)
    # Python runs a signal's handler only in the main thread, and only while that is not in native code.
    with ThreadPoolExecutor(1) as apart:
        try:
            return apart.submit(run_cpsat, instance, context, budget, known).result()
        except KeyboardInterrupt:
            budget.stop.set()
            raise


def warm_up() -> None:
    importlib.import_module("worker.solver.cpsat.run")


def _first_schedule(instance: Instance, context: Context) -> Schedule:
    """Plain, so that the result is CP-SAT's own: by release or due date, to the least loaded machine."""
    keys = instance.job_due_dates if context.objective.needs_due_dates else instance.release_times
    sequence = keys.argsort(kind="stable")
    loads, machine_of_job = (
        instance.machine_availability[instance.m1 :].copy(),
        np.empty(instance.n, np.int64),
    )
    for job in sequence:
        times = instance.machine_assembly_times[:, job]
        able = np.flatnonzero(times != CANNOT)
        machine_of_job[job] = machine = able[(loads + times)[able].argmin()]
        loads[machine] += times[machine]
    return schedule_assigned(instance, sequence, machine_of_job)
