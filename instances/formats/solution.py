"""The JSON form of a schedule, which `solve` prints and `check` reads."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import floor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.calendar import moment_text
from instances.errors import InputError
from instances.formats.json_text import as_list, parse_object, require_keys
from instances.instance import Instance
from instances.limits import MAX_HORIZON
from instances.plans.plan import Plan, PlanRow
from instances.schedule import JOB, Schedule
from instances.text_files import naming, note, read_text, shown, trimmed

_MOST_VALUES, _VALUES_A_PART = 1_000_000, 7
# Sums of thousands of floats are off by less than this share of their size...
_NOISE = Fraction(1, 10**12)
# ...but where times use all 15 digits, noise must still be far below one unit.
_MOST_NOISE = Fraction(1, 100)


class _Assembly(NamedTuple):
    """Times are exact, in the instance's units, and need not be whole."""

    job: int
    machine: int
    start: Fraction
    end: Fraction


def solution_fields(instance: Instance, schedule: Schedule, plan: Plan | None = None) -> dict[str, Any]:
    """`plan` is the schedule's own, if that is at hand."""
    plan = plan or Plan.from_schedule(instance, schedule)
    assemblies = [plan.orders[instance.job_names[job]].row for job in schedule.assembly[:, JOB]]
    return _fields(plan, schedule.sequence.tolist(), assemblies)


def replanned_fields(plan: Plan) -> dict[str, Any]:
    """There may be no one sequence of the parts, so `sequence` is that of the assemblies."""
    jobs = _job_numbers(plan)
    fields = _fields(plan, [jobs[job] for job in plan.orders], [each.row for each in plan.orders.values()])
    return fields | {"replanned_at": float(plan.now or 0)}


def _job_numbers(plan: Plan) -> dict[str, int]:
    """Jobs that have left the shop come after its own."""
    return {
        job: index
        for index, job in enumerate(
            dict.fromkeys([*plan.shop.job_names, *plan.orders, *(row.job for row in plan.rows)])
        )
    }


def _fields(plan: Plan, sequence: list[int], assemblies: list[PlanRow]) -> dict[str, Any]:
    """`parts`, `setups` and the names keep the plan readable after its shop has changed."""
    shop, jobs = plan.shop, _job_numbers(plan)

    def entry(row: PlanRow) -> dict[str, Any]:
        machine = row.machine - (shop.m1 + 1) * plan.is_assembly(row)
        fields: dict[str, Any] = {
            "job": jobs[row.job],
            "machine": machine,
            "start": float(row.start),
            "end": float(row.end),
        }
        if shop.calendar:
            fields["starts_at"], fields["ends_at"] = map(moment_text, plan.dates(row))
        return (fields | {"fixed": True}) if row.fixed else fields

    families = {row.job: row.family for row in plan.rows if row.family}
    return {
        "instance": shop.name,
        "makespan": float(plan.makespan),
        "job_names": list(jobs),
        "sequence": sequence,
        "assembly": list(map(entry, assemblies)),
        "setups": [float(row.setup) for row in assemblies],
        "parts": [entry(row) for row in plan.rows if not plan.is_assembly(row)],
        "dedicated_machine_names": list(shop.machine_names[: shop.m1]),
        "assembly_machine_names": list(shop.machine_names[shop.m1 + 1 :]),
        **({"families": [families.get(job, "") for job in jobs]} if families else {}),
        **({"calendar": shop.calendar.as_dict()} if shop.calendar else {}),
    }


def solution_content(text: str, instance: Instance) -> dict[str, Any]:
    return parse_object(text, Decimal, _MOST_VALUES + _VALUES_A_PART * instance.n * instance.m1)


def read_solution(path: str | Path, instance: Instance) -> tuple[Schedule, list[str]]:
    """The schedule for the checker, and the faults that the checker cannot see in it.

    A time between two units is moved down. Every limit in an instance is a whole unit, so a feasible
    schedule stays feasible; what the move would hide from the checker is among the faults.
    """
    path = Path(path)
    with naming(path):
        content = solution_content(read_text(path), instance)
        require_keys(content, "sequence", "assembly")
        own_index = _own_indices(content.get("job_names"), instance, path)
        listed_jobs = enumerate(as_list(content["sequence"], "sequence"))
        sequence = [read_index(job, f"sequence[{at}]") for at, job in listed_jobs]
        entries = enumerate(as_list(content["assembly"], "assembly"))
        rows = [_assembly(entry, f"assembly[{at}]", instance) for at, entry in entries]
        stated = None if content.get("makespan") is None else _time(content["makespan"], "makespan", instance)
    sequence = [own_index.get(job, job) for job in sequence]
    rows = [row._replace(job=own_index.get(row.job, row.job)) for row in rows]

    faults = []
    makespan = max((row.end for row in rows), default=None)
    if stated is not None and makespan is not None and not _same(stated, makespan):
        given, real = _text(stated, instance), _text(makespan, instance)
        faults.append(f"the stated makespan is {given}, but the last assembly ends at {real}")
    if makespan is not None and any(row.start % 1 or row.end % 1 for row in rows):
        # The checker keeps this order for rows that come to share a moment.
        rows.sort(key=lambda row: (row.machine, row.start, row.end))
        faults += _faults_within_a_unit(instance, rows)
        note(
            path,
            f"times finer than the instance's unit of {instance.format_time(1)} are judged as given, "
            f"but shown rounded down; as given, the last assembly ends at {_text(makespan, instance)}",
        )
    assembly = np.array([[floor(value) for value in row] for row in rows], np.int64).reshape(-1, 4)
    return Schedule(np.array(sequence, np.int64), assembly), faults


