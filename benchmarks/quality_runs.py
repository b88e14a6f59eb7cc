"""What the quality benchmarks share: checked runs of methods, a pool of processes, and tables."""

import argparse
import multiprocessing
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple, TypeVar

import pandas as pd

from instances.checker import require_feasible
from instances.instance import Instance
from worker.solver.method import Context
from worker.solver.registry import all_methods, parse_spec
from worker.solver.running import compile_ahead, load, run_method

Item = TypeVar("Item")
Row = dict[str, object]


class Outcome(NamedTuple):
    makespan: int
    bound: int
    seconds: float


def run(instance: Instance, text: str, cores: int = 1) -> Outcome:
    """The seconds are on the clock, and leave out loading the kernels."""
    spec = parse_spec(text)
    load(spec.method)
    started = time.perf_counter()
    solution, _ = run_method(instance, spec, Context(reading=spec.reading, cores=cores))
    seconds = time.perf_counter() - started
    require_feasible(instance, solution.schedule)
    return Outcome(solution.schedule.makespan, solution.lower_bound or 0, seconds)


def percent_above(value: float, reference: int) -> float:
    return 100 * (value - reference) / reference


def new_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--seed", type=int, default=2025, help="of the instances; the methods were tuned on 1"
    )
    parser.add_argument("--jobs", type=int, default=2, help="cores to use; at most the idle ones")
    return parser


def collect(measure: Callable[[Item], Row], items: Iterable[Item], jobs: int) -> pd.DataFrame:
    compile_ahead(all_methods())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return pd.DataFrame(pool.map(measure, items))


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def factors(instance: Instance, names: Sequence[str] = ("n", "m2")) -> Row:
    return {name: getattr(instance, name) for name in names}
