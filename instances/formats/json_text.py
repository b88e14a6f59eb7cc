"""JSON objects in which no key is lost."""

import json
from collections.abc import Callable
from typing import Any

from instances.errors import InputError
from instances.limits import MAX_JOBS
from instances.text_files import keyword, shown

# Far more than the largest instance or schedule has, and far fewer than would fill the memory.
_MOST_BRACKETS = 1_000_000


def parse_object(text: str, parse_float: Callable[[str], object], most_values: int) -> dict[str, Any]:
    """Keys come back as keywords, in lower case."""
    if text.count(",") > most_values or text.count("[") + text.count("{") > _MOST_BRACKETS:
        raise InputError(f"the file holds more values than the limit of {MAX_JOBS:,} jobs allows")
    try:
        content = json.loads(text, parse_float=parse_float, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits") from None
    except RecursionError:
        raise InputError("the lists are nested too deeply") from None
    if not isinstance(content, dict):
        raise InputError("the file must hold one JSON object, in { }")
    return content


def require_keys(content: dict[str, Any], *keys: str) -> None:
    if missing := [key for key in keys if content.get(key) is None]:
        raise InputError(f"missing key{'s' * (len(missing) > 1)}: {', '.join(missing)}")


def as_list(value: object, where: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{where} must be a list, not {shown(value)}")
    if length not in (None, len(value)):
        raise InputError(f"{where} has {len(value):,} entries, but needs {length:,}")
    return value


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    content: dict[str, object] = {}
    for key, value in pairs:
        if (word := keyword(key)) in content:
            raise InputError(f"the key {shown(key)} is repeated")
        content[word] = value
    return content
