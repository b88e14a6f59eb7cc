"""Cuts a run's tasks into batches by their expected cost."""

from collections.abc import Iterable, Iterator, Sequence

from instances.instance import Instance
from worker.lanes import lane_of
from worker.solver.registry import MethodSpec

# Long enough that claiming and messages cost little, short enough that the last batches end together.
BATCH_SECONDS = 0.15
MAX_BATCH_TASKS = 1000


class CostTable:
    """Notes what each method will cost on the instances that pass through it."""

    def __init__(self, specs: Sequence[MethodSpec]) -> None:
        self._specs = specs
        self._by_size: dict[tuple[int, int, int], list[float]] = {}
        self.rows: list[list[float]] = []

    def noting(self, instances: Iterable[Instance]) -> Iterator[Instance]:
        for instance in instances:
            size = (instance.n, instance.m1, instance.m2)
            if size not in self._by_size:
                self._by_size[size] = [
                    spec.method.cost(instance, spec.parameters_at(*size)) for spec in self._specs
                ]
            self.rows.append(self._by_size[size])
            yield instance


def plan_batches(
    costs: Iterable[Sequence[float]], specs: Sequence[MethodSpec], repeats: int
) -> Iterator[tuple[int, int, str, float]]:
    """Each batch's first task, size, lane and seconds, given for each instance the seconds of each method."""
    lanes = [lane_of(spec.method) for spec in specs]
    first, size, seconds, lane = 0, 0, 0.0, ""
    for row in costs:
        for cost, task_lane in zip(row, lanes, strict=True):
            for _ in range(repeats):
                if size and (task_lane != lane or seconds + cost > BATCH_SECONDS or size == MAX_BATCH_TASKS):
                    yield first, size, lane, seconds
                    first, size, seconds = first + size, 0, 0.0
                size, seconds, lane = size + 1, seconds + cost, task_lane
    if size:
        yield first, size, lane, seconds
