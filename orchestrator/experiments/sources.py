"""The instances of a run, from a grid, files and objects."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.generator import generate
from instances.grid import Grid, load_grid
from instances.instance import Instance

GridSource = str | Path | Grid
InstanceSource = str | Path | Instance


@dataclass(frozen=True)
class RunInstances:
    size: int
    #: Made or read one at a time, so that a large run fits in memory.
    instances: Iterator[Instance]
    #: What the run records about where they came from.
    request: dict[str, Any]


def gather_instances(
    grid: GridSource | None,
    sources: InstanceSource | Iterable[InstanceSource],
    seed: int,
    assembly_machines: int | None,
    setups: str | os.PathLike[str] | None,
) -> RunInstances:
    given = [sources] if isinstance(sources, str | Path | Instance) else list(sources)
    objects = [each for each in given if isinstance(each, Instance)]
    paths = [Path(each) for each in given if not isinstance(each, Instance)]
    if not paths and (assembly_machines is not None or setups is not None):
        raise InputError("--assembly-machines and --setups apply only to spreadsheets given with --instances")
    parts: list[Iterable[Instance]] = [objects]
    size, request = len(objects), dict[str, Any]()
    if paths:
        from instances.formats.collection import collect_instances

        files = collect_instances(
            paths, assembly_machines=assembly_machines, setups=Path(setups) if setups else None
        )
        parts.append(files)
        size += len(files)
        request["instances"] = list(map(str, paths))
    if grid is not None or not given:
        grid = "full" if grid is None else grid
        levels = grid if isinstance(grid, Grid) else load_grid(grid)
        parts.append(generate(levels, seed))
        size += levels.size
        request |= {
            "grid": "custom" if isinstance(grid, Grid) else str(grid),
            "grid_settings": asdict(levels),
        }
    return RunInstances(size, _uniquely_named(chain(*parts)), request)


def _uniquely_named(instances: Iterable[Instance]) -> Iterator[Instance]:
    uses: dict[str, int] = {}
    for instance in instances:
        name = instance.name
        while name in uses:
            uses[instance.name] += 1
            name = f"{instance.name}#{uses[instance.name]}"
        uses[name] = 1
        yield instance if name == instance.name else replace(instance, name=name)
