"""What each column of the jobs means: by our names, by the user's own, and from a header in two rows."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.formats.numbers import is_empty
from instances.formats.shop import split_scenario_label
from instances.formats.spreadsheets.table import Row, Table, column_letters, label
from instances.formats.spreadsheets.units import is_time, split_unit
from instances.text_files import keyword, listed, naming, note, plain_letters, shown

JOB, FAMILY, PART, ASSEMBLY, RELEASE = "job", "family", "part", "assembly", "release"
DUE, WEIGHT, QUANTITY = "due", "weight", "quantity"
#: The columns of a list of setups, which a user may name as well.
FROM, TO, SETUP = "from", "to", "setup"

_NAMES = (JOB, FAMILY, ASSEMBLY, RELEASE, DUE, WEIGHT, QUANTITY)
_TIMES = (PART, ASSEMBLY, RELEASE, DUE)
_LONGER_NAMES = {
    **dict.fromkeys(["jobs", "job_name", "job_id", "job_no", "job_no.", "job_number"], JOB),
    **{f"{name}_time{s}": name for name in (ASSEMBLY, RELEASE, DUE) for s in ("", "s")},
    **{f"{name}_date{s}": name for name in (RELEASE, DUE) for s in ("", "s")},
    "qty": QUANTITY,
    "weights": WEIGHT,
}
_NUMBERED_MACHINE = re.compile(r"p\s*(\d+)", re.IGNORECASE)
_PARTS_CAPTION = re.compile(r"(parts?|processing|dedicated_machines?)(_times?)?")
# An ignored header with one of these beginnings in it gets a hint. They are never acted on.
_LOOKS_LIKE = {
    RELEASE: "releas arriv ready earliest availab material liberac llegada dispon freigab anliefer",
    DUE: "due deadline promis deliver ship entrega vencim liefer termin fallig echeance scadenza",
    WEIGHT: "weight prio import urgen",
    QUANTITY: "quant qty pieces pcs cantidad menge stuck",
    FAMILY: "famil group categor grup",
    ASSEMBLY: "assem assy monta ensambl",
    JOB: "job order work item product name pedido orden trabajo auftrag",
    "p_<name>": "part proc machin maquina pieza teil time tiempo zeit",
}


class Meaning(NamedTuple):
    kind: str
    #: The machine of a part or an assembly, or the alpha of a release.
    which: str | float | None = None


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: Meaning
    unit: str | None = None
    #: Of two columns that mean the same, the higher rank counts.
    rank: int = 0


_BY_LONGER_NAME, _WITH_UNIT, _BY_OUR_NAME, _BY_REQUEST = range(4)


class OwnHeaders:
    """The user's headers for our columns, from `--column` and the settings."""

    def __init__(self, pairs: Mapping[str, str]) -> None:
        self._asked: dict[Meaning, tuple[str, str, str | None]] = {}
        for ours, theirs in pairs.items():
            text, unit = split_unit(ours.strip())
            meaning = Meaning(word) if (word := keyword(text)) in (FROM, TO, SETUP) else _meaning(text)[0]
            if meaning is None:
                raise InputError(
                    f"{shown(ours)} is none of our columns, so it cannot stand for {shown(theirs)}; "
                    f"ours are p_<name>, assembly@<name>, {', '.join((*_NAMES, FROM, TO, SETUP))}"
                )
            self._asked[meaning] = ours, theirs, unit
        self._by_header: dict[str, Meaning] = {}
        for meaning, (ours, theirs, _) in self._asked.items():
            if (first := self._by_header.setdefault(keyword(theirs), meaning)) != meaning:
                raise InputError(f"{shown(theirs)} cannot be both {self._asked[first][0]} and {ours}")

    def column(self, index: int, header: str, *, bare_units: bool = False) -> Column | None:
        text, unit = split_unit(header, bare=True)
        if meaning := self._by_header.get(keyword(header)) or self._by_header.get(keyword(text)):
            return Column(index, header, meaning, self._asked[meaning][2] or unit, _BY_REQUEST)
        meaning, rank = _meaning(text)
        if meaning and isinstance(meaning.which, str) and not bare_units:
            text, unit = split_unit(header)  # `p_press_s` may well be a machine's name.
            meaning, rank = _meaning(text)
        if meaning is None or (unit and meaning.kind not in _TIMES):
            return None
        return Column(index, header, meaning, unit, min(rank, _WITH_UNIT) if unit else rank)

    def lacking(self, columns: Sequence[Column]) -> list[str]:
        """The user's headers for the jobs that are not among these columns."""
        found = {column.meaning for column in columns if column.rank == _BY_REQUEST}
        return [
            theirs
            for meaning, (_, theirs, _) in self._asked.items()
            if meaning not in found and meaning.kind not in (FROM, TO, SETUP)
        ]


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    #: The headers that mean nothing to us.
    ignored: list[str]

    def all_of(self, kind: str) -> list[Column]:
        return [column for column in self.columns if column.meaning.kind == kind]

    def one_of(self, kind: str) -> Column | None:
        return next(iter(self.all_of(kind)), None)


