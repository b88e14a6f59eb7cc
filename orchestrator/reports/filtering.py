"""Finds the methods and the instances that filters ask for."""

import re
from contextlib import suppress

from instances.errors import InputError
from orchestrator.reports.choices import FACTORS, Filters, abridged, listed, one_of
from orchestrator.reports.document import format_level
from orchestrator.reports.stored import StoredRun
from worker.solver.method import READINGS
from worker.solver.registry import GROUPS, matching_methods
from worker.solver.sweeps import expand_sweep

# The stars of `time_limit=0.01*n*m2` multiply.
_WILDCARD = re.compile(r"(?<![\dn])\*+|\*++(?!n|m[12])", re.IGNORECASE)


def chosen_methods(stored: StoredRun, filters: Filters) -> list[int]:
    """Their numbers. A reading keeps the methods that have none."""
    numbers = set(range(len(stored.methods)))
    if wanted := listed(filters.methods):
        numbers = {
            number for text in wanted for spec in _single(stored, text) for number in _matching(stored, spec)
        }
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


def _single(stored: StoredRun, text: str) -> list[str]:
    """A sweep's specs, each of which must be in the run. Brackets may also be part of a plug-in's text."""
    return [text] if any(method.method == text for method in stored.methods) else expand_sweep(text)


def _matching(stored: StoredRun, text: str) -> list[int]:
    """The methods that a spec means; failing that, a family, the study or a pattern with *."""
    methods, word = stored.methods, text.lower()
    pattern = re.compile(".*".join(map(re.escape, _WILDCARD.split(text))), re.IGNORECASE)
    found = ([] if word in GROUPS else matching_methods(text, methods)) or [
        number
        for number, method in enumerate(methods)
        if pattern.fullmatch(method.method)
        or word == method.family.lower()
        or (word == "study" and method.reading)
    ]
    if not found:
        present = abridged(dict.fromkeys(method.method for method in methods), 24)
        raise InputError(f"run {stored.run.id} has no method {text!r}; it has {present}")
    return found
