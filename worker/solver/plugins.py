"""Users' own methods: the decorator that registers one."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from instances.errors import InputError
from instances.instance import Instance
from instances.schedule import Schedule
from worker.solver import parameters
from worker.solver.method import ASSIGN_RULES, Context, Method, Solution
from worker.solver.registry import add_method

Function = TypeVar("Function", bound=Callable[..., Any])

#: The version of a plug-in that states none. Its results are never reused, since its code may have changed.
UNVERSIONED = 0


@overload
def method(name: Function, /) -> Function: ...
@overload
def method(
    name: str | None = None, /, *, assign: str = "ect", family: str = "plugins", version: int = UNVERSIONED
) -> Callable[[Function], Function]: ...
def method(
    name: Any = None, /, *, assign: str = "ect", family: str = "plugins", version: int = UNVERSIONED
) -> Any:
    """Register a function from an instance to a sequence of job indices, or to a Schedule.

    Further arguments with a bool, int, float or str default become parameters of the method.
    One named `seed` gets the task's seed. One named `objective` gets the objective's name,
    unless it has a default that makes it a parameter. `assign` is the default rule that schedules a sequence.
    """
    if callable(name):
        return method()(name)

    def register(function: Function) -> Function:
        label = (name or function.__name__).upper()
        if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,59}", label):
            raise InputError(f"a method's name is up to 60 letters, digits and underscores, not {label!r}")
        if assign not in ASSIGN_RULES:
            raise InputError(f"{label}: unknown assign rule {assign!r}; choose {', '.join(ASSIGN_RULES)}")
        if type(version) is not int or not 0 <= version < 2**31:
            raise InputError(
                f"{label}: version must be a whole number from 0 to {2**31 - 1}, not {version!r}"
            )
        arguments = list(inspect.signature(function).parameters.values())[1:]
        own = {each.name: _parameter(label, each) for each in arguments if not _is_supplied(each)}
        own["assign"] = parameters.choice(
            "assign",
            ASSIGN_RULES,
            own["assign"].default if "assign" in own else assign,
            "how a sequence is scheduled",
        )
        summary = (inspect.getdoc(function) or "A plug-in").splitlines()[0]
        adapter = _Adapter(function, tuple(each.name for each in arguments))
        add_method(
            Method(label, summary, family, adapter, _unknown_cost, tuple(own.values()), version=version)
        )
        return function

    return register


@dataclass(frozen=True)
class _Adapter:
    function: Callable[..., Any]
    argument_names: tuple[str, ...]

    def __call__(self, instance: Instance, context: Context, **values: Any) -> Solution:
        from worker.solver.evaluators import schedule_of

        values = {"objective": context.objective.name, **values, "seed": context.seed}
        answer = self.function(instance, **{name: values[name] for name in self.argument_names})
        return Solution(
            answer if isinstance(answer, Schedule) else schedule_of(instance, answer, values["assign"])
        )


def _is_supplied(argument: inspect.Parameter) -> bool:
    """A plug-in may have a parameter of its own that is called `objective`. That one has a default."""
    is_parameter = isinstance(argument.default, int | float | str)
    return argument.name == "seed" or (argument.name == "objective" and not is_parameter)


def _parameter(label: str, argument: inspect.Parameter) -> parameters.Parameter:
    name, default = argument.name, argument.default
    if name == "time_limit" and (default is None or isinstance(default, int | float)):
        return parameters.time_limit(default)
    if isinstance(default, bool):
        return parameters.flag(name, default)
    if isinstance(default, float) or (isinstance(default, int) and argument.annotation in (float, "float")):
        return parameters.number(name, default, least=None)
    if isinstance(default, int):
        return parameters.integer(name, default, least=None)
    if isinstance(default, str):
        return parameters.Parameter(name, default, str, parameters.ANY_TEXT)
    raise InputError(f"{label}: the argument {name} needs a default that is a bool, int, float or str")


def _unknown_cost(_: Instance, values: Mapping[str, Any]) -> float:
    """Taken for slow, so that each task travels alone."""
    return float(values.get("time_limit") or 1.0)