def is_meant(column: Column) -> bool:
    """Whether the user surely means this column as ours. Others may be passed over if they cannot be read."""
    optional = column.meaning.kind in (DUE, WEIGHT, QUANTITY)
    return column.rank == _BY_REQUEST or not (optional or column.rank == _BY_LONGER_NAME)


def header_kinds(cells: Sequence[Any], own: OwnHeaders) -> set[str]:
    """Which of job, part and assembly a row names."""
    texts = [label(cell) for cell in cells if isinstance(cell, str)]
    kinds = {column.meaning.kind for text in texts if (column := own.column(0, text))}
    return kinds & {JOB, PART, ASSEMBLY} | {PART for text in texts if _caption(text)[0] == PART}


def machine_header(name: str) -> str:
    return name if _machine_name(name) == name else f"p_{name}"


def read_header(table: Table, own: OwnHeaders) -> tuple[Table, Layout]:
    """The table with its header in one row, and what the columns mean."""
    with naming(f"row {table.header.number}"):
        table = _with_one_header_row(table, own)
        headers = _texts(table, table.header)
        found = _columns(headers, own)
        if lacking := own.lacking(found):
            raise InputError(f"there is no column {listed(lacking)}; the header has {_shown(headers)}")
        columns = _without_rivals(found)
        used = {column.index for column in columns}
        layout = Layout(columns, [text for index, text in enumerate(headers) if text and index not in used])
        for kind, ours in ((JOB, JOB), (ASSEMBLY, ASSEMBLY), (PART, "p_<name>")):
            if not layout.one_of(kind):
                needed = "for a dedicated machine, such as p1 or p_cutting" if kind == PART else repr(kind)
                raise InputError(
                    f"there is no column {needed}; the header has {_shown(headers)}; "
                    f"to use a header of your own, add {_option(ours, _likeliest(ours, layout.ignored))}"
                )
    return table, layout


def note_ignored(source: str, layout: Layout) -> None:
    if layout.ignored:
        note(source, f"these columns were ignored: {listed(layout.ignored)}")
    unused = [ours for ours in _LOOKS_LIKE if not layout.one_of(ours)]
    for header in layout.ignored[:50]:
        if ours := next((each for each in unused if _looks_like(header, each)), None):
            note(
                source,
                f"the column {shown(header)} looks like {ours}; to use it, add {_option(ours, header)}",
            )


def naming_advice(row: Row | None) -> str:
    """What to say of a table in which no header was found. `row` is the likeliest."""
    advice = "no header row was found; it needs the columns job, assembly, and p1, p2, ... or p_<name>"
    if row is None:
        return advice
    headers = list(map(label, row.filled()))
    return (
        f"{advice}; row {row.number} has {_shown(headers)}; "
        f"name each of your own as in {_option(JOB, _likeliest(JOB, headers))}"
    )


def _machine_name(header: str) -> str:
    if found := _NUMBERED_MACHINE.fullmatch(header):
        return header[0] + found[1]
    return (header[2:].strip() or header) if header[:2] in ("p_", "P_") else ""


def _meaning(text: str) -> tuple[Meaning | None, int]:
    """What a header without its unit means, and its rank."""
    before, _, machine = text.partition("@")
    word, alpha = split_scenario_label(keyword(text))
    if machine.strip() and _LONGER_NAMES.get(keyword(before), keyword(before)) == ASSEMBLY:
        return Meaning(ASSEMBLY, machine.strip()), _BY_OUR_NAME
    if (kind := _LONGER_NAMES.get(word, word)) in _NAMES and (alpha is None or kind == RELEASE):
        return Meaning(kind, alpha), _BY_OUR_NAME if kind == word else _BY_LONGER_NAME
    return (Meaning(PART, name), _BY_OUR_NAME) if (name := _machine_name(text)) else (None, 0)


def _columns(headers: Sequence[str], own: OwnHeaders) -> list[Column]:
    def read(bare_units: bool) -> list[Column]:
        found = (own.column(index, text, bare_units=bare_units) for index, text in enumerate(headers) if text)
        return [column for column in found if column and column.meaning.kind not in (FROM, TO, SETUP)]

    # The end of `p_cut_min` is a unit only if other headers show that units are being named.
    columns = read(bare_units=True)
    has_units = any(column.unit and not isinstance(column.meaning.which, str) for column in columns)
    return (
        columns if has_units or len({each.unit for each in columns} - {None}) > 1 else read(bare_units=False)
    )


def _without_rivals(columns: list[Column]) -> list[Column]:
    best: dict[Meaning, Column] = {}
    undecided = set()
    for column in sorted(columns, key=lambda each: -each.rank):
        first = best.setdefault(column.meaning, column)
        if first is not column and (first.rank == column.rank or column.meaning.kind == PART):
            if (is_meant(column) and first.rank != _BY_REQUEST) or first.rank == column.rank == _BY_REQUEST:
                raise InputError(
                    f"the column {shown(column.header)} repeats column {column_letters(first.index)}"
                )
            undecided |= {first} if first.rank == column.rank else set()
    return [column for column in columns if best[column.meaning] is column and column not in undecided]


