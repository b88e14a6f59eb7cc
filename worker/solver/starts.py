"""The schedule that a search starts from."""

import threading
from collections.abc import Iterator

from instances.instance import Instance
from instances.schedule import Schedule
from instances.times import IntArray
from worker.solver.assign import schedule_sequence
from worker.solver.construction import construct
from worker.solver.method import DEFAULT_ASSIGN, READINGS
from worker.solver.rules import rule_sequence


def best_of_study(instance: Instance, stop: threading.Event) -> Schedule:
    """The best of the 13 rules and 4 constructions in both readings. Only `stop` cuts it short."""
    candidates = (schedule_sequence(instance, *each) for each in _sequences(instance))
    best = next(candidates)
    while not stop.is_set() and (schedule := next(candidates, None)):
        best = min(best, schedule, key=lambda each: each.makespan)
    return best


def _sequences(instance: Instance) -> Iterator[tuple[IntArray, str]]:
    for reading in reversed(READINGS):
        for rule in range(1, 14):
            yield rule_sequence(instance, rule, reading), DEFAULT_ASSIGN[reading]
        for variant in range(1, 5):
            yield construct(instance, variant, reading), DEFAULT_ASSIGN[reading]
