"""A report in Markdown, with pipe tables."""

import re
from collections.abc import Sequence

from orchestrator.reports.document import Document, Table
from orchestrator.terminal import one_line

# An underscore inside a word is plain already, and names such as CH_V1 are full of them.
_MARKUP = re.compile(r"[\\`*\[\]<>|$&~#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")


def as_markdown(document: Document) -> str:
    blocks = [f"# {_escaped(document.title)}", _escaped(" ".join(document.lead))]
    blocks += [f"> {_escaped(note)}" for note in document.notes]
    for section in document.sections:
        blocks.append(f"## {_escaped(section.title)}")
        blocks += [_escaped(part) if isinstance(part, str) else _table(part) for part in section.parts]
    return "\n\n".join(blocks) + "\n"


def _table(table: Table) -> str:
    body = [
        [
            f"**{text}**" if (row, column) in table.best else _escaped(text)
            for column, text in enumerate(texts)
        ]
        for row, texts in enumerate(table.texts())
    ]
    header = [_escaped(column.title) for column in table.columns]
    widths = [max(3, *map(len, column)) for column in zip(header, *body, strict=True)]
    sides = [(column.is_numeric, width) for column, width in zip(table.columns, widths, strict=True)]
    rule = ["-" * (width - 1) + (":" if right else "-") for right, width in sides]

    def line(texts: Sequence[str]) -> str:
        cells = (
            text.rjust(width) if right else text.ljust(width)
            for text, (right, width) in zip(texts, sides, strict=True)
        )
        return f"| {' | '.join(cells)} |"

    return "\n".join([f"### {_escaped(table.title)}", "", *map(line, [header, rule, *body])])


def _escaped(text: str) -> str:
    return text if re.fullmatch(r"[-\d.]*", text) else _MARKUP.sub(r"\\\g<0>", one_line(text))
