"""Reading a solution's JSON as a plan, beside a shop that may have changed since."""

from fractions import Fraction
from typing import Any

from instances.calendar import Calendar
from instances.errors import InputError
from instances.formats.json_text import as_list, require_keys
from instances.formats.plan_reading import PlanReader, WrittenPlan, to_finest_unit
from instances.formats.solution import read_index, read_number
from instances.instance import Instance
from instances.plans.plan import ZERO, PlanRow, number_text
from instances.text_files import naming, shown


def plan_of_solution(content: dict[str, Any], shop: Instance) -> WrittenPlan:
    require_keys(content, "sequence", "assembly")
    return _Solution(content, shop).read()


class _Solution:
    def __init__(self, content: dict[str, Any], shop: Instance) -> None:
        self._content, self._shop, self._reader = content, shop, PlanReader(shop)
        self._jobs = [self._reader.job(name) for name in self._texts("job_names") or shop.job_names]
        self._families = self._texts("families") or [""] * len(self._jobs)
        as_list(self._families, "families", len(self._jobs))
        self._machines = {
            "parts": self._texts("dedicated_machine_names") or shop.machine_names[: shop.m1],
            "assembly": self._texts("assembly_machine_names") or shop.machine_names[shop.m1 + 1 :],
        }
        self._calendar = _stored_calendar(content.get("calendar"))

    def read(self) -> WrittenPlan:
        content, reader = self._content, self._reader
        replanned = content.get("replanned_at") is not None
        parts = self._rows("parts")
        sequence = [self._job(job, "sequence") for job in as_list(content["sequence"], "sequence")]
        if content.get("parts") is None or not (replanned or _follow(parts, sequence, self._jobs)):
            parts = self._parts_in(sequence)
        assemblies = self._rows("assembly")
        for row, where in parts + assemblies:
            reader.add(row, where)
        now = self._time(content["replanned_at"], "replanned_at") if replanned else None
        written = reader.finish(self._jobs, now)
        if replanned and content.get("makespan") is not None and not written.faults:
            stated = self._time(content["makespan"], "makespan", ending=True)
            if stated != written.plan.makespan:
                real = number_text(written.plan.makespan)
                written.faults.append(
                    f"the stated makespan is {number_text(stated)}, but the last assembly ends at {real}"
                )
        if content.get("setups") is None:
            return written._replace(plan=written.plan.with_the_shops_setups())
        return written

    def _rows(self, key: str) -> list[tuple[PlanRow, str]]:
        entries = as_list(self._content.get(key) or [], key)
        setups = self._content.get("setups") if key == "assembly" else None
        setups = [0] * len(entries) if setups is None else as_list(setups, "setups", len(entries))
        rows = []
        for at, (entry, setup) in enumerate(zip(entries, setups, strict=True)):
            with naming(where := f"{key}[{at}]"):
                if not isinstance(entry, dict):
                    raise InputError(f"{shown(entry)} is not an object with job, machine, start and end")
                require_keys(entry, "job", "machine", "start", "end")
                job, machine = self._job(entry["job"], "job"), self._machine(entry["machine"], key, where)
                start, end = self._time(entry["start"], "start"), self._time(entry["end"], "end", ending=True)
                lasts = max(ZERO, to_finest_unit(read_number(setup, "setups")))
            if machine is not None:
                fixed = entry.get("fixed") is True
                rows.append(
                    (PlanRow(machine, self._jobs[job], lasts, start, end, fixed, self._families[job]), where)
                )
        return rows

    def _parts_in(self, sequence: list[int]) -> list[tuple[PlanRow, str]]:
        """By today's times, for a solution that lists no parts, or whose sequence was changed."""
        shop_alone, rows = self._reader.empty, []
        if missing := [self._jobs[job] for job in sequence if self._jobs[job] not in shop_alone.job_indices]:
            if len(missing) < len(sequence):
                raise InputError(
                    f"the solution does not say when its parts are made, and the shop no longer has the job "
                    f"{shown(missing[0])} to work it out; use the plan as .xlsx or .csv"
                )
            return []
        for machine in range(self._shop.m1):
            end = shop_alone.available_from(machine)
            for job in (self._jobs[each] for each in sequence):
                start, end = end, end + (shop_alone.duration(machine, job) or ZERO)
                rows.append((PlanRow(machine, job, ZERO, start, end), "sequence"))
        return rows

    def _texts(self, key: str) -> list[str]:
        return [str(each) for each in as_list(self._content.get(key) or [], key)]

    def _job(self, value: object, where: str) -> int:
        if not 0 <= (index := read_index(value, where)) < len(self._jobs):
            raise InputError(f"{where}: there is no job with the index {index}")
        return index

    def _machine(self, value: object, key: str, where: str) -> int | None:
        index, is_assembly = read_index(value, "machine"), key == "assembly"
        own = self._machines[key]
        if not 0 <= index < len(own):
            raise InputError(f"there is no machine with the index {index}")
        return self._reader.machine(own[index], is_assembly, where)

    def _time(self, value: object, where: str, *, ending: bool = False) -> Fraction:
        """A row keeps its date if the calendar has changed."""
        time, then, today = read_number(value, where), self._calendar, self._shop.calendar
        if then and today and then != today:
            time = today.working_time(then.moment_at(time, ending=ending))
        return to_finest_unit(time)


def _stored_calendar(stored: Any) -> Calendar | None:
    try:
        return None if stored is None else Calendar.from_dict(stored)
    except (KeyError, TypeError, ValueError):
        raise InputError("the calendar is not as `solve` wrote it") from None


def _follow(parts: list[tuple[PlanRow, str]], sequence: list[int], jobs: list[str]) -> bool:
    """Whether every dedicated machine works in the order of the sequence."""
    places = {jobs[job]: place for place, job in enumerate(sequence)}
    order = [
        (row.machine, places.get(row.job, -1))
        for row in sorted((row for row, _ in parts), key=lambda row: (row.machine, row.start))
    ]
    return order == sorted(order)
