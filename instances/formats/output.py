"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same ending, which takes the place of `path` if the block succeeds."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not path.is_file():
            yield path  # A pipe or a device is written to, never replaced.
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".{secrets.token_hex(8)}{path.suffix}")
        try:
            # Failing here spares a library the clean-up of a half-written file.
            temporary.touch()
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def check_file_path(path: Path) -> None:
    """Folders that are missing will be made, so only what stands in their way is refused."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"cannot write {path}: {nearest} is not a folder")
    if not path.exists() and not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {nearest} is read-only")


def refuse_overwriting(output: str | Path, inputs: Iterable[str | Path | None]) -> None:
    """Stop a command from writing over a file that it reads."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if Path(output).samefile(source):
                raise InputError(f"{output} is also an input; choose another name for the output")
