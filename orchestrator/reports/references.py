"""What makespans are measured against."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instances.errors import InputError
from instances.limits import MAX_DECIMALS
from instances.times import FloatArray
from orchestrator.reports.choices import REFERENCES, Bounding, one_of
from orchestrator.reports.stored import StoredRun
from storage.database import Database
from storage.report_queries import best_makespans_ever, lower_bounds
from storage.runs import MethodRecord


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    #: Instances × methods; NaN where there is none.
    values: FloatArray


def find_reference(database: Database, stored: StoredRun, name: str | None, bounding: Bounding) -> Reference:
    name = default_reference(stored.methods) if name is None else one_of(name, REFERENCES, "reference")
    if not 0 <= bounding.seconds < float("inf"):
        raise InputError(f"the time for a bound must be a number of seconds from 0, not {bounding.seconds}")
    if bounding.seconds and name != "bound":
        raise InputError(f"a time for bounds needs the reference bound, not {name}")
    if name in ("family", "run"):
        return Reference(name, best_of_rivals(np.fmin.reduce(stored.makespans, axis=2), stored.methods, name))
    if name == "bound":
        from orchestrator.experiments.bounding import ensure_bounds

        ensure_bounds(
            database, stored.run.id, seconds=bounding.seconds, broker=bounding.broker, jobs=bounding.jobs
        )
    with database.reading() as connection:
        known = (lower_bounds if name == "bound" else best_makespans_ever)(connection, stored.run.id)
    values = np.array([known.get(instance.content_id, np.nan) for instance in stored.instances])
    return Reference(name, np.broadcast_to(values[:, None], stored.makespans.shape[:2]))


def default_reference(methods: Sequence[MethodRecord]) -> str:
    readings = {method.reading for method in methods}
    return "family" if len(readings) == 1 and None not in readings else "run"


def rivals(methods: Sequence[MethodRecord], reference: str) -> list[list[int]]:
    """The positions of the methods that share a reference, and so may be compared."""
    groups: dict[object, list[int]] = {}
    for position, method in enumerate(methods):
        key = (method.family, method.reading) if reference == "family" else None
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def best_of_rivals(values: FloatArray, methods: Sequence[MethodRecord], reference: str) -> FloatArray:
    """For each instance and method, the smallest value that it or a rival has."""
    best = np.empty_like(values)
    for group in rivals(methods, reference):
        best[:, group] = np.fmin.reduce(values[:, group], axis=1, keepdims=True)
    return best


def relative_deviations(makespans: FloatArray, reference: FloatArray) -> FloatArray:
    """The mean RPD over the last axis. It is NaN without a result or without a positive reference."""
    # Rounding to the finest unit of time removes floating-point noise, so that equal means tie.
    excess = np.round((makespans - reference[..., None]).sum(axis=-1), MAX_DECIMALS) / makespans.shape[-1]
    deviations: FloatArray = 100 * excess / np.where(reference > 0, reference, np.nan) + 0.0
    return deviations
