"""What one file holds: a shop with one or more release scenarios."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instances.errors import InputError
from instances.formats.numbers import alpha_text, read_alpha
from instances.instance import Instance, default_machine_names, scenario_name
from instances.limits import check_size
from instances.text_files import shown
from instances.times import FloatArray, IntArray, format_units, to_units

_BLOCK_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class Shop:
    """Times are in units, as in `Instance`. Scenarios are built one by one, as each copies the setups."""

    processing_times: IntArray
    assembly_times: IntArray
    setups: IntArray
    releases: Mapping[float | None, IntArray]
    assembly_machines: int
    decimals: int
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]

    def scenario(self, stem: str, alpha: float | None) -> Instance:
        study_name = re.fullmatch(r"\d+_\d+_\d+_(\d{1,9})", stem.rpartition("/")[2])
        return Instance(
            self.processing_times,
            self.assembly_times,
            self.setups,
            self.releases[alpha],
            self.assembly_machines,
            self.decimals,
            scenario_name(stem, alpha),
            self.job_names,
            self.machine_names,
            alpha,
            int(study_name[1]) if study_name else None,
        )

    def scenarios(self, stem: str) -> Iterator[Instance]:
        return (self.scenario(stem, alpha) for alpha in self.releases)

    def check(self) -> None:
        """Raise what building any scenario would. The latest release decides whether the times fit."""
        self.scenario("", max(self.releases, key=lambda alpha: int(self.releases[alpha].max())))

    def with_assembly_machines(self, count: int) -> "Shop":
        m1 = len(self.processing_times)
        check_size(1, m1, count)
        defaults = default_machine_names(m1, count)
        names = (*self.machine_names, *defaults[len(self.machine_names) :])[: len(defaults)]
        return replace(self, assembly_machines=count, machine_names=names)


def shop_from_times(
    source: object,
    *,
    processing_times: FloatArray,
    assembly_times: FloatArray,
    setups: FloatArray | None,
    releases: Mapping[float | None, FloatArray],
    assembly_machines: int,
    job_names: Sequence[str],
    machine_names: Sequence[str],
    setup_groups: IntArray | None = None,
) -> Shop:
    """Turn times into units, overwriting `setups`.

    With `setup_groups`, the setups are between groups, and job `j` is in group `setup_groups[j]`.
    """
    n = len(assembly_times)
    # The setups go in blocks, which keeps the temporary arrays of a large matrix small.
    blocks = [np.zeros(1)] if setups is None else np.array_split(setups, 1 + setups.size // _BLOCK_VALUES)
    tables = {
        "parts": processing_times,
        "assembly": assembly_times,
        "releases": np.array(list(releases.values())),
        **{f"setups {index}": block for index, block in enumerate(blocks)},
    }
    units, decimals = to_units(tables, str(source))
    reused = None if setups is None else setups.view(np.int64)
    by_job = np.concatenate([units.pop(f"setups {index}") for index in range(len(blocks))], out=reused)
    if setups is not None and setup_groups is not None:
        by_job = by_job[np.ix_(np.append(0, setup_groups + 1), setup_groups)]
    return Shop(
        units["parts"],
        units["assembly"],
        np.broadcast_to(by_job, (n + 1, n)),
        dict(zip(releases, units["releases"], strict=True)),
        assembly_machines,
        decimals,
        tuple(job_names),
        tuple(machine_names),
    )


def shop_of(scenarios: Sequence[Instance]) -> Shop:
    """The one shop that the scenarios share, in the finest of their units."""
    if not scenarios:
        raise InputError("there is no instance to write")
    if len({each.alpha for each in scenarios}) < len(scenarios):
        raise InputError("the instances of one file must each have another alpha")
    finest = max(scenarios, key=lambda each: each.decimals)

    def scaled(instance: Instance, table: str) -> IntArray:
        units: IntArray = getattr(instance, table)
        return units if instance.scale == finest.scale else units * (finest.scale // instance.scale)

    for each in scenarios:
        if (each.job_names, each.machine_names) != (finest.job_names, finest.machine_names) or not all(
            np.array_equal(scaled(each, table), getattr(finest, table))
            for table in ("processing_times", "assembly_times", "setups")
        ):
            raise InputError(f"{each.name} and {finest.name} differ in more than their release times")
    return Shop(
        finest.processing_times,
        finest.assembly_times,
        finest.setups,
        {each.alpha: scaled(each, "release_times") for each in scenarios},
        finest.m2,
        finest.decimals,
        finest.job_names,
        finest.machine_names,
    )


def time_texts(units: IntArray, decimals: int) -> list[str]:
    """The exact text of each time in a row. Rows repeat their values, so each is formatted once."""
    distinct, places = np.unique(units, return_inverse=True)
    texts = np.array([format_units(each, decimals) for each in distinct.tolist()], dtype=object)
    return list(texts[places])


def scenario_label(word: str, alpha: float | None) -> str:
    """A header or key for release times: `release`, or `release@0.6`."""
    return word if alpha is None else f"{word}@{alpha_text(alpha)}"


def split_scenario_label(label: str) -> tuple[str, float | None]:
    word, _, rest = label.partition("@")
    alpha = read_alpha(rest.strip("_"))
    return (label, None) if alpha is None else (word.rstrip("_"), alpha)


def refuse_repeated_jobs(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"the job {shown(Counter(names).most_common(1)[0][0])} is repeated")
