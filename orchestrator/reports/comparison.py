"""The chosen methods on one common set of instances: what every table, test and figure is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.times import FloatArray
from orchestrator.reports.choices import Bounding, Filters, abridged
from orchestrator.reports.filtering import chosen_instances, chosen_methods, describe_factor_filters
from orchestrator.reports.references import best_of_rivals, find_reference, relative_deviations, rivals
from orchestrator.reports.stored import StoredRun, load_run
from orchestrator.terminal import counted
from storage.database import Database
from storage.report_queries import InstanceRecord
from storage.runs import MethodRecord, RunKey

Levels = tuple[float | None, ...]
IMPROVED = "heuristics with BI"


class NothingToReportError(InputError):
    """The run has no results that could be averaged."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The arrays are instances × methods, with a method's seeds already averaged, and have no gaps."""

    stored: StoredRun
    reference: str
    instances: Sequence[InstanceRecord]
    methods: Sequence[MethodRecord]
    rpd: FloatArray
    #: Against a reference that all methods share: the run's, where `rpd` is against the family's.
    common_rpd: FloatArray
    cpu_seconds: FloatArray
    #: Whether no rival did better. Filters do not remove rivals.
    won: NDArray[np.bool_]
    #: The filters on factors, in words.
    restriction: str
    #: What was left out, and why.
    notes: Sequence[str]

    @property
    def labels(self) -> list[str]:
        return [self.stored.label(method) for method in self.methods]

    @property
    def title(self) -> str:
        """What the methods have in common."""
        families = abridged(dict.fromkeys(method.family for method in self.methods), 3)
        readings = {method.reading for method in self.methods}
        return (
            f"{families}, {reading} reading"
            if len(readings) == 1 and (reading := readings.pop())
            else families
        )

    @property
    def short_labels(self) -> list[str]:
        """For use under `title`, which names a reading that all share."""
        if len({method.reading for method in self.methods}) == 1:
            return [method.method for method in self.methods]
        return self.labels

    def of_methods(self, positions: Sequence[int]) -> "Comparison":
        return self._part(np.s_[:, positions], self.instances, [self.methods[each] for each in positions])

    def groups(self) -> list["Comparison"]:
        """One for each set of methods that share a reference."""
        return [self.of_methods(group) for group in rivals(self.methods, self.reference)]

    def kinds(self) -> dict[tuple[str, str | None], list[int]]:
        """The methods' positions by family and reading, with the `_BI` forms apart as in the study."""
        kinds: dict[tuple[str, str | None], list[int]] = {}
        for position, method in enumerate(self.methods):
            improves = method.reading and method.method.partition(":")[0].endswith("_BI")
            kinds.setdefault((IMPROVED if improves else method.family, method.reading), []).append(position)
        return kinds

    def cells(self, factors: Sequence[str]) -> dict[Levels, "Comparison"]:
        """One for each combination of the factors' levels, in rising order."""
        if not factors:
            return {(): self}
        members: dict[Levels, list[int]] = {}
        for position, instance in enumerate(self.instances):
            members.setdefault(tuple(getattr(instance, factor) for factor in factors), []).append(position)
        return {
            levels: self._part(
                members[levels], [self.instances[each] for each in members[levels]], self.methods
            )
            for levels in sorted(members, key=rising)
        }

    def on_common_reference(self) -> "Comparison":
        """For setting all methods side by side, which ARPDs within different families do not allow."""
        if len(rivals(self.methods, self.reference)) == 1:
            return self
        return replace(self, reference="run", rpd=self.common_rpd)

    def _part(
        self,
        index: list[int] | tuple[slice, Sequence[int]],
        instances: Sequence[InstanceRecord],
        methods: Sequence[MethodRecord],
    ) -> "Comparison":
        arrays = {name: getattr(self, name)[index] for name in ("rpd", "common_rpd", "cpu_seconds", "won")}
        return replace(self, instances=instances, methods=methods, **arrays)


def rising(levels: Levels) -> list[float]:
    """A key for sorting, which puts instances without an alpha last."""
    return [np.inf if level is None else level for level in levels]


def compare_methods(
    database: Database,
    run: RunKey,
    reference: str | None = None,
    filters: Filters | None = None,
    bounding: Bounding | None = None,
) -> Comparison:
    stored, filters = load_run(database, run), filters or Filters()
    require_results(stored)
    notes = stored.incompleteness()
    rows, columns = _complete_part(
        stored, chosen_instances(stored, filters), chosen_methods(stored, filters), notes
    )
    found = find_reference(database, stored, reference, bounding or Bounding())
    values = found.values[np.ix_(rows, columns)]
    usable = np.asarray((values > 0).all(axis=1))
    notes += reference_gaps(values, [stored.instances[row] for row in rows], "left out")
    if not usable.any():
        raise NothingToReportError(" ".join([f"no RPD of run {stored.run.id} can be computed.", *notes]))
    rows = np.array(rows)[usable].tolist()

    part = np.ix_(rows, columns)
    rpd = relative_deviations(stored.makespans, found.values)
    common = rpd
    if found.name == "family":
        common = relative_deviations(
            stored.makespans, find_reference(database, stored, "run", Bounding()).values
        )
    return Comparison(
        stored,
        found.name,
        [stored.instances[row] for row in rows],
        [stored.methods[column] for column in columns],
        rpd[part],
        common[part],
        stored.cpu_seconds.mean(axis=2)[part],
        (rpd <= best_of_rivals(rpd, stored.methods, found.name))[part],
        describe_factor_filters(filters),
        notes,
    )


def require_results(stored: StoredRun) -> None:
    if not stored.result_count:
        failed = f" ({counted(stored.failures, 'task')} failed)" if stored.failures else ""
        raise NothingToReportError(
            f"run {stored.run.id} has no results{failed}; `orchestrate status {stored.run.id}` says why"
        )


def reference_gaps(values: FloatArray, instances: Sequence[InstanceRecord], fate: str) -> list[str]:
    """A sentence for each reason why instances have no RPD."""
    reasons = {
        "the reference is zero and RPD would divide by it": (values == 0).any(axis=1),
        "no lower bound is known": np.isnan(values).any(axis=1),
    }
    return [
        f"{counted(len(names), 'instance')} {fate}, because {reason}: {abridged(names, 3)}."
        for reason, hit in reasons.items()
        if (names := [instances[row].name for row in np.flatnonzero(hit).tolist()])
    ]


def _complete_part(
    stored: StoredRun, rows: list[int], columns: list[int], notes: list[str]
) -> tuple[list[int], list[int]]:
    """The instances that every method has finished with every seed. What is dropped is added to `notes`."""
    finished = np.asarray(~np.isnan(stored.makespans[np.ix_(rows, columns)]).any(axis=2))
    started = np.asarray(finished.any(axis=0))
    if absent := [stored.label(stored.methods[columns[each]]) for each in np.flatnonzero(~started).tolist()]:
        notes.append(f"Left out for having finished no instance: {abridged(absent)}.")
    complete = finished[:, started].all(axis=1) & started.any()
    if not complete.any():
        advice = "`orchestrate resume` goes on with the run, and --methods chooses fewer methods."
        problem = f"no instance of run {stored.run.id} was finished by all the methods."
        raise NothingToReportError(" ".join([problem, *notes, advice]))
    if not complete.all():
        notes.append(
            f"Only the {complete.sum():,} of {counted(len(rows), 'instance')} that every method shown "
            "has finished are counted."
        )
    return np.array(rows)[complete].tolist(), np.array(columns)[started].tolist()
