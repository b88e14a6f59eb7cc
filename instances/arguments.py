"""From the decimal times that a caller gives to the whole units that an instance holds."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.labelled import by_label, is_labelled
from instances.optional_tables import MARKS, split_missing
from instances.times import to_units


def exact_arguments(times: dict[str, Any], names: dict[str, Any], source: str) -> dict[str, Any]:
    """The arguments of `Instance` for those of `Instance.from_times`."""
    if times["processing_times"] is None:
        raise InputError("a shop needs processing_times, with a row for each dedicated machine")
    if times["assembly_times"] is None and times["assembly_times_by_machine"] is None:
        raise InputError("a shop needs assembly_times or assembly_times_by_machine")
    given = by_label(times | {key: _names(key, value) for key, value in names.items()})
    tables = {key: given[key] for key in times if given[key] is not None and key != "weights"}
    missing = {}
    for key in MARKS.keys() & tables.keys():
        tables[key], missing[key] = split_missing(key, tables[key])
    units, decimals = to_units(tables, source, signed=["due_dates"])
    for key, places in missing.items():
        units[key] = np.where(places, MARKS[key], units[key])
    if "assembly_times" not in units:
        units["assembly_times"] = np.zeros(units["assembly_times_by_machine"].shape[-1:], np.int64)
    jobs = units["assembly_times"].size
    units.setdefault("setups", np.broadcast_to(np.int64(0), (jobs + 1, jobs)))
    units.setdefault("release_times", np.zeros(jobs, np.int64))
    weights, weight_decimals = (
        ({}, 0) if given["weights"] is None else to_units({"weights": given["weights"]}, source)
    )
    labels = {key: tuple(map(str, given[key])) for key in names}
    return {**units, **weights, **labels, "decimals": decimals, "weight_decimals": weight_decimals}


def _names(key: str, given: object) -> Any:
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{key} must be a list of names, not {type(given).__name__}")
    return given if is_labelled(given) else list(given)
