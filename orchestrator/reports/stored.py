"""A run's results in memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instances.objectives import MAKESPAN, Objective, find_objective
from instances.times import FloatArray
from orchestrator.terminal import counted
from storage.database import Database
from storage.report_queries import InstanceRecord, count_failures, instances_of, result_arrays, result_values
from storage.runs import MethodRecord, RunKey, RunRecord, find_run, methods_of


@dataclass(frozen=True, eq=False)
class StoredRun:
    run: RunRecord
    instances: Sequence[InstanceRecord]
    methods: Sequence[MethodRecord]
    #: Instances × methods × seeds; NaN where there is no result.
    values: FloatArray
    makespans: FloatArray
    cpu_seconds: FloatArray
    failures: int

    @property
    def objective(self) -> Objective:
        return find_objective(self.run.objective)

    @property
    def is_of_makespan(self) -> bool:
        return self.objective is MAKESPAN

    @property
    def measure(self) -> str:
        """With due dates the best value may be zero or negative, and RPD would divide by it."""
        return "RDI" if self.objective.needs_due_dates else "RPD"

    @cached_property
    def result_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @cached_property
    def has_both_readings(self) -> bool:
        return len({method.reading for method in self.methods} - {None}) > 1

    def label(self, method: MethodRecord) -> str:
        """A name for the method that no other of the run has."""
        both = self.has_both_readings and method.reading
        return f"{method.method} ({method.reading})" if both else method.method

    def incompleteness(self) -> list[str]:
        """A sentence if results are missing."""
        if self.result_count == self.values.size:
            return []
        failed = f", and {self.failures:,} failed" if self.failures else ""
        tasks = counted(self.values.size, "task")
        return [
            f"{self.run.title} is incomplete: it has results for {self.result_count:,} of {tasks}{failed}."
        ]


def load_run(database: Database, key: RunKey) -> StoredRun:
    with database.reading() as connection:
        run = find_run(connection, key)
        instances, methods = instances_of(connection, run.id), methods_of(connection, run.id)
        shape = (len(instances), len(methods), run.repeats)
        makespans, cpu_seconds = result_arrays(connection, run.id, math.prod(shape))
        values = makespans
        if run.objective != MAKESPAN.name:
            # A result that has arrived since the first query must not count.
            values = np.where(np.isnan(makespans), np.nan, result_values(connection, run.id, len(makespans)))
        failures = count_failures(connection, run.id) if np.isnan(makespans).any() else 0
    values, makespans, cpu_seconds = (array.reshape(shape) for array in (values, makespans, cpu_seconds))
    return StoredRun(run, instances, methods, values, makespans, cpu_seconds, failures)
