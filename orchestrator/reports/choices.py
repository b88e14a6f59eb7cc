"""What a report may be asked for. Importing this is cheap, so that bad options are refused at once."""

import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError
from worker.solver.sweeps import split_list

FACTORS = ("n", "m1", "m2", "alpha", "tardiness_factor", "due_date_range")
#: The field's letters, for where a factor's name is too long.
SYMBOLS = {"tardiness_factor": "T", "due_date_range": "R"}
REFERENCES = {
    "family": "the best makespan within the method's family and reading",
    "run": "the best makespan of any method in the run",
    "history": "the best makespan ever stored for the instance",
    "bound": "a proven lower bound, so the true gap to the optimum is at most the RPD",
}
#: The reference's name when it is a table of best known values.
FILE = "file"

#: One of `REFERENCES`, or that table's path. None is the run's default.
ReferenceChoice = str | os.PathLike[str] | None
#: One value, several, or a text with commas between them.
Listing = str | float | Iterable[str | float] | None


@dataclass(frozen=True)
class Filters:
    """Which methods and instances to show. None keeps all."""

    methods: Listing = None
    reading: str | None = None
    n: Listing = None
    m1: Listing = None
    m2: Listing = None
    alpha: Listing = None
    tardiness_factor: Listing = None
    due_date_range: Listing = None


@dataclass(frozen=True)
class Bounding:
    """How missing lower bounds are computed for the reference `bound`."""

    seconds: float = 0.0
    broker: str | None = None
    jobs: int | None = None
    #: If false, only the stored bounds are used, and nothing is written.
    compute: bool = True


def listed(values: Listing) -> list[str]:
    if values is None:
        return []
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [part for value in several for part in split_list(str(value))]


def one_of(text: str, known: Collection[str], what: str) -> str:
    if (choice := str(text).lower()) not in known:
        raise InputError(f"unknown {what} {text!r}; choose from {', '.join(known)}")
    return choice


def parse_factor(text: str) -> str:
    by_symbol = {symbol: factor for factor, symbol in SYMBOLS.items()}
    return by_symbol.get(str(text).upper()) or one_of(str(text).replace("-", "_"), FACTORS, "factor")


def parse_factors(by: Listing) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(parse_factor, listed(by))))


def reference_file(choice: ReferenceChoice) -> Path | None:
    """The file that is meant, if the choice is none of the names."""
    if choice is None or (isinstance(choice, str) and choice.lower() in REFERENCES):
        return None
    if isinstance(choice, os.PathLike) or "." in str(choice) or os.access(str(choice), os.F_OK):
        return Path(str(choice))
    raise InputError(f"unknown reference {choice!r}; choose from {', '.join(REFERENCES)}, or name a CSV file")


def abridged(names: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, or the first few and a count of the rest."""
    *others, last = texts = [str(name) for name in names]
    if len(texts) > most + 1:
        others, last = texts[:most], f"{len(texts) - most:,} more"
    return f"{', '.join(others)} and {last}" if others else last
