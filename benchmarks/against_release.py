"""This checkout beside the first release: the same makespans, and the time that each takes.

python -m benchmarks.against_release
"""

import json
import sqlite3
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from benchmarks.measuring import Verdicts, scratch_folder
from benchmarks.released import checkout, python_of
from tests.commands import ROOT

ROUNDS = 5
#: Written against the first release, which both sides must be able to run.
SEARCHES = """
import json, sys, orchestrator
shops = list(orchestrator.generate(orchestrator.Grid(n=(30, 50, 70), m1=4, alpha=0.8, replicates=1), 2025))
orchestrator.solve(shops[-1], sys.argv[1])
results = [orchestrator.solve(shop, sys.argv[1]) for shop in shops]
print(json.dumps([[each.makespan for each in results], sum(each.cpu_seconds for each in results)]))
"""


def orchestrate(side: Path, *arguments: str) -> tuple[float, str]:
    """The seconds and the standard output. Each side has its own cache, which starts empty."""
    started = time.perf_counter()
    answer = python(side, "-m", "orchestrator", *arguments)
    return time.perf_counter() - started, answer


def python(side: Path, *arguments: str) -> str:
    return python_of(side, *arguments, NUMBA_CACHE_DIR=str(Path(f"cache-{side.name}").absolute())).stdout


def ratio(
    what: str, sides: tuple[Path, Path], seconds: Callable[[Path], float], rounds: int = ROUNDS
) -> float:
    """Of the medians, with the sides taking turns."""
    timings = [[seconds(side) for side in sides] for _ in range(rounds)]
    old, new = map(statistics.median, zip(*timings, strict=True))
    print(f"{what}: {old:.2f} s then, {new:.2f} s now", flush=True)
    return new / old


def submit(side: Path, *options: str) -> tuple[float, list[tuple]]:
    for file in Path().glob("orchestrate.db*"):
        file.unlink()
    seconds, _ = orchestrate(side, "submit", "--grid", "full", *options)
    with closing(sqlite3.connect("orchestrate.db")) as connection:
        return seconds, sorted(
            connection.execute("SELECT instance, method, reading, makespan FROM results_flat")
        )


def compare_waiting(sides: tuple[Path, Path], verdicts: Verdicts) -> None:
    for side in sides:
        # So that neither pays for Python's own byte code.
        python(
            side,
            "-m",
            "compileall",
            "-q",
            *(str(side / name) for name in ("instances", "storage", "worker", "orchestrator")),
        )
    orchestrate(sides[0], "template", "shop.xlsx")

    def solve(side: Path) -> float:
        return orchestrate(side, "solve", "shop.xlsx")[0]

    verdicts.at_most("first solve of the template", ratio("first solve", sides, solve, 1), 0.35)
    verdicts.at_most("a later solve", ratio("later solve", sides, solve), 0.7)


def compare_grid(sides: tuple[Path, Path], verdicts: Verdicts) -> None:
    old, new = (submit(side, "--reading", "both")[1] for side in sides)
    verdicts.at_most(f"of {len(old):,} makespans in both readings, differing", len(set(old) ^ set(new)), 0)
    verdicts.at_most("the full grid", ratio("full grid", sides, lambda side: submit(side)[0]), 0.8)


def compare_search(spec: str, sides: tuple[Path, Path], verdicts: Verdicts) -> None:
    makespans = {}

    def cpu_seconds(side: Path) -> float:
        makespans[side], seconds = json.loads(python(side, "-c", SEARCHES, spec))
        return seconds

    verdicts.at_most(f"{spec}, CPU time", ratio(spec, sides, cpu_seconds), 1.05)
    differing = sum(old != new for old, new in zip(*makespans.values(), strict=True))
    verdicts.at_most(f"{spec}, of {len(makespans[ROOT])} makespans differing", differing, 0)


def main() -> None:
    verdicts = Verdicts()
    with checkout() as release, scratch_folder():
        sides = release, ROOT
        compare_waiting(sides, verdicts)
        compare_grid(sides, verdicts)
        for spec in ("SEARCH:iterations=100000", "IG:iterations=50"):
            compare_search(spec, sides, verdicts)
    verdicts.end()


if __name__ == "__main__":
    main()
