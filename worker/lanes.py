"""Which workers may run which tasks.

A lane is a release series, such as `0.1`, or a series and a plug-in, such as `0.1+MINE`. Each has its
own queue, so a worker never takes a message away from one that could have run it.
"""

from instances.errors import InputError
from storage.runs import MethodRecord
from worker.solver.method import Method
from worker.solver.registry import MethodSpec, all_methods, parse_spec
from worker.version import __version__

SERIES = ".".join(__version__.split(".")[:2])


def lane_of(method: Method) -> str:
    return f"{SERIES}+{method.name}" if method.is_plugin else SERIES


def own_lanes() -> list[str]:
    return sorted({lane_of(method) for method in all_methods()})


def in_own_series(lane: str) -> str:
    return SERIES + "".join(lane.partition("+")[1:])


def need_of(lane: str, served: list[str]) -> str:
    """What a worker with the lanes `served` lacks for this one."""
    series, _, plugin = lane.partition("+")
    if series not in served:
        return f"version {series} of assembly-orchestrator"
    return f"the plug-in method {plugin} (load it with --plugin)"


def describe(spec: MethodSpec) -> MethodRecord:
    return MethodRecord(spec.label, spec.reading, spec.method.family, spec.method.version)


def resolve(record: MethodRecord) -> MethodSpec:
    """The installed method that a run asked for. An InputError says why there is none."""
    name = record.method.partition(":")[0]
    if all(method.name != name for method in all_methods()):
        raise InputError(
            f"the method {name} is not installed here; if it is a plug-in, load it with --plugin"
        )
    spec = parse_spec(record.method, record.reading or "published")
    if spec.method.version != record.version:
        raise InputError(
            f"the run needs version {record.version} of {name}, but this is version {spec.method.version}"
        )
    return spec
