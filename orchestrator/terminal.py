"""Printing. Results go to standard output and all else to standard error; users' text is never markup."""

import json
import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TextIO

from instances.errors import InputError

# Control characters, which could move the cursor or recolour the screen, and what cannot be encoded.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# A pipe has no edge, so nothing needs to be folded to fit it.
_PIPE_WIDTH = 10_000


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def one_line(text: object) -> str:
    """Users' text with its line breaks and control characters spelled out."""
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def folded(text: str, width: int) -> list[str]:
    """Lines that break after a space, or before one of a spec's parameters, where they can."""
    from rich.cells import cell_len, chop_cells

    lines = [""]
    for word in re.split(r"(?<= )|(?=:\S)", text):
        if cell_len((lines[-1] + word).rstrip()) <= width:
            lines[-1] += word
        else:
            lines += chop_cells(word, width)
    return [line.rstrip() for line in lines if line.strip()] or [""]


def write(text: str) -> None:
    """Print part of the result as it is. If its reader has left, the command still finishes its work."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        silence(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}") from None


def silence(stream: TextIO) -> None:
    """Send a broken stream nowhere, or Python would report it again as it exits."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def say(text: object = "") -> None:
    """Print a line of the result."""
    write(f"{printable(text)}\n")


def note(text: object) -> None:
    """Print progress, a warning or an error."""
    try:
        print(printable(text), file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def print_json(data: Any) -> None:
    write(json.dumps(data, allow_nan=False) + "\n")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, right: Iterable[int] = ()
) -> None:
    """`right` lists the columns that are aligned to the right. None is an empty cell."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(value: object) -> Text:
        return Text("" if value is None else printable(value))

    numeric = set(right)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, title in enumerate(header):
        table.add_column(cell(title), justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(cell, row))
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    with console.capture() as captured:
        console.print(table)
    write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def format_duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def format_rate(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
