"""What the readers of workbooks share."""

from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple, Protocol
from xml.etree.ElementTree import Element, XMLPullParser

from instances.errors import InputError
from instances.formats.numbers import Unreadable
from instances.text_files import shown

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
NO_VALUE = Unreadable("this formula has no stored value; recalculate and save the workbook in a spreadsheet")
_CHUNK_BYTES = 1 << 18


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0, as in `Row`. The last of each is included."""

    top: int
    left: int
    bottom: int
    right: int


class Book(Protocol):
    """A cell is None, text, a number, a bool, a `date`, `datetime` or `timedelta`, or `Unreadable`."""

    #: Each sheet's title, and whether it is visible.
    sheets: dict[str, bool]

    def rows(self, title: str) -> Iterator[tuple[int, list[object]]]: ...

    def merges(self, title: str) -> list[Merge]: ...


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {shown(text)}")


def chunks(part: IO[bytes]) -> Iterator[bytes]:
    with part:
        while chunk := part.read(_CHUNK_BYTES):
            yield chunk


def elements(pieces: Iterable[bytes], *names: str) -> Iterator[Element]:
    """The XML elements of these names, each when it is complete. Each is emptied after its turn."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    endings = tuple(f"}}{name}" for name in names)

    def finished() -> Iterator[Element]:
        for event in parser.read_events():
            if isinstance(element := event[-1], Element) and f"}}{element.tag}".endswith(endings):
                yield element
                element.clear()

    for piece in pieces:
        # Entities could make a small file grow far beyond the limit of size.
        if b"<!ENTITY" in piece:
            raise InputError("the workbook declares XML entities, which no spreadsheet writes")
        parser.feed(piece)
        yield from finished()
    parser.close()
    yield from finished()


def local(name: str) -> str:
    """A name without its namespace, which is all that tells Strict Open XML from the usual kind."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}
