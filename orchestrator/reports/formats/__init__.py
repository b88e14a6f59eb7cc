"""Writes a report as text, Markdown, LaTeX, a page or a workbook."""
