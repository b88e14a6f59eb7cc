"""The times of the model. Every variable gets its value in a known schedule as a hint."""

from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, IntVar

from instances.instance import Instance
from instances.schedule import JOB, Schedule


class Model(CpModel):  # type: ignore[misc]
    def integer(self, least: int, most: int, hint: int) -> IntVar:
        variable = self.new_int_var(int(least), int(most), "")
        self.add_hint(variable, int(hint))
        return variable

    def choice(self, hint: bool) -> IntVar:
        variable = self.new_bool_var("")
        self.add_hint(variable, bool(hint))
        return variable


@dataclass(frozen=True)
class Assemblies:
    """By job."""

    starts: list[IntVar]
    ends: list[IntVar]


def add_assemblies(model: Model, instance: Instance, hint: Schedule) -> Assemblies:
    starts, ends = [], []
    for job, _, start, end in hint.assembly[hint.assembly[:, JOB].argsort()].tolist():
        release, least_time = int(instance.release_times[job]), int(instance.assembly_times[job])
        starts.append(model.integer(release, instance.horizon - least_time, start))
        ends.append(model.integer(release + least_time, instance.horizon, end))
        if instance.assembly_times_by_machine is None:
            model.add(ends[job] == starts[job] + least_time)
        else:
            model.add(ends[job] >= starts[job] + least_time)
    return Assemblies(starts, ends)


def add_parts(model: Model, instance: Instance, assemblies: Assemblies, hint: Schedule) -> None:
    """A dedicated machine makes one part at a time, in any order, each before its job's assembly."""
    availability = instance.machine_availability.tolist()
    for times, available in zip(instance.processing_times.tolist(), availability, strict=False):
        parts, load = [], available
        for job in hint.sequence.tolist():
            if times[job]:
                start = model.integer(available, instance.horizon - times[job], load)
                parts.append(model.new_fixed_size_interval_var(start, times[job], ""))
                model.add(start + times[job] <= assemblies.starts[job])
                load += times[job]
        model.add_no_overlap(parts)
