"""Every single result with its RPD or RDI, for a spreadsheet or a data frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.output import check_output, replacing
from instances.formats.spreadsheets.cells import csv_row, write_csv
from instances.formats.spreadsheets.sheets import new_workbook
from instances.times import FloatArray
from orchestrator.reports.choices import Bounding, Filters, ReferenceChoice, reference_file
from orchestrator.reports.comparison import NothingToReportError, reference_gaps, require_results
from orchestrator.reports.filtering import chosen_instances, chosen_methods
from orchestrator.reports.records import new_records
from orchestrator.reports.references import Reference, find_reference
from orchestrator.reports.stored import StoredRun, load_run
from orchestrator.terminal import counted, note
from storage.database import Database
from storage.runs import RunKey

INSTANCE_COLUMNS = ("instance", "n", "m1", "m2", "alpha", "replicate")
_FIRST_COLUMNS = (
    *("run_id", *INSTANCE_COLUMNS, "method", "reading", "family"),
    *("seed", "makespan", "cpu_seconds"),
)
#: The columns of the view `results_flat`.
VIEW_COLUMNS = (*_FIRST_COLUMNS, "objective", "value")


@dataclass(frozen=True, eq=False)
class Results:
    """The results of the chosen instances and methods, given by their numbers. Nothing else is left out."""

    stored: StoredRun
    reference: Reference
    instances: Sequence[int]
    methods: Sequence[int]

    def part(self, values: FloatArray) -> FloatArray:
        return values[np.ix_(self.instances, self.methods)]

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.part(self.stored.values))))

    @property
    def deviations(self) -> FloatArray:
        """Instances × methods × seeds."""
        seeds = np.split(self.stored.values, self.stored.run.repeats, axis=2)
        return self.part(np.dstack([self.reference.deviations(values) for values in seeds]))

    @property
    def notes(self) -> list[str]:
        fate = f"without an {self.stored.measure}"
        gaps = reference_gaps(self.stored, self.reference, self.instances, self.methods, fate)
        return self.stored.incompleteness() + gaps

    @property
    def reference_column(self) -> str:
        return "reference_makespan" if self.stored.is_of_makespan else "reference_value"

    @property
    def columns(self) -> tuple[str, ...]:
        """The view's last two come last here too, so that the others keep their places."""
        measured = (self.stored.measure.lower(), "reference", self.reference_column)
        return (*_FIRST_COLUMNS, *measured, *VIEW_COLUMNS[-2:])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """One for each result, with the values of `columns`."""
        stored, name = self.stored, self.reference.name
        run, methods = stored.run, [stored.methods[number] for number in self.methods]
        references = self.part(self.reference.values)
        arrays = (*map(self.part, (stored.values, stored.makespans, stored.cpu_seconds)), self.deviations)
        for position, number in enumerate(self.instances):
            head = (run.id, *stored.instances[number][: len(INSTANCE_COLUMNS)])
            measured = _with_none(np.stack([array[position] for array in arrays], axis=-1))
            for method, seeds, reference in zip(
                methods, measured, _with_none(references[position]), strict=True
            ):
                for seed, (value, *others) in enumerate(seeds, run.seed):
                    if value is not None:
                        who = (method.method, method.reading, method.family, seed)
                        yield (*head, *who, *others, name, reference, run.objective, value)

    def wide_rows(self, values: FloatArray) -> Iterator[list[Any]]:
        """A row an instance, with a column a method: its mean, if it has a result for every seed."""
        for number, means in zip(self.instances, values.mean(axis=2), strict=True):
            yield [*self.stored.instances[number][: len(INSTANCE_COLUMNS)], *_with_none(means)]


def find_results(
    database: Database, run: RunKey, reference: ReferenceChoice, filters: Filters, bounding: Bounding
) -> Results:
    stored = load_run(database, run)
    require_results(stored)
    instances, methods = chosen_instances(stored, filters), chosen_methods(stored, filters)
    if np.isnan(stored.values[np.ix_(instances, methods)]).all():
        raise NothingToReportError(" ".join(["no result passes the filters.", *stored.incompleteness()]))
    return Results(stored, find_reference(database, stored, reference, bounding), instances, methods)


def export_results(
    database: Database,
    run: RunKey,
    output: Path,
    reference: ReferenceChoice,
    filters: Filters,
    bounding: Bounding,
) -> None:
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"cannot export to {output}: the name must end in .csv or .xlsx")
    check_output(output, [database.label, reference_file(reference)])
    results = find_results(database, run, reference, filters, bounding)
    write_results(database, results, output)
    records = new_records(results.stored, results.reference, results.instances, results.methods)
    for sentence in [*results.notes, *(record.sentence for record in records)]:
        note(sentence)
    note(f"Wrote {counted(results.count, 'result')} to {output}.")


def write_results(database: Database, results: Results, path: Path) -> None:
    """As a workbook if the name ends in .xlsx, and otherwise as CSV."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(database, results, temporary)
        else:
            write_csv(temporary, chain([results.columns], map(csv_row, results.rows())), bom=False)


def _write_workbook(database: Database, results: Results, path: Path) -> None:
    from orchestrator.reports.formats.workbook import add_data_sheets, add_section_sheet
    from orchestrator.reports.provenance import provenance

    stored, reference = results.stored, results.reference
    origin = provenance(database, stored)
    header = [*INSTANCE_COLUMNS, *(stored.label(stored.methods[number]) for number in results.methods)]
    wide = {
        "Makespans" if stored.is_of_makespan else stored.objective.title: results.part(stored.values),
        stored.measure: results.deviations,
        "CPU seconds": results.part(stored.cpu_seconds),
    }
    with new_workbook(path) as book:
        add_data_sheets(book, "Results", results.columns, results.rows(), results.count)
        for title, values in wide.items():
            add_data_sheets(book, title, header, results.wide_rows(values), len(values))
        add_section_sheet(
            book, origin, [f"Reference: {reference.name}, {reference.meaning}.", *results.notes]
        )


def _with_none(values: FloatArray) -> Any:
    """As lists, with None for NaN."""
    return np.where(np.isnan(values), np.array(None), values).tolist()
