"""The guard that every output goes through, so that none takes the place of somebody's input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.errors import InputError
from instances.formats.drafts import drafting
from instances.text_files import as_path

_Inputs = Iterable[str | Path | None]


@contextmanager
def replacing(path: str | Path, inputs: _Inputs = (), *, shop: bool = False) -> Iterator[Path]:
    """Pass the guard, and yield a temporary path that takes the place of `path` if the block succeeds."""
    check_output(path, inputs, shop=shop)
    with drafting(path) as draft:
        yield draft


def check_output(path: str | Path, inputs: _Inputs = (), *, shop: bool = False) -> None:
    """Refuse a path that cannot be written, that is one of `inputs`, or that holds a shop or a database.

    Call it before long work as well. With `shop`, the output is itself a shop and may replace one.
    """
    path = as_path(path, "an output")
    check_file_path(path)
    refuse_overwriting(path, inputs)
    # A link may have another ending, and `missing/../shop.csv` names a file without leading to it.
    real = Path(os.path.realpath(path))
    if not real.is_file() and "." not in path.stem + real.stem:
        return  # Nothing is there, and it is not named like the setups of a file beside it.
    from instances.formats.recognising import input_in, is_database

    if kind := "a database" if is_database(real) else None if shop else input_in(real) or input_in(path):
        raise InputError(f"{path} is {kind}, and was left as it is; choose another name for the output")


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


def refuse_overwriting(output: str | Path, inputs: _Inputs) -> None:
    """Stop a command from writing over a file that it reads."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if Path(os.path.realpath(output)).samefile(source):
                raise InputError(f"{output} is also an input; choose another name for the output")