def _texts(table: Table, row: Row) -> list[str]:
    texts = []
    for index, cell in enumerate(row.cells):
        with naming(f"column {column_letters(index)}"):
            texts.append(table.name(cell))
    return texts


def _with_one_header_row(table: Table, own: OwnHeaders) -> Table:
    header, below = table.header, next(table.body, None)
    if below and _goes_on_in(header, below, own):
        return replace(table, header=_joined(table, header, below, own))
    table = replace(table, body=chain([below] if below else [], table.body))
    above = table.titles[-1] if table.titles else None
    if above and above.number == header.number - 1 and not any(map(is_time, above.cells)):
        return replace(table, header=_joined(table, above, header, own))
    return table


def _goes_on_in(header: Row, below: Row, own: OwnHeaders) -> bool:
    """Whether the row below has no times and names no job, so that it can only be more of the header."""
    if any(map(is_time, below.cells)) or not all(isinstance(cell, str) for cell in below.filled()):
        return False
    for index, cell in enumerate(header.cells):
        if (column := own.column(index, label(cell))) and column.meaning.kind == JOB:
            lower = label(below.cell(index))
            return (
                lower in ("", label(cell))
                or any(split_unit(label(each), bare=True)[1] for each in below.cells)
                or keyword(f"{label(cell)} {lower}") in _LONGER_NAMES
            )
    return True


def _joined(table: Table, upper: Row, lower: Row, own: OwnHeaders) -> Row:
    """One header from two rows. A caption above reaches as far as it is merged, or else up to the next."""
    lower_texts = _texts(table, lower)
    named_below = header_kinds(lower.cells, own)
    headers, caption, reach = [], "", -1
    for index in range(max(len(upper.cells), len(lower_texts))):
        text = lower_texts[index] if index < len(lower_texts) else ""
        if not is_empty(upper.cell(index)):
            caption = label(upper.cell(index))
            open_ended = _caption(caption)[0] and not upper.merged
            reach = upper.merged.get(index, len(lower_texts) if open_ended else index)
        above = caption if index <= reach and (text or not is_empty(upper.cell(index))) else ""
        headers.append(_under(above, text, own, named_below))
    pairs = zip(headers, lower_texts, strict=False)
    if made := [new for new, old in pairs if old and new.startswith((f"p_{old}", f"{ASSEMBLY}@{old}"))]:
        note(
            table.source,
            f"the header in rows {upper.number} and {lower.number} gave the columns {listed(made)}",
        )
    return Row(lower.number, headers)


def _under(caption: str, text: str, own: OwnHeaders, named_below: set[str]) -> str:
    """The header that a caption and the text below it make together."""
    if not caption or keyword(caption) == keyword(text):
        return text
    if not text:
        return caption
    rest, unit = split_unit(text, bare=True)
    kind, caption_unit = _caption(caption)
    if unit and not rest:
        return f"{caption} ({unit})"
    if not (column := own.column(0, text)):
        together = own.column(0, f"{caption} {text}")
        if together and (together.rank == _BY_REQUEST or not isinstance(together.meaning.which, str)):
            return together.header
        if kind in (None, *named_below):
            return caption if own.column(0, caption) and len(named_below) < 2 else text
        text = machine_header(text) if kind == PART else f"{ASSEMBLY}@{text}"
    elif column.meaning.kind not in _TIMES:
        return text
    return f"{text} ({caption_unit})" if caption_unit and not split_unit(text)[1] else text


def _caption(text: str) -> tuple[str | None, str | None]:
    """Whether a cell stands over parts or over assemblies, and the unit that it names."""
    rest, unit = split_unit(text)
    word = keyword(rest)
    is_assembly = _LONGER_NAMES.get(word, word) == ASSEMBLY
    return PART if _PARTS_CAPTION.fullmatch(word) else ASSEMBLY if is_assembly else None, unit


def _looks_like(header: str, ours: str) -> bool:
    words = re.findall(r"[^\W_]+", plain_letters(header[:100]))
    if ours == "p_<name>" and words and re.fullmatch(r"p\d*", words[0]):
        return True
    beginnings = tuple(_LOOKS_LIKE[ours].split())
    return any(word.startswith(beginnings) for word in words) or bool(
        difflib.get_close_matches(ours, words, 1, 0.75)
    )


def _likeliest(ours: str, headers: Sequence[str]) -> str:
    return next((header for header in headers if _looks_like(header, ours)), "your header")


def _option(ours: str, header: str) -> str:
    header = " ".join(header[:60].split())
    return f"--column {ours}={header}" if header.isalnum() else f'--column {ours}="{header}"'


def _shown(headers: Sequence[str]) -> str:
    return listed([header for header in headers if header], 20)
