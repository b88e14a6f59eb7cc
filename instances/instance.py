"""One shop with its jobs: validated, immutable and exact."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from instances.errors import InputError
from instances.limits import MAX_DECIMALS, MAX_HORIZON, check_size
from instances.times import TOO_LARGE, IntArray, format_units, refuse_where, spare_decimals, to_units

TIME_TABLES = ("processing_times", "assembly_times", "setups", "release_times")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A two-stage assembly shop. Build one from ordinary numbers with `Instance.from_times`.

    The arrays are read-only and hold whole *units* of `10 ** -decimals`; `to_time` converts back.
    `setups[0][k]` precedes a machine's first job `k`, and `setups[j + 1][k]` a job `k` that follows `j`.
    `machine_names` lists the dedicated machines, the supplier, then the assembly machines.
    """

    processing_times: IntArray
    assembly_times: IntArray
    setups: IntArray
    release_times: IntArray
    assembly_machines: int
    decimals: int = 0
    name: str = "instance"
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    alpha: float | None = None
    replicate: int | None = None
    #: No schedule without needless waiting ends later than this, in units.
    horizon: int = field(init=False)

    @classmethod
    def from_times(
        cls,
        *,
        processing_times: ArrayLike,
        assembly_times: ArrayLike,
        assembly_machines: int,
        setups: ArrayLike | None = None,
        release_times: ArrayLike | None = None,
        name: str = "instance",
        job_names: Iterable[object] = (),
        machine_names: Iterable[object] = (),
        alpha: float | None = None,
        replicate: int | None = None,
    ) -> "Instance":
        """Build an instance from decimal times. Setups and release times are zero when left out."""
        given = zip(TIME_TABLES, (processing_times, assembly_times, setups, release_times), strict=True)
        units, decimals = to_units({label: table for label, table in given if table is not None}, name)
        jobs = units["assembly_times"].size
        return cls(
            units["processing_times"],
            units["assembly_times"],
            units.get("setups", np.broadcast_to(np.int64(0), (jobs + 1, jobs))),
            units.get("release_times", np.zeros(jobs, np.int64)),
            assembly_machines,
            decimals,
            name,
            tuple(map(str, job_names)),
            tuple(map(str, machine_names)),
            alpha,
            replicate,
        )

    def __post_init__(self) -> None:
        tables = self._checked_tables()
        # The coarsest unit that fits makes equal shops equal in storage too.
        spare = spare_decimals(tables, self.decimals)
        for label, table in zip(TIME_TABLES, tables, strict=True):
            own = np.array(table // 10**spare if spare else table, dtype=np.int64, order="C")
            own.flags.writeable = False
            self._set(label, own)
        self._set("decimals", self.decimals - spare)
        self._set("assembly_machines", int(self.assembly_machines))
        self._set("horizon", self._checked_horizon())
        self._set("job_names", tuple(self.job_names) or default_job_names(self.n))
        self._set("machine_names", tuple(self.machine_names) or default_machine_names(self.m1, self.m2))
        self._check_names()

    @property
    def n(self) -> int:
        """The number of jobs."""
        return len(self.assembly_times)

    @property
    def m1(self) -> int:
        """The number of dedicated machines."""
        return len(self.processing_times)

    @property
    def m2(self) -> int:
        """The number of assembly machines."""
        return self.assembly_machines

    @property
    def scale(self) -> int:
        """How many units make one of the user's own."""
        return int(10**self.decimals)

    def to_time(self, units: int) -> float:
        return int(units) / self.scale

    def format_time(self, units: int) -> str:
        return format_units(units, self.decimals)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs) if isinstance(mine, np.ndarray) else mine == theirs
            for mine, theirs in zip(self._arguments(), other._arguments(), strict=True)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.n, self.horizon))

    def __reduce__(self) -> tuple[type["Instance"], tuple[Any, ...]]:
        # Through the constructor, so that a copy's arrays are read-only too.
        return Instance, self._arguments()

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, n={self.n}, m1={self.m1}, m2={self.m2})"

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(getattr(self, each.name) for each in fields(self) if each.init)

    def _set(self, attribute: str, value: object) -> None:
        object.__setattr__(self, attribute, value)

    def _checked_tables(self) -> list[IntArray]:
        try:
            tables = [np.asarray(getattr(self, label)) for label in TIME_TABLES]
        except ValueError:
            raise InputError("the rows of a table of times must be equally long") from None
        processing, assembly = tables[:2]
        if assembly.ndim != 1 or processing.ndim != 2:
            raise InputError("assembly_times must be a list, and processing_times one row a machine")
        if not isinstance(self.assembly_machines, Integral):
            raise InputError(f"assembly_machines must be a whole number, not {self.assembly_machines!r}")
        if self.decimals not in range(MAX_DECIMALS + 1):
            raise InputError(f"decimals must be from 0 to {MAX_DECIMALS}, not {self.decimals!r}")
        jobs = len(assembly)
        check_size(jobs, len(processing), self.assembly_machines)
        shapes = ((len(processing), jobs), (jobs,), (jobs + 1, jobs), (jobs,))
        for label, table, shape in zip(TIME_TABLES, tables, shapes, strict=True):
            if table.shape != shape:
                found, needed = (" × ".join(map(str, each)) or "1" for each in (table.shape, shape))
                raise InputError(f"{label} has {found} values, but {jobs} jobs need {needed}")
            if table.dtype.kind not in "iu":
                raise InputError(f"{label} must hold whole units; Instance.from_times takes decimals")
            if table.min() < 0:
                refuse_where(label, table, table < 0, "negative")
            if int(table.max()) > MAX_HORIZON:
                raise InputError(TOO_LARGE)
        return tables

    def _checked_horizon(self) -> int:
        last_part = max(int(self.processing_times.sum(axis=1).max()), int(self.release_times.max()))
        horizon = last_part + int(self.assembly_times.sum()) + int(self.setups.max(axis=0).sum())
        if horizon > MAX_HORIZON:
            raise InputError(TOO_LARGE)
        return horizon

    def _check_names(self) -> None:
        if len(self.job_names) != self.n:
            raise InputError(f"there are {len(self.job_names)} job names for {self.n} jobs")
        if len(self.machine_names) != self.m1 + 1 + self.m2:
            raise InputError(
                f"there are {len(self.machine_names)} machine names, but {self.m1 + 1 + self.m2} are needed: "
                f"{self.m1} dedicated, the supplier, and {self.m2} for assembly"
            )
        if len(set(self.job_names)) != self.n:
            raise InputError(f"the job name {Counter(self.job_names).most_common(1)[0][0]!r} is repeated")


@lru_cache(maxsize=64)
def default_job_names(jobs: int) -> tuple[str, ...]:
    return tuple(map(str, range(jobs)))


@lru_cache(maxsize=64)
def default_machine_names(dedicated_machines: int, assembly_machines: int) -> tuple[str, ...]:
    return (
        *(f"DM{machine}" for machine in range(dedicated_machines)),
        "AC",
        *(f"AM{machine}" for machine in range(assembly_machines)),
    )


def scenario_name(stem: str, alpha: float | None) -> str:
    """An instance's name: its file's stem, with `@<alpha>` for a release scenario."""
    return stem if alpha is None else f"{stem}@{alpha:.15g}"
