"""The tables that end a run."""

from orchestrator.reports.comparison import NothingToReportError, compare_methods
from orchestrator.reports.document import Section
from orchestrator.reports.formats.text import as_text
from orchestrator.reports.result_tables import document_of, overview_tables
from orchestrator.terminal import note, write
from storage.database import Database


def print_summary(database: Database, run_id: int) -> None:
    """ARPD or ARDI and ACPU against the default reference, or a note on why there are none."""
    try:
        comparison = compare_methods(database, run_id)
    except NothingToReportError as error:
        note(f"No tables: {error}")
        return
    write(as_text(document_of(comparison, [Section("Results", overview_tables(comparison))])))
