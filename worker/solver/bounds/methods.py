"""Lower bounds, and the method BOUND."""

import threading

from instances.instance import Instance
from worker.solver.bounds import makespan
from worker.solver.method import Context, Solution


def lower_bound(
    instance: Instance,
    time_limit: float = 0.0,
    *,
    upper_bound: int | None = None,
    stop: threading.Event | None = None,
) -> int:
    """No schedule is shorter than this, in units.

    With no time it is the root bound, the same on every machine; with more, it is raised by branching.
    `upper_bound`, a makespan that is known, ends the work once the bound meets it.
    """
    return makespan.prove(instance, time_limit, upper_bound, stop).bound


def solve(instance: Instance, context: Context, *, time_limit: float) -> Solution:
    return makespan.prove(instance, time_limit, None, context.stop).solution


def warm_up() -> None:
    makespan.warm_up()
