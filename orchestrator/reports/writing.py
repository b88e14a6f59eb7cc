"""Checks what `report` was asked to write, and writes it."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError
from instances.formats.output import check_file_path, replacing
from instances.formats.spreadsheets.cells import csv_row
from orchestrator.plots.saving import PICTURE_FORMATS, save_picture
from orchestrator.reports.choices import (
    FACTORS,
    Listing,
    one_of,
    parse_factors,
)
from orchestrator.reports.comparison import Comparison
from orchestrator.reports.document import Document, Section
from orchestrator.reports.formats.text import as_text
from orchestrator.reports.measures import Row, objective_field, report_rows
from orchestrator.reports.result_tables import (
    best_known_tables,
    document_of,
    explanation,
    factor_tables,
    overview_tables,
)
from orchestrator.terminal import counted, note, write
from storage.database import Database

ENDINGS = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".xlsx": "xlsx",
    ".html": "html",
    ".htm": "html",
}
FORMATS = tuple(dict.fromkeys(ENDINGS.values()))
_DATA_FORMATS = ("csv", "json")


@dataclass(frozen=True)
class ReportPlan:
    by: tuple[str, ...]
    format: str
    output: Path | None
    statistics: bool
    pairs: bool
    figures: Path | None
    figure_format: str


def plan_report(
    by: Listing,
    format_name: str | None,
    output: Path | None,
    statistics: bool,
    pairs: bool,
    figures: Path | None,
    figure_format: str | None,
) -> ReportPlan:
    """Refuses bad options before any result is read or any bound computed."""
    factors, chosen = parse_factors(by), _format(format_name, output)
    if pairs and factors and chosen in _DATA_FORMATS:
        raise InputError("pairs are tested on all instances, not by factor; use a filter in place of --by")
    if figure_format and not figures:
        raise InputError("--figure-format needs --figures FOLDER")
    kind = one_of(figure_format or "png", PICTURE_FORMATS, "figure format")
    if output:
        check_file_path(output)
    if figures:
        check_file_path(figures / f"efficiency.{kind}")
    return ReportPlan(factors, chosen, output, statistics, pairs, figures, kind)


def write_report(database: Database, comparison: Comparison, plan: ReportPlan) -> None:
    """Every file is written before anything is printed, so that a closed pipe loses none."""
    content, remarks = _content(database, comparison, plan)
    written = []
    if plan.output:
        with replacing(plan.output, [database.label]) as temporary:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        written.append(f"Wrote {plan.output}.")
    if plan.figures:
        from orchestrator.reports.figures import figures_of

        figures = figures_of(comparison, plan.by)
        for figure in figures:
            save_picture(figure.draw, figure.size, plan.figures / f"{figure.name}.{plan.figure_format}")
        written.append(f"Wrote {counted(len(figures), 'figure')} to {plan.figures}.")
    if plan.output or plan.format in _DATA_FORMATS:
        remarks += comparison.notes
    if not plan.output:
        write(str(content))
    for sentence in remarks + written:
        note(sentence)


def report_content(
    database: Database,
    comparison: Comparison,
    format_name: str,
    by: Sequence[str] = (),
    statistics: bool = False,
) -> bytes:
    """What a file in one of `FORMATS` would hold."""
    plan = ReportPlan(tuple(by), one_of(format_name, FORMATS, "format"), None, statistics, False, None, "png")
    content, _ = _content(database, comparison, plan)
    return content.encode() if isinstance(content, str) else content


def _format(name: str | None, output: Path | None) -> str:
    by_ending = ENDINGS.get(output.suffix.lower()) if output else None
    if name is None and output and not by_ending:
        raise InputError(
            f"the ending of {output} names no format; use {', '.join(ENDINGS)}, or give --format"
        )
    chosen = by_ending or "table" if name is None else one_of(name, FORMATS, "format")
    # Any text may go into a .txt file.
    if by_ending not in (None, chosen) and (by_ending != "table" or chosen == "xlsx"):
        raise InputError(f"the format {chosen} does not go with the ending of {output}")
    if chosen == "xlsx" and not output:
        raise InputError("a workbook cannot be printed; give --output FILE.xlsx")
    return chosen


def _content(database: Database, comparison: Comparison, plan: ReportPlan) -> tuple[str | bytes, list[str]]:
    """The report, and the sentences for which its format has no place."""
    return (
        _data(comparison, plan)
        if plan.format in _DATA_FORMATS
        else (_typeset(database, comparison, plan), [])
    )


def _data(comparison: Comparison, plan: ReportPlan) -> tuple[str, list[str]]:
    rows = [] if plan.pairs else report_rows(comparison, plan.by, statistics=plan.statistics)
    header, summary = list(rows[0]) if rows else [], []
    if plan.statistics or plan.pairs:
        from orchestrator.reports.findings import PAIR_FIELDS, findings_of

        findings = findings_of(comparison)
        summary = findings.summary
        if plan.pairs:
            header, rows = [*PAIR_FIELDS, *objective_field(comparison)], findings.pair_rows
    text = json.dumps(rows, allow_nan=False) + "\n" if plan.format == "json" else _as_csv(header, rows)
    return text, [*summary, *(record.sentence for record in comparison.records)]


def _as_csv(header: Sequence[str], rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *(csv_row(row.values()) for row in rows)])
    return text.getvalue()


def _typeset(database: Database, comparison: Comparison, plan: ReportPlan) -> str | bytes:
    if plan.format in ("html", "xlsx"):
        from orchestrator.reports.figures import figures_of

        document, figures = _whole_document(database, comparison, plan.by), figures_of(comparison, plan.by)
        if plan.format == "html":
            from orchestrator.reports.formats.page import as_page

            return as_page(document, figures)
        from orchestrator.reports.formats.workbook import as_workbook

        return as_workbook(document, figures, report_rows(comparison, plan.by, statistics=True))
    from orchestrator.reports.formats.latex import as_latex
    from orchestrator.reports.formats.markdown import as_markdown

    tables = (
        factor_tables(comparison, plan.by) + best_known_tables(comparison)
        if plan.by
        else overview_tables(comparison)
    )
    sections = [Section("Results", tables)]
    if plan.statistics or plan.pairs:
        from orchestrator.reports.findings import findings_of

        sections += findings_of(comparison).sections(pairs=plan.pairs)
    typeset = {"table": as_text, "markdown": as_markdown, "latex": as_latex}[plan.format]
    return typeset(document_of(comparison, sections))


def _whole_document(database: Database, comparison: Comparison, by: tuple[str, ...]) -> Document:
    """Everything that a results chapter needs."""
    from orchestrator.reports.findings import findings_of
    from orchestrator.reports.provenance import provenance

    splits = [by] if by else [(factor,) for factor in FACTORS if len(comparison.cells([factor])) > 1]
    sections = [
        Section("Results", [explanation(comparison), *overview_tables(comparison)]),
        *(Section(f"By {', '.join(split)}", factor_tables(comparison, split)) for split in splits),
        *findings_of(comparison).sections(pairs=True),
        provenance(database, comparison.stored),
    ]
    return document_of(comparison, sections)
