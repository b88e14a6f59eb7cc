"""A run's results in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instances.times import FloatArray
from orchestrator.terminal import counted
from storage.database import Database
from storage.report_queries import InstanceRecord, count_failures, instances_of, result_arrays
from storage.runs import MethodRecord, RunKey, RunRecord, find_run, methods_of


@dataclass(frozen=True, eq=False)
class StoredRun:
    run: RunRecord
    instances: Sequence[InstanceRecord]
    methods: Sequence[MethodRecord]
    #: Instances × methods × seeds; NaN where there is no result.
    makespans: FloatArray
    cpu_seconds: FloatArray
    failures: int

    @cached_property
    def result_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.makespans)))

    @cached_property
    def has_both_readings(self) -> bool:
        return len({method.reading for method in self.methods} - {None}) > 1

    def label(self, method: MethodRecord) -> str:
        """A name for the method that no other of the run has."""
        both = self.has_both_readings and method.reading
        return f"{method.method} ({method.reading})" if both else method.method

    def incompleteness(self) -> list[str]:
        """A sentence if results are missing."""
        if self.result_count == self.makespans.size:
            return []
        failed = f", and {self.failures:,} failed" if self.failures else ""
        tasks = counted(self.makespans.size, "task")
        return [
            f"{self.run.title} is incomplete: it has results for {self.result_count:,} of {tasks}{failed}."
        ]


def load_run(database: Database, key: RunKey) -> StoredRun:
    with database.reading() as connection:
        run = find_run(connection, key)
        instances, methods = instances_of(connection, run.id), methods_of(connection, run.id)
        shape = (len(instances), len(methods), run.repeats)
        makespans, cpu_seconds = result_arrays(connection, run.id, shape[0] * shape[1] * shape[2])
        failures = count_failures(connection, run.id) if np.isnan(makespans).any() else 0
    return StoredRun(run, instances, methods, makespans.reshape(shape), cpu_seconds.reshape(shape), failures)
