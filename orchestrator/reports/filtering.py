"""Finds the methods and the instances that filters ask for."""

import re
from collections.abc import Sequence
from contextlib import suppress

from instances.errors import InputError
from orchestrator.reports.choices import FACTORS, Filters, abridged, listed, one_of
from orchestrator.reports.document import format_level
from orchestrator.reports.stored import StoredRun
from storage.runs import MethodRecord
from worker.solver.method import READINGS
from worker.solver.registry import parse_spec


def chosen_methods(stored: StoredRun, filters: Filters) -> list[int]:
    """Their numbers. A reading keeps the methods that have none."""
    numbers = set(range(len(stored.methods)))
    if wanted := listed(filters.methods):
        numbers = {number for text in wanted for number in _matching(stored, text)}
    if filters.reading is not None:
        reading = one_of(filters.reading, READINGS, "reading")
        if all(method.reading != reading for method in stored.methods):
            raise InputError(f"run {stored.run.id} has no method in the {reading} reading")
        numbers = {number for number in numbers if stored.methods[number].reading in (reading, None)}
        if not numbers:
            raise InputError(f"run {stored.run.id} has none of those methods in the {reading} reading")
    return sorted(numbers)


def chosen_instances(stored: StoredRun, filters: Filters) -> list[int]:
    numbers = list(range(len(stored.instances)))
    for factor in FACTORS:
        if wanted := listed(getattr(filters, factor)):
            values = [getattr(instance, factor) for instance in stored.instances]
            present = set(values)
            levels = {_level(text, factor, present) for text in wanted}
            numbers = [number for number in numbers if values[number] in levels]
    if not numbers and stored.instances:
        raise InputError(f"no instance of run {stored.run.id} has {describe_factor_filters(filters)}")
    return numbers


def describe_factor_filters(filters: Filters) -> str:
    wanted = {factor: listed(getattr(filters, factor)) for factor in FACTORS}
    return "; ".join(f"{factor} = {', '.join(levels)}" for factor, levels in wanted.items() if levels)


def _level(text: str, factor: str, present: set[float | None]) -> float | None:
    with suppress(ValueError):
        if (level := None if text.lower() == "none" else float(text)) in present:
            return level
    levels = abridged(map(format_level, sorted(present, key=lambda level: (level is None, level))), 12)
    raise InputError(f"no instance of the run has {factor} = {text}; its levels are {levels}")


def _matching(stored: StoredRun, text: str) -> list[int]:
    """The method with this very spec; failing that, a group, a pattern with *, or a name's variants."""
    methods: Sequence[MethodRecord] = stored.methods
    if exact := [number for number, method in enumerate(methods) if _has_spec(method, text)]:
        return exact
    pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", text))), re.IGNORECASE)
    found = [
        number
        for number, method in enumerate(methods)
        if pattern.fullmatch(method.method)
        or text.lower() in (method.family.lower(), method.method.partition(":")[0].lower())
        or (text.lower() == "study" and method.reading)
    ]
    if not found:
        present = abridged(dict.fromkeys(method.method for method in methods), 24)
        raise InputError(f"run {stored.run.id} has no method {text!r}; it has {present}")
    return found


def _has_spec(method: MethodRecord, text: str) -> bool:
    if method.method.lower() == text.lower():
        return True
    # A stored spec leaves out default values. A plug-in need not be loaded to be reported on.
    with suppress(InputError):
        return parse_spec(text, method.reading or READINGS[0]).label == method.method
    return False
