"""Finds methods by name, and turns specs such as `CH_V3:a=2` into checked choices."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from instances.errors import InputError
from worker.solver.catalogue import BUILT_IN
from worker.solver.method import DEFAULT_ASSIGN, READINGS, Method
from worker.solver.parameters import format_value

GROUPS = ("rules", "heuristics", "study")

_methods = {method.name: method for method in BUILT_IN}


@dataclass(frozen=True)
class MethodSpec:
    """A method with a value for each of its parameters, and its reading if it has any."""

    method: Method
    parameters: Mapping[str, Any]
    reading: str | None

    @cached_property
    def label(self) -> str:
        """The spec without default values and without the reading."""
        defaults = _defaults(self.method, self.reading)
        changed = [
            f"{key}={format_value(value)}" for key, value in self.parameters.items() if value != defaults[key]
        ]
        return ":".join([self.method.name, *changed])


def all_methods() -> list[Method]:
    return list(_methods.values())


def add_method(method: Method) -> None:
    """Register a plug-in. It may replace another plug-in, as when a notebook cell runs again."""
    if method.name.lower() in GROUPS or any(method.name == own.name for own in BUILT_IN):
        raise InputError(f"the method name {method.name} is taken")
    _methods[method.name] = method


def find_method(name: str) -> Method:
    if method := _methods.get(name.upper()):
        return method
    close = difflib.get_close_matches(name.upper(), _methods, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise InputError(f"unknown method {name!r}; {hint}`orchestrate methods` lists them")


def parse_spec(text: str, reading: str = "published") -> MethodSpec:
    if reading not in READINGS:
        raise InputError(f"unknown reading {reading!r}; choose {' or '.join(READINGS)}")
    name, *settings = (part.strip() for part in text.split(":"))
    method = find_method(name)
    known = {parameter.name.lower(): parameter for parameter in method.parameters}
    given: dict[str, Any] = {}
    for setting in settings:
        key, _, value = (part.strip() for part in setting.partition("="))
        if not (parameter := known.get(key.lower())):
            raise InputError(f"{method.name} has no parameter {key!r}; it takes {', '.join(known) or 'none'}")
        if parameter.name in given:
            raise InputError(f"{method.name}: {parameter.name} is given twice")
        try:
            given[parameter.name] = parameter.parse(value)
        except ValueError:
            raise InputError(
                f"{method.name}: {parameter.name} takes {parameter.accepts}, not {value!r}"
            ) from None
    own_reading = reading if method.from_study else None
    return MethodSpec(method, _defaults(method, own_reading) | given, own_reading)


def parse_specs(texts: str | Iterable[str], reading: str = "published") -> list[MethodSpec]:
    """Specs and groups, separated by commas, in one reading or `both`. Repeats count once."""
    if reading not in (*READINGS, "both"):
        raise InputError(f"unknown reading {reading!r}; choose {', '.join(READINGS)} or both")
    listed = texts if isinstance(texts, str) else ",".join(texts)
    names = [name for part in listed.split(",") if part.strip() for name in _expand_group(part)]
    if not names:
        raise InputError("no method was named")
    specs = [
        parse_spec(name, each) for each in (READINGS if reading == "both" else [reading]) for name in names
    ]
    return list({(spec.label, spec.reading): spec for spec in specs}.values())


def _expand_group(text: str) -> list[str]:
    head, colon, settings = text.partition(":")
    if (group := head.strip().lower()) not in GROUPS:
        return [text]
    members = [method for method in BUILT_IN if method.from_study and group in ("study", method.family)]
    return [method.name + colon + settings for method in members]


def _defaults(method: Method, reading: str | None) -> dict[str, Any]:
    defaults = {parameter.name: parameter.default for parameter in method.parameters}
    if reading:
        defaults["assign"] = DEFAULT_ASSIGN[reading]
    return defaults
