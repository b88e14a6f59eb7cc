"""What EXACT proves in its time: `python -m benchmarks.quality_exact`.

First the grid's distribution with up to 12 jobs, then a sample of the full grid: the first replicate, and for
each n, m1 and m2 one alpha, in rotation.
"""

from functools import partial

from benchmarks.quality_runs import Row, collect, factors, new_parser, percent_above, run, show
from instances.generator import generate, generate_shops
from instances.grid import Grid
from instances.instance import Instance


def measure(time_limit: float, instance: Instance) -> Row:
    found = run(instance, f"EXACT:time_limit={time_limit}")
    return factors(instance) | {
        "proven": found.bound == found.makespan,
        "gap": percent_above(found.makespan, found.bound),
        "seconds": found.seconds,
    }


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0)
    given = parser.parse_args()
    prove = partial(measure, given.time_limit)

    small = collect(prove, generate(Grid(n=tuple(range(1, 13))), given.seed), given.jobs)
    summary = {"instances": ("proven", "size"), "proven": ("proven", "sum"), "longest": ("seconds", "max")}
    show("Up to 12 jobs", small.groupby("n").agg(**summary))

    shops = generate_shops(Grid(replicates=1), given.seed)
    sample = [scenarios[(number + number // 3) % 3] for number, scenarios in enumerate(shops)]
    rows = collect(prove, sample, given.jobs)
    title = f"Proven: {rows['proven'].sum()} of {len(rows)}, which are 4 for each n and m2"
    show(title, rows.pivot_table("proven", "m2", "n", "sum"))
    show("Gap of the others, %", rows.loc[~rows["proven"], "gap"].agg(["mean", "max"]))


if __name__ == "__main__":
    main()
