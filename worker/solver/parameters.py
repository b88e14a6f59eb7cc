"""Typed parameters of methods: each turns text into a checked value, and back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    #: Raises ValueError for text that it does not accept.
    parse: Callable[[str], Any]
    accepts: str
    help: str = ""


def choice(name: str, options: tuple[str, ...], default: str | None, help: str = "") -> Parameter:
    return Parameter(
        name, default, lambda text: options[options.index(text.lower())], "|".join(options), help
    )


def flag(name: str, default: bool, help: str = "") -> Parameter:
    words = ("false", "true", "no", "yes", "0", "1")
    return Parameter(name, default, lambda text: bool(words.index(text.lower()) % 2), "true|false", help)


def integer(name: str, default: int | None, help: str = "", *, least: int | None = 0) -> Parameter:
    def parse(text: str) -> int:
        value = int(text)
        if abs(value) >= 2**62 or (least is not None and value < least):
            raise ValueError(text)
        return value

    return Parameter(
        name, default, parse, "a whole number" + ("" if least is None else f" from {least}"), help
    )


def number(name: str, default: float | None, help: str = "", *, least: float | None = 0) -> Parameter:
    def parse(text: str) -> float:
        value = float(text)
        if not math.isfinite(value) or (least is not None and value < least):
            raise ValueError(text)
        return value

    return Parameter(name, default, parse, "a number" + ("" if least is None else f" from {least:g}"), help)


def time_limit(default: float | None = None) -> Parameter:
    """Batching and the guard against overruns look for a parameter of this name."""
    return number("time_limit", default, "seconds on the clock")


def format_value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
