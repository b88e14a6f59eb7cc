"""Every single result with its RPD, for a spreadsheet or a data frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.output import check_file_path, refuse_overwriting, replacing
from instances.formats.spreadsheets.cells import csv_row, write_csv
from instances.formats.spreadsheets.sheets import new_workbook
from instances.times import FloatArray
from orchestrator.reports.choices import REFERENCES, Bounding, Filters
from orchestrator.reports.comparison import NothingToReportError, reference_gaps, require_results
from orchestrator.reports.filtering import chosen_instances, chosen_methods
from orchestrator.reports.references import Reference, find_reference, relative_deviations
from orchestrator.reports.stored import StoredRun, load_run
from orchestrator.terminal import counted, note
from storage.database import Database
from storage.runs import RunKey

INSTANCE_COLUMNS = ("instance", "n", "m1", "m2", "alpha", "replicate")
#: The columns of the view `results_flat`, and the RPD.
RESULT_COLUMNS = (
    *("run_id", *INSTANCE_COLUMNS, "method", "reading", "family"),
    *("seed", "makespan", "cpu_seconds", "rpd"),
)
EXPORT_COLUMNS = (*RESULT_COLUMNS, "reference", "reference_makespan")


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
        return int(np.count_nonzero(~np.isnan(self.part(self.stored.makespans))))

    @property
    def rpd(self) -> FloatArray:
        """Instances × methods × seeds."""
        makespans = self.part(self.stored.makespans)
        return relative_deviations(makespans[..., None], self.part(self.reference.values)[..., None])

    @property
    def notes(self) -> list[str]:
        # Where there is no result, a missing reference needs no explanation.
        unsolved = np.isnan(self.part(self.stored.makespans)).all(axis=2)
        references = np.where(unsolved, 1, self.part(self.reference.values))
        records = [self.stored.instances[number] for number in self.instances]
        return self.stored.incompleteness() + reference_gaps(references, records, "without an RPD")

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """One for each result, with the values of `EXPORT_COLUMNS`."""
        run, methods = self.stored.run, [self.stored.methods[number] for number in self.methods]
        references = self.part(self.reference.values)
        arrays = (self.part(self.stored.makespans), self.part(self.stored.cpu_seconds), self.rpd)
        for position, number in enumerate(self.instances):
            head = (run.id, *self.stored.instances[number][: len(INSTANCE_COLUMNS)])
            measured = _with_none(np.stack([array[position] for array in arrays], axis=-1))
            for method, seeds, reference in zip(
                methods, measured, _with_none(references[position]), strict=True
            ):
                for seed, values in enumerate(seeds, run.seed):
                    if values[0] is not None:
                        who = (method.method, method.reading, method.family, seed)
                        yield (*head, *who, *values, self.reference.name, reference)

    def wide_rows(self, values: FloatArray) -> Iterator[list[Any]]:
        """A row an instance, with a column a method: its mean, if it has a result for every seed."""
        for number, means in zip(self.instances, values.mean(axis=2), strict=True):
            yield [*self.stored.instances[number][: len(INSTANCE_COLUMNS)], *_with_none(means)]


def find_results(
    database: Database, run: RunKey, reference: str | None, filters: Filters, bounding: Bounding
) -> Results:
    stored = load_run(database, run)
    require_results(stored)
    instances, methods = chosen_instances(stored, filters), chosen_methods(stored, filters)
    if np.isnan(stored.makespans[np.ix_(instances, methods)]).all():
        raise NothingToReportError(" ".join(["no result passes the filters.", *stored.incompleteness()]))
    return Results(stored, find_reference(database, stored, reference, bounding), instances, methods)


def export_results(
    database: Database, run: RunKey, output: Path, reference: str | None, filters: Filters, bounding: Bounding
) -> None:
    if (ending := output.suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"cannot export to {output}: the name must end in .csv or .xlsx")
    check_file_path(output)
    refuse_overwriting(output, [database.label])
    results = find_results(database, run, reference, filters, bounding)
    with replacing(output) as temporary:
        if ending == ".csv":
            write_csv(temporary, chain([EXPORT_COLUMNS], map(csv_row, results.rows())), bom=False)
        else:
            _write_workbook(database, results, temporary)
    for sentence in results.notes:
        note(sentence)
    note(f"Wrote {counted(results.count, 'result')} to {output}.")


def _write_workbook(database: Database, results: Results, path: Path) -> None:
    from orchestrator.reports.formats.workbook import add_data_sheets, add_section_sheet
    from orchestrator.reports.provenance import provenance

    stored, name = results.stored, results.reference.name
    origin = provenance(database, stored)
    header = [*INSTANCE_COLUMNS, *(stored.label(stored.methods[number]) for number in results.methods)]
    wide = {
        "Makespans": results.part(stored.makespans),
        "RPD": results.rpd,
        "CPU seconds": results.part(stored.cpu_seconds),
    }
    with new_workbook(path) as book:
        add_data_sheets(book, "Results", EXPORT_COLUMNS, results.rows(), results.count)
        for title, values in wide.items():
            add_data_sheets(book, title, header, results.wide_rows(values), len(values))
        add_section_sheet(book, origin, [f"Reference: {name}, {REFERENCES[name]}.", *results.notes])


def _with_none(values: FloatArray) -> Any:
    """As lists, with None for NaN."""
    return np.where(np.isnan(values), np.array(None), values).tolist()
