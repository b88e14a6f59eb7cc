"""Instances from the literature as shops. A set is a folder, named as below, with a `values.csv`."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instances.instance import Instance


class Published(NamedTuple):
    instance: Instance
    objective: str
    value: int
    proven: bool


def load(folder: str | Path) -> Iterator[Published]:
    folder = Path(folder)
    read, objective = SETS[folder.name]
    for row in csv.DictReader((folder / "values.csv").read_text().splitlines()):
        instance = replace(read((folder / row["file"]).read_text(), row), name=row["file"])
        yield Published(instance, objective, int(row["value"]), row["proven"] == "1")


def _numbers(text: str) -> np.ndarray:
    return np.array(re.findall(r"-?\d+", text), np.int64)


def _without_parts(times: np.ndarray, machines: int = 1, **tables: np.ndarray) -> Instance:
    return Instance.from_times(
        processing_times=np.zeros((1, len(times))), assembly_times=times, assembly_machines=machines, **tables
    )


def _cicirello(text: str, _: dict) -> Instance:
    sections = re.split(r"Process Times:|Weights:|Duedates:|Setup Times:", text)[1:]
    times, weights, due_dates, listed = map(_numbers, sections)
    before, after, time = listed.reshape(-1, 3).T
    setups = np.zeros((len(times) + 1, len(times)))
    setups[before + 1, after] = time
    return _without_parts(times, setups=setups, weights=weights, due_dates=due_dates)


def _pessoa(text: str, row: dict) -> Instance:
    times, due_dates, weights = _numbers(text)[1:].reshape(-1, 3).T
    machines = int(row["machines"])
    return _without_parts(times, machines, weights=weights, due_dates=due_dates // machines)


def _orders(text: str, _: dict) -> Instance:
    machines, n, *times = _numbers(text)
    parts = np.reshape(times, (n, machines)).T
    return Instance.from_times(processing_times=parts, assembly_times=np.zeros(n), assembly_machines=1)


def _atsp(text: str, _: dict) -> Instance:
    n = int(re.search(r"DIMENSION\s*:\s*(\d+)", text)[1])
    return tour_as_shop(_numbers(text.partition("EDGE_WEIGHT_SECTION")[2])[: n * n].reshape(n, n))


def tour_as_shop(distances: np.ndarray) -> Instance:
    """City 0 is the start row, and also a job that is too dear to leave, so it comes last."""
    distances = distances * ~np.eye(len(distances), dtype=bool)
    setups, too_dear = np.vstack([distances[0], distances]), distances.max(axis=1).sum() + 1
    setups[0, 0] = setups[1, 1:] = too_dear
    return _without_parts(np.zeros(len(distances)), setups=setups)


def _packing(text: str, _: dict) -> Instance:
    n, machines, *times = _numbers(text)
    return _without_parts(np.array(times[:n]), int(machines))


SETS = {
    "cicirello": (_cicirello, "tardiness"),
    "pessoa": (_pessoa, "tardiness"),
    "orders": (_orders, "completion"),
    "atsp": (_atsp, "makespan"),
    "packing": (_packing, "makespan"),
}
