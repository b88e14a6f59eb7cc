"""SEARCH beside IG at equal time, on other distributions too: `python -m benchmarks.quality_sets`.

Then EXACT with ten times as long, on every third shop of the sets where gaps remain. Each solve has one core.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.measuring import Verdicts
from benchmarks.quality_runs import Row, collect, new_parser, percent_above, run, show
from instances.generator import generate
from instances.grid import Grid
from instances.instance import Instance

_FAMILIES, _MANY_MACHINES = "setups by family", "5 to 15 assembly machines"
_BASE = Grid(n=(30, 50, 70), m1=(2, 8), alpha=(0.8,), replicates=1)
SETS = {
    "the grid's times": _BASE,
    "stage one is the bottleneck": replace(_BASE, assembly=(1, 50)),
    "stages in balance": replace(_BASE, assembly=(1, 100)),
    "setups as long as assembly": replace(_BASE, setup=(1, 200), assembly_scales_with_m2=False),
    "late releases": replace(_BASE, alpha=(2.0,)),
    _MANY_MACHINES: replace(_BASE, m2=(5, 10, 15)),
    "500 jobs": replace(_BASE, n=(500,), replicates=3),
}


def with_families(instance: Instance, families: int = 6) -> Instance:
    """Setups are free within a family, and between two they are those of their first jobs."""
    family = np.arange(instance.n) % families
    setups = instance.setups[np.append(0, family + 1)][:, family]
    times = (instance.processing_times, instance.assembly_times, setups, instance.release_times)
    return Instance(*times, instance.m2)


def measure(time_limit: float, item: tuple[str, Instance]) -> Row:
    name, instance = item
    ours, theirs = (run(instance, f"{method}:time_limit={time_limit}") for method in ("SEARCH", "IG"))
    return {
        "set": name,
        "makespan": ours.makespan,
        "SEARCH % gap": percent_above(ours.makespan, ours.bound),
        "IG % gap": percent_above(theirs.makespan, ours.bound),
        "wins": ours.makespan < theirs.makespan,
        "ties": ours.makespan == theirs.makespan,
        "losses": ours.makespan > theirs.makespan,
    }


def measure_exact(time_limit: float, item: tuple[str, Instance, int]) -> Row:
    name, instance, searched = item
    found = run(instance, f"EXACT:time_limit={time_limit}")
    return {
        "set": name,
        "% longer than SEARCH": percent_above(found.makespan, searched),
        "% gap": percent_above(found.makespan, found.bound),
    }


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=1.0)
    given = parser.parse_args()
    items = [(name, instance) for name, grid in SETS.items() for instance in generate(grid, given.seed)]
    long_setups = generate(replace(_BASE, setup=(50, 200)), given.seed)
    items += [(_FAMILIES, with_families(instance)) for instance in long_setups]
    rows = collect(partial(measure, given.time_limit), items, given.jobs)
    summary = {column: "mean" if "gap" in column else "sum" for column in rows.columns[2:]}
    means, verdicts = rows.groupby("set", sort=False).agg(summary), Verdicts()
    show("Mean gaps to SEARCH's own bound", means)
    verdicts.at_most("Mean gap with families, %", means.loc[_FAMILIES, "SEARCH % gap"], 1.5)
    verdicts.at_most("Mean gap with 5 to 15 machines, %", means.loc[_MANY_MACHINES, "SEARCH % gap"], 1)

    # Every third shop, with the numbers of machines in rotation.
    chosen = [
        (*item, makespan)
        for number, (item, makespan) in enumerate(zip(items, rows["makespan"], strict=True))
        if item[0] in (_FAMILIES, _MANY_MACHINES, "the grid's times") and (number + number // 3) % 3 == 0
    ]
    means = collect(partial(measure_exact, 10 * given.time_limit), chosen, given.jobs).groupby("set").mean()
    show("EXACT's means", means)
    verdicts.at_most("EXACT beside SEARCH on its worst set, % longer", means["% longer than SEARCH"].max(), 0)
    verdicts.end()


if __name__ == "__main__":
    main()