def _own_indices(names: object, instance: Instance, path: Path) -> dict[int, int]:
    """Our index for each of the solution's, if it lists the same jobs in another order."""
    if names is None:
        return {}
    given = [trimmed(str(name)) for name in as_list(names, "job_names")]
    own = list(map(trimmed, instance.job_names))
    if given == own:
        return {}
    place = {name: index for index, name in enumerate(own)}
    if len(place) < len(own) or sorted(given) != sorted(own):
        note(path, "its job_names are not the instance's, so jobs were matched by position")
        return {}
    note(path, "its job_names are in another order than the instance's, so jobs were matched by name")
    return {index: place[name] for index, name in enumerate(given)}


def _assembly(entry: object, where: str, instance: Instance) -> _Assembly:
    with naming(where):
        if not isinstance(entry, dict):
            raise InputError(f"{shown(entry)} is not an object with job, machine, start and end")
        require_keys(entry, *_Assembly._fields)
        return _Assembly(
            read_index(entry["job"], "job"),
            read_index(entry["machine"], "machine"),
            _time(entry["start"], "start", instance),
            _time(entry["end"], "end", instance),
        )


def read_number(value: object, where: str) -> Fraction:
    if isinstance(value, int | str | Decimal) and not isinstance(value, bool):
        with suppress(ArithmeticError):
            number = Decimal(value)
            if number.is_finite():
                # Checked first: the fraction of 1e-999999999 would take hours to build.
                if number.copy_abs() > MAX_HORIZON or int(number.as_tuple().exponent) < -400:
                    raise InputError(f"{where}: {shown(str(value))} has too many digits")
                return Fraction(number) if number else Fraction(0)
    raise InputError(f"{where}: {shown(value)} is not a number")


def read_index(value: object, where: str) -> int:
    # Text is refused, because "3" may as well be the name of the third job.
    if isinstance(value, str) or (number := read_number(value, where)).denominator != 1:
        given = shown(value) if isinstance(value, str) else value
        raise InputError(f"{where}: {given} is not an index; jobs and machines are whole numbers from 0")
    return int(number)


def _time(value: object, where: str, instance: Instance) -> Fraction:
    units = read_number(value, where) * instance.scale
    if abs(units) > 1000 * MAX_HORIZON:
        raise InputError(f"{where}: {shown(str(value))} has too many digits")
    return Fraction(round(units)) if _same(units, Fraction(round(units))) else units


def _same(one: Fraction, other: Fraction) -> bool:
    """Whether two times differ by no more than floating-point noise."""
    return abs(one - other) <= min(_NOISE * max(abs(one), Fraction(1000)), _MOST_NOISE)


def _text(units: Fraction, instance: Instance) -> str:
    return f"{float(units / instance.scale):.15g}"


def _faults_within_a_unit(instance: Instance, rows: Sequence[_Assembly]) -> list[str]:
    """The faults that vanish when times are rounded down. The rows go machine by machine, in time."""
    known = [row for row in rows if 0 <= row.job < instance.n and 0 <= row.machine < instance.m2]
    faults = []
    for row in known:
        due = row.start + int(instance.machine_assembly_times[row.machine, row.job])
        if floor(row.end) == floor(due) and not _same(row.end, due):
            faults.append(
                f"job {instance.job_names[row.job]} ends at {_text(row.end, instance)}, "
                f"but its assembly would end at {_text(due, instance)}"
            )
    for before, row in pairwise(known):
        set_up = before.end + int(instance.setups[before.job + 1, row.job])
        hidden = before.machine == row.machine and floor(set_up) <= row.start < set_up
        if hidden and not _same(row.start, set_up):
            faults.append(
                f"job {instance.job_names[row.job]} starts at {_text(row.start, instance)}, "
                f"before its machine is free and set up at {_text(set_up, instance)}"
            )
    return faults
