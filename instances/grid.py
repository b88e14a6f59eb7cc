"""Grids: the levels of an experiment's factors, and the ranges its times are drawn from."""

import math
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.limits import MAX_DECIMALS, MAX_HORIZON, check_size
from instances.text_files import keyword, naming, read_text, shown


@dataclass(frozen=True)
class Grid:
    """The defaults are the study's full grid."""

    n: tuple[int, ...] = (30, 40, 50, 60, 70)
    m1: tuple[int, ...] = (2, 4, 6, 8)
    m2: tuple[int, ...] = (1, 2, 3)
    alpha: tuple[float, ...] = (0.6, 0.8, 1.0)
    replicates: int = 5
    processing: tuple[float, float] = (1, 100)
    assembly: tuple[float, float] = (1, 200)
    setup: tuple[float, float] = (1, 20)
    #: Whether the upper end of `assembly` is multiplied by m2, which keeps the stages in balance.
    assembly_scales_with_m2: bool = True
    decimals: int = 1

    def __post_init__(self) -> None:
        for factor in ("n", "m1", "m2", "alpha"):
            levels = self._numbers(factor, whole=factor != "alpha")
            if not levels or len(set(levels)) < len(levels):
                raise InputError(f"{factor} needs at least one level, and no level twice")
        for pick in (min, max):
            check_size(pick(self.n), pick(self.m1), pick(self.m2))
        for label in ("processing", "assembly", "setup"):
            ends = self._numbers(label, whole=False)
            if len(ends) != 2 or ends[0] > ends[1]:
                raise InputError(f"{label} must be a range [lowest, highest], not {list(ends)}")
        if type(self.replicates) is not int or self.replicates < 1:
            raise InputError(f"replicates must be a whole number from 1, not {self.replicates!r}")
        if type(self.decimals) is not int or not 0 <= self.decimals <= MAX_DECIMALS:
            raise InputError(f"decimals must be from 0 to {MAX_DECIMALS}, not {self.decimals!r}")
        if not isinstance(self.assembly_scales_with_m2, bool):
            raise InputError("assembly_scales_with_m2 must be true or false")

    @property
    def size(self) -> int:
        """The number of instances."""
        return math.prod(map(len, (self.n, self.m1, self.m2, self.alpha))) * self.replicates

    def _numbers(self, label: str, *, whole: bool) -> tuple[Any, ...]:
        given = getattr(self, label)
        values = tuple(given) if isinstance(given, list | tuple | range) else (given,)
        for value in values:
            if type(value) not in ((int,) if whole else (int, float)) or not 0 <= value <= MAX_HORIZON:
                kind = "whole numbers" if whole else "numbers"
                raise InputError(f"{label} takes {kind} from 0 with at most 15 digits, not {value!r}")
        object.__setattr__(self, label, values)
        return values


NAMED_GRIDS = {
    "full": Grid(),
    "smoke": Grid(n=(30, 40), m1=(2,), replicates=1),
    "large": Grid(n=(100, 200, 500), m1=(2, 8), replicates=2),
}


def load_grid(name_or_file: str | Path) -> Grid:
    """One of `NAMED_GRIDS`, or a TOML file whose keys are the fields of `Grid`."""
    if grid := NAMED_GRIDS.get(str(name_or_file).lower()):
        return grid
    path = Path(name_or_file)
    if not path.is_file():
        raise InputError(f"the grid {str(path)!r} is neither a file nor one of {', '.join(NAMED_GRIDS)}")
    with naming(path):
        return Grid(**_settings(read_text(path)))


def _settings(text: str) -> dict[str, Any]:
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    known = [each.name for each in fields(Grid)]
    settings = {}
    for key, value in given.items():
        if (word := keyword(key)) not in known:
            raise InputError(f"unknown key {shown(key)}; a grid takes {', '.join(known)}")
        if word in settings:
            raise InputError(f"the key {word} is given twice")
        settings[word] = value
    return settings
