"""One shop with its jobs: validated, immutable and exact."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from instances.arguments import exact_arguments
from instances.calendar import Calendar
from instances.errors import InputError
from instances.limits import MAX_DECIMALS, MAX_HORIZON, check_size
from instances.optional_tables import CANNOT as CANNOT
from instances.optional_tables import NO_DUE_DATE as NO_DUE_DATE
from instances.optional_tables import (
    OPTIONAL_TIMES,
    checked_table,
    coarser,
    unmarked,
    without_defaults,
)
from instances.times import TOO_LARGE, IntArray, format_units, refuse_where, spare_decimals

TIME_TABLES = ("processing_times", "assembly_times", "setups", "release_times")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A two-stage assembly shop. Build one from ordinary numbers with `Instance.from_times`.

    The arrays are read-only and hold whole *units* of `10 ** -decimals`; `to_time` converts back.
    `setups[0][k]` precedes a machine's first job `k`, and `setups[j + 1][k]` a job `k` that follows `j`.
    `machine_names` lists the dedicated machines, the supplier, then the assembly machines.

    The optional tables are None where they would say nothing. With a table by machine, `assembly_times`
    or `setups[0]` holds each job's least value, so a bound that knows only those stays valid.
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
    #: `NO_DUE_DATE` for a job that has none.
    due_dates: IntArray | None = None
    #: In units of `10 ** -weight_decimals`.
    weights: IntArray | None = None
    weight_decimals: int = 0
    #: A row an assembly machine; `CANNOT` where it cannot do the job.
    assembly_times_by_machine: IntArray | None = None
    #: For each dedicated machine, then each assembly machine.
    available_from: IntArray | None = None
    #: A row an assembly machine, in place of `setups[0]`: a replanned machine goes on from its last job.
    first_setups: IntArray | None = None
    #: Each job's family, if the shop names any. The setups say all that follows, so `==` leaves it out.
    families: tuple[str, ...] = field(default=(), compare=False)
    calendar: Calendar | None = None
    #: No schedule without needless waiting ends later than this, in units.
    horizon: int = field(init=False)

    @classmethod
    def from_times(
        cls,
        *,
        processing_times: ArrayLike,
        assembly_times: ArrayLike | None = None,
        assembly_machines: int,
        setups: ArrayLike | None = None,
        release_times: ArrayLike | None = None,
        name: str = "instance",
        job_names: Iterable[object] = (),
        machine_names: Iterable[object] = (),
        alpha: float | None = None,
        replicate: int | None = None,
        due_dates: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        assembly_times_by_machine: ArrayLike | None = None,
        available_from: ArrayLike | None = None,
        families: Iterable[object] = (),
        calendar: Calendar | None = None,
    ) -> "Instance":
        """Build an instance from decimal times. Setups and release times are zero when left out.

        None stands for a job without a due date, and for a machine that cannot do a job.
        Data frames and series are matched to the jobs by their labels.
        """
        times = {
            "processing_times": processing_times,
            "assembly_times": assembly_times,
            "setups": setups,
            "release_times": release_times,
            "due_dates": due_dates,
            "weights": weights,
            "assembly_times_by_machine": assembly_times_by_machine,
            "available_from": available_from,
        }
        names = {"job_names": job_names, "machine_names": machine_names, "families": families}
        return cls(
            **exact_arguments(times, names, name),
            assembly_machines=assembly_machines,
            name=name,
            alpha=alpha,
            replicate=replicate,
            calendar=calendar,
        )

    @classmethod
    def from_frame(
        cls,
        jobs: Any,
        setups: Any = None,
        *,
        assembly_machines: int | None = None,
        name: str = "instance",
        columns: Mapping[str, str] | None = None,
        settings: Mapping[str, object] | None = None,
        alpha: float | None = None,
        objective: str = "makespan",
    ) -> "Instance":
        """Build an instance from data frames of the jobs and their setups, by the rules of a workbook.

        Without a column `job`, the index names the jobs. `setups` is a matrix, or a list.
        """
        from instances.formats.frames import read_frames

        return read_frames(jobs, setups, assembly_machines, columns, settings, objective).chosen(
            name, alpha, name
        )

    def __post_init__(self) -> None:
        tables = dict(zip(TIME_TABLES, self._checked_tables(), strict=True))
        self._set("assembly_machines", int(self.assembly_machines))
        self._set("job_names", tuple(self.job_names) or default_job_names(self.n))
        self._set("machine_names", tuple(self.machine_names) or default_machine_names(self.m1, self.m2))
        self._set("families", tuple(self.families))
        self._check_names()
        self._add_optional_tables(tables)
        # The coarsest unit that fits makes equal shops equal in storage too.
        spare = spare_decimals([unmarked(*each) for each in tables.items()], self.decimals)
        for label in OPTIONAL_TIMES:
            self._set(label, None)
        for label, table in tables.items():
            self._set(label, _read_only(coarser(label, table, 10**spare) if spare else table))
        self._set("decimals", self.decimals - spare)
        self._set_weights()
        self._set("horizon", self._checked_horizon())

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

    @cached_property
    def machine_rules(self) -> tuple[str, ...]:
        """What makes this shop's machines unequal, in words; nothing for a shop like the study's."""
        rules = {
            "assembly times by machine": self.assembly_times_by_machine,
            "machines that become available late": self.available_from,
            "machines that are set up differently at the start": self.first_setups,
        }
        return tuple(words for words, table in rules.items() if table is not None)

    # The optional tables with their defaults filled in, read-only like the others.

    @cached_property
    def job_due_dates(self) -> IntArray:
        return self._filled(self.due_dates, NO_DUE_DATE, self.n)

    @cached_property
    def job_weights(self) -> IntArray:
        return self._filled(self.weights, 1, self.n)

    @cached_property
    def machine_assembly_times(self) -> IntArray:
        return self._filled(self.assembly_times_by_machine, self.assembly_times, self.m2, self.n)

    @cached_property
    def machine_availability(self) -> IntArray:
        return self._filled(self.available_from, 0, self.m1 + self.m2)

    @cached_property
    def machine_first_setups(self) -> IntArray:
        return self._filled(self.first_setups, self.setups[0], self.m2, self.n)

    def to_time(self, units: int) -> float:
        return int(units) / self.scale

    def format_time(self, units: int) -> str:
        return format_units(units, self.decimals)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs) if np.ndarray in (type(mine), type(theirs)) else mine == theirs
            for mine, theirs in (
                (getattr(self, each.name), getattr(other, each.name)) for each in fields(self) if each.compare
            )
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

    @staticmethod
    def _filled(table: IntArray | None, default: IntArray | int, *shape: int) -> IntArray:
        return _read_only(np.full(shape, default)) if table is None else table

    def _add_optional_tables(self, tables: dict[str, IntArray]) -> None:
        optional = {
            label: checked_table(label, given, self.n, self.m1, self.m2)
            for label in OPTIONAL_TIMES
            if (given := getattr(self, label)) is not None
        }
        if (by_machine := optional.get("assembly_times_by_machine")) is not None:
            for job in np.flatnonzero((by_machine == CANNOT).all(axis=0))[:1]:
                raise InputError(f"no assembly machine can do the job {self.job_names[job]!r}")
            tables["assembly_times"] = by_machine.min(axis=0, where=by_machine != CANNOT, initial=MAX_HORIZON)
        if "first_setups" in optional:
            tables["setups"] = np.vstack(
                [optional["first_setups"].min(axis=0), tables["setups"][1:].astype(np.int64)]
            )
        tables |= without_defaults(optional)

    def _set_weights(self) -> None:
        weights, decimals = None, 0
        if self.weights is not None:
            if self.weight_decimals not in range(MAX_DECIMALS + 1):
                raise InputError(
                    f"weight_decimals must be from 0 to {MAX_DECIMALS}, not {self.weight_decimals!r}"
                )
            given = checked_table("weights", self.weights, self.n, self.m1, self.m2)
            if (given != 10**self.weight_decimals).any():
                spare = spare_decimals([given], self.weight_decimals)
                weights, decimals = _read_only(given // 10**spare), self.weight_decimals - spare
        self._set("weights", weights)
        self._set("weight_decimals", decimals)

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
        if self.machine_rules:
            longest_setups = np.maximum(self.setups.max(axis=0), self.machine_first_setups.max(axis=0))
            work = int(self.machine_assembly_times.max(axis=0).sum()) + int(longest_setups.sum())
            horizon = int(self.machine_availability.max()) + last_part + work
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
        if len(self.families) not in (0, self.n):
            raise InputError(f"there are {len(self.families)} families for {self.n} jobs")
        if not isinstance(self.calendar, Calendar | None):
            raise InputError(f"calendar must be a Calendar, not {type(self.calendar).__name__}")
        if len(set(self.job_names)) != self.n:
            raise InputError(f"the job name {Counter(self.job_names).most_common(1)[0][0]!r} is repeated")


def _read_only(table: IntArray) -> IntArray:
    own = np.array(table, dtype=np.int64, order="C")
    own.flags.writeable = False
    return own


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
