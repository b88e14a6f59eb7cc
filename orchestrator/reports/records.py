"""How methods stand against the best known values of a file: excess, hits and new records."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from instances.times import FloatArray
from orchestrator.reports.choices import FILE
from orchestrator.reports.references import Reference
from orchestrator.reports.stored import StoredRun


class Record(NamedTuple):
    """A result that is better than the best known."""

    instance: str
    best_known: float
    value: float
    method: str
    seed: int

    @property
    def sentence(self) -> str:
        return (
            f"New record for {self.instance}: {self.value:.15g} by {self.method} with seed {self.seed}; "
            f"the best known was {self.best_known:.15g}."
        )


def new_records(
    stored: StoredRun, reference: Reference, instances: Sequence[int], methods: Sequence[int]
) -> list[Record]:
    """For each of these instances, the best result of these methods if it beats the file's value."""
    records = []
    for number in instances if reference.name == FILE else ():
        values, known = stored.values[number, methods], float(reference.values[number, 0])
        if (values < known).any():
            method, repeat = divmod(int(np.nanargmin(values)), stored.run.repeats)
            who = (stored.label(stored.methods[methods[method]]), stored.run.seed + repeat)
            records.append(Record(stored.instances[number].name, known, float(values[method, repeat]), *who))
    return records


def against_best_known(values: FloatArray, best: FloatArray, known: FloatArray) -> dict[str, list[Any]]:
    """Each measure, with one value a method. `values` are means over the seeds, and `best` their least."""
    excess, undefined = values - known, [None] * values.shape[1]
    has_total = known.min() >= 0 and known.max() > 0
    return {
        "mean_excess": excess.mean(axis=0).tolist(),
        "mean_excess_percent": (100 * excess / known).mean(axis=0).tolist() if known.min() > 0 else undefined,
        "total_excess_percent": (100 * excess.sum(axis=0) / known.sum(axis=0)).tolist()
        if has_total
        else undefined,
        "hits": (best <= known).sum(axis=0).tolist(),
        "records": (best < known).sum(axis=0).tolist(),
    }
