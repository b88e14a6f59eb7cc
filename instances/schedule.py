"""A whole answer to an instance."""

from dataclasses import dataclass

import numpy as np

from instances.times import IntArray

#: The columns of `Schedule.assembly`.
JOB, MACHINE, START, END = range(4)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The order of stage one, and one row `(job, machine, start, end)` for each assembly.

    Times are in the instance's units, and `start` comes after the setup. Assemblies of no length
    that share a machine and a moment run in the order of their rows.
    """

    sequence: IntArray
    assembly: IntArray

    @property
    def makespan(self) -> int:
        return int(self.assembly[:, END].max())

    @property
    def completions(self) -> IntArray:
        """By job, the end of its assembly."""
        ends = np.empty(len(self.assembly), np.int64)
        ends[self.assembly[:, JOB]] = self.assembly[:, END]
        return ends

    def on_machine(self, machine: int) -> IntArray:
        """The rows of one assembly machine, in the order in which it works."""
        rows: IntArray = self.assembly[self.assembly[:, MACHINE] == machine]
        return rows[np.lexsort((rows[:, END], rows[:, START]))]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return np.array_equal(self.sequence, other.sequence) and np.array_equal(self.assembly, other.assembly)

    def __hash__(self) -> int:
        return hash(self.assembly.tobytes())
