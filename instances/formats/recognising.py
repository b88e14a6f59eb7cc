"""Telling, from what a file holds, whether it is somebody's input."""

from contextlib import suppress
from pathlib import Path

_SQLITE = b"SQLite format 3\0"
_SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")


def is_database(path: Path) -> bool:
    """A SQLite file, or one of those beside it that hold its latest changes."""
    real = path.resolve()
    mains = [real.with_name(real.name.removesuffix(end)) for end in _SQLITE_SIDE_FILES if real.name != end]
    return any(_head(each, len(_SQLITE)) == _SQLITE for each in {real, *mains})


def input_in(path: Path) -> str | None:
    """What kind of input the file is, in words."""
    return None


def _head(path: Path, size: int) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""
