"""What a report may be asked for. Importing this is cheap, so that bad options are refused at once."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from instances.errors import InputError

FACTORS = ("n", "m1", "m2", "alpha")
REFERENCES = {
    "family": "the best makespan within the method's family and reading",
    "run": "the best makespan of any method in the run",
    "history": "the best makespan ever stored for the instance",
    "bound": "a proven lower bound, so the true gap to the optimum is at most the RPD",
}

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


@dataclass(frozen=True)
class Bounding:
    """How missing lower bounds are computed for the reference `bound`."""

    seconds: float = 0.0
    broker: str | None = None
    jobs: int | None = None


def listed(values: Listing) -> list[str]:
    if values is None:
        return []
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [part.strip() for value in several for part in str(value).split(",") if part.strip()]


def one_of(text: str, known: Collection[str], what: str) -> str:
    if (choice := str(text).lower()) not in known:
        raise InputError(f"unknown {what} {text!r}; choose from {', '.join(known)}")
    return choice


def parse_factors(by: Listing) -> tuple[str, ...]:
    return tuple(dict.fromkeys(one_of(factor, FACTORS, "factor") for factor in listed(by)))


def abridged(names: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, or the first few and a count of the rest."""
    *others, last = texts = [str(name) for name in names]
    if len(texts) > most + 1:
        others, last = texts[:most], f"{len(texts) - most:,} more"
    return f"{', '.join(others)} and {last}" if others else last
