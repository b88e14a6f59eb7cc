"""Lists of specs, and sweeps: `CH_V3:a=[1,2,5]` stands for one spec a value."""

import math
import re
from itertools import product

from instances.errors import InputError

MAX_SWEEP = 10_000

_LISTED_ITEM = re.compile(r"(?:=\s*\[[^][:]*\]|[^,])+")


def split_list(text: str) -> list[str]:
    """What stands between the commas, but for those within a sweep's brackets."""
    return [item.strip() for item in _LISTED_ITEM.findall(text) if item.strip()]


def expand_sweep(text: str, free_texts: frozenset[str] = frozenset()) -> list[str]:
    """A spec for each combination of the listed values.

    The parameters in `free_texts` take any text, brackets included, so only a comma makes theirs a list.
    """
    name, *settings = text.split(":")
    choices = [_choices(setting, free_texts) for setting in settings]
    if (size := math.prod(map(len, choices))) > MAX_SWEEP:
        raise InputError(f"the sweep of {name.strip()} has {size:,} methods, and the limit is {MAX_SWEEP:,}")
    return [":".join([name, *chosen]) for chosen in product(*choices)]


def _choices(setting: str, free_texts: frozenset[str]) -> list[str]:
    key, _, value = (part.strip() for part in setting.partition("="))
    if not value.startswith("[") or (key.lower() in free_texts and "," not in value):
        return [setting]
    if not value.endswith("]"):
        raise InputError(f"the list of values for {key} must end with ], as in {key}=[1,2,5]")
    if not (values := split_list(value[1:-1])):
        raise InputError(f"the list of values for {key} is empty")
    return [f"{key}={each}" for each in values]
