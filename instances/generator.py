"""Seeded random instances. Each depends only on the seed, the time ranges and its own factors."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from instances.errors import InputError
from instances.grid import Grid
from instances.instance import Instance, scenario_name
from instances.limits import MAX_HORIZON, check_seed
from instances.times import TOO_LARGE, IntArray


def generate(grid: Grid, seed: int = 0) -> Iterator[Instance]:
    for scenarios in generate_shops(grid, seed):
        yield from scenarios


def generate_shops(grid: Grid, seed: int = 0) -> Iterator[list[Instance]]:
    """For each shop, its release scenarios: instances that differ only in their release times."""
    check_seed(seed)
    for n, m1, m2, replicate in product(grid.n, grid.m1, grid.m2, range(grid.replicates)):
        yield _shop(grid, seed, n, m1, m2, replicate)


def _shop(grid: Grid, seed: int, n: int, m1: int, m2: int, replicate: int) -> list[Instance]:
    scale = 10**grid.decimals

    def stream(*purpose: int) -> np.random.Generator:
        entropy = np.random.SeedSequence(seed, spawn_key=(n, m1, m2, replicate, *purpose))
        return np.random.Generator(np.random.PCG64(entropy))

    def draw(source: np.random.Generator, low: float, high: float, *shape: int) -> IntArray:
        if high * scale > MAX_HORIZON:
            raise InputError(TOO_LARGE)
        units: IntArray = np.rint((low + (high - low) * source.random(shape)) * scale).astype(np.int64)
        return units

    shop = stream(0)
    processing = draw(shop, *grid.processing, m1, n)
    longest_assembly = grid.assembly[1] * (m2 if grid.assembly_scales_with_m2 else 1)
    assembly = draw(shop, grid.assembly[0], longest_assembly, n)
    setups = draw(shop, *grid.setup, n + 1, n)
    np.fill_diagonal(setups[1:], 0)
    heaviest_load = int(processing.sum(axis=1).max()) / scale

    scenarios = []
    for alpha in grid.alpha:
        latest = alpha * heaviest_load
        releases = draw(stream(1, round(alpha * 10**6)), min(1, latest), latest, n)
        name = scenario_name(f"{n}_{m1}_{m2}_{replicate}", alpha)
        scenarios.append(
            Instance(
                processing,
                assembly,
                setups,
                releases,
                m2,
                grid.decimals,
                name,
                alpha=float(alpha),
                replicate=replicate,
            )
        )
    return scenarios
