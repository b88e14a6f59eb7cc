"""A report in LaTeX, with booktabs tables. The file compiles alone, and can be input into a paper."""

import re
from collections.abc import Iterator

from orchestrator.reports.document import Document, Table, fitted, folded, one_line

_OPENING = r"""% Compile this file alone, or \input it into a paper that has
% \usepackage[T1]{fontenc} and \usepackage{booktabs,longtable}.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\reportend{}
\else
  \documentclass{article}
  \usepackage[T1]{fontenc}
  \usepackage{lmodern,booktabs,longtable}
  \usepackage[margin=25mm]{geometry}
  \def\reportend{\end{document}}
  \begin{document}
\fi
% pdfLaTeX shows the code of a letter that it does not know; XeLaTeX and LuaLaTeX show the letter.
\providecommand{\reportletter}[2]{\ifdefined\Umathchar#2\else[U+#1]\fi}"""
_SYMBOLS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # After the end of a row, a bracket or a star would be read as its argument.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "µ": r"\textmu{}",
    "×": r"$\times$",
    "−": "$-$",
    "χ": r"$\chi$",
    "²": "$^2$",
}
# The Latin letters that pdfLaTeX knows in the T1 encoding.
_KNOWN = re.compile("(?![ĦħĸĿŀŉŦŧ])[ -~À-ž]")
_LIGATURE = re.compile(r"([-',])(?=\1)")
# In characters of small type across a line, and rows down a page.
_WIDTH, _GAP, _MOST_FLOATING_ROWS = 88, 3, 44


def as_latex(document: Document) -> str:
    opening = f"\\noindent\\textbf{{{_escaped(document.title)}.}} {_escaped(' '.join(document.lead))}"
    blocks = [_OPENING, opening, *(f"\\emph{{{_escaped(note)}}}" for note in document.notes)]
    for section in document.sections:
        for part in section.parts:
            blocks += [_escaped(part)] if isinstance(part, str) else _tables(part)
    return "\n\n".join([*blocks, "\\reportend\n"])


def _tables(whole: Table) -> Iterator[str]:
    for table, widths in fitted(whole, _WIDTH, _GAP):
        body, height = [], 0
        for row, texts in enumerate(table.texts()):
            cells = list(map(folded, texts, widths))
            height += max(map(len, cells))
            body.append(_row([_cell(lines, (row, at) in table.best) for at, lines in enumerate(cells)]))
        alignment = "".join("r" if column.is_numeric else "l" for column in table.columns)
        caption = f"\\caption{{{_escaped(table.title)}}}"
        head = [r"\toprule", _row([_escaped(column.title) for column in table.columns]), r"\midrule"]
        if height > _MOST_FLOATING_ROWS:
            lines = [rf"{{\small\begin{{longtable}}{{{alignment}}}", _row([caption]), *head, r"\endfirsthead"]
            lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}}"]
        else:
            lines = [r"\begin{table}[!htbp]", r"\centering\small", caption, r"\smallskip"]
            lines += [rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\bottomrule"]
            lines += [r"\end{tabular}", r"\end{table}"]
        yield "\n".join(lines)


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(lines: list[str], bold: bool) -> str:
    text = r" \\ ".join(map(_escaped, lines))
    if len(lines) > 1:
        return r"\begin{tabular}[t]{@{}l@{}}" + text + r"\end{tabular}"
    if re.fullmatch(r"-\d+\.\d+", text):
        return f"$-${text[1:]}"
    return f"\\textbf{{{text}}}" if bold else text


def _escaped(text: str) -> str:
    def spelled(letter: str) -> str:
        return letter if _KNOWN.match(letter) else f"\\reportletter{{{ord(letter):04X}}}{{{letter}}}"

    return _LIGATURE.sub(r"\1{}", "".join(_SYMBOLS.get(each) or spelled(each) for each in one_line(text)))
