"""The entries of the built-in methods."""

from collections.abc import Iterator, Mapping
from typing import Any

from instances.instance import Instance
from worker.solver.method import ASSIGN_RULES, Method
from worker.solver.parameters import choice, flag, integer, number, time_limit

NEIGHBOURHOODS = ("insertion", "swap", "adjacent")

_ASSIGN = choice("assign", ASSIGN_RULES, None, "how a sequence is scheduled; by default as in the reading")
_IDLE_WEIGHT = number("a", 5.0, "the weight of idle time")
_IMPROVEMENT = (
    choice("neighbourhood", NEIGHBOURHOODS, "insertion", "the moves that are tried"),
    integer("budget", None, "the most moves in a pass; by default ceil(n²/5) in the first, then all"),
    flag("repeat", False, "go on with further passes until none improves"),
    time_limit(),
)
_RULE_INDICES = (
    "rising release",
    "rising max(release, longest part)",
    "rising max(release, mean part)",
    "rising min(release, sum of parts); the mean in the text reading",
    "rising min(release, longest part)",
    "rising max(release, bottleneck part)",
    "falling assembly",
    "falling longest part + assembly",
    "falling mean part + assembly",
    "falling bottleneck part + assembly",
    "rising max(release, longest part) + assembly",
    "rising max(release, mean part) + assembly",
    "rising max(release, bottleneck part) + assembly",
)
_HEURISTIC_WORK = (
    "assembly, weighted by both stages",
    "assembly / m2",
    "assembly and setup, weighted by both stages",
    "(assembly and setup) / m2",
)


def _one_pass_cost(instance: Instance, _: Mapping[str, Any]) -> float:
    return 5e-5 + 2e-9 * instance.n**2


def _improvement_cost(instance: Instance, parameters: Mapping[str, Any]) -> float:
    n = instance.n
    moves = n * n / 5 if parameters["budget"] is None else min(parameters["budget"], n * n)
    seconds = 1e-4 + moves * n * (1e-8 + 5e-11 * n) * (n if parameters["repeat"] else 1)
    return float(min(seconds, parameters["time_limit"] or seconds))


def _study() -> Iterator[Method]:
    for rule, index in enumerate(_RULE_INDICES, 1):
        yield Method(
            f"I{rule}",
            f"Sort by {index}",
            "rules",
            "worker.solver.rules:solve",
            _one_pass_cost,
            (_ASSIGN,),
            {"rule": rule},
            from_study=True,
        )
    for variant, work in enumerate(_HEURISTIC_WORK, 1):
        yield Method(
            f"CH_V{variant}",
            f"Append the job with the least idle time and {work}",
            "heuristics",
            "worker.solver.construction:solve",
            _one_pass_cost,
            (_ASSIGN, _IDLE_WEIGHT),
            {"variant": variant},
            from_study=True,
        )
    for variant in range(1, 5):
        yield Method(
            f"CH_V{variant}_BI",
            f"CH_V{variant}, then best improvement",
            "heuristics",
            "worker.solver.improvement:solve",
            _improvement_cost,
            (_ASSIGN, _IDLE_WEIGHT, *_IMPROVEMENT),
            {"variant": variant},
            from_study=True,
        )


BUILT_IN: tuple[Method, ...] = (*_study(),)
