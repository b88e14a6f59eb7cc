"""The JSON form of an instance. Its keys are the arguments of `Instance.from_times`."""

import json
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from instances.calendar import Calendar
from instances.errors import InputError
from instances.formats.calendar_text import CALENDAR_SETTINGS, Entry, calendar_from, calendar_texts
from instances.formats.json_text import as_list, parse_object, require_keys
from instances.formats.numbers import TimeReader, read_count
from instances.formats.shop import (
    Extras,
    Needs,
    Shop,
    optional_texts,
    passing_over,
    refuse_repeated_jobs,
    scenario_label,
    shop_from_times,
    split_scenario_label,
    time_texts,
)
from instances.limits import MAX_JOBS, MAX_MACHINES, check_size
from instances.text_files import keyword, listed, naming, note, shown
from instances.times import FloatArray, IntArray

_RELEASES = "release_times"
_BY_MACHINE = "assembly_times_by_machine"
_OPTIONAL_TABLES = ("due_dates", "weights", _BY_MACHINE, "available_from")
_KEYS = (
    *("assembly_machines", "processing_times", "assembly_times", "setups", "job_names", "machine_names"),
    *(*_OPTIONAL_TABLES, "families", "calendar"),
)
_MOST_VALUES = (MAX_JOBS + 2 * MAX_MACHINES) * MAX_JOBS
_ASSEMBLY_TIMES = re.compile(r'"assembly_times"\s*+:\s*+\[([^\[\]"]*+)\]')


def read_json(text: str, source: Path, assembly_machines: int | None, needs: Needs | None = None) -> Shop:
    """`assembly_machines` serves only if the file does not give the number."""
    if found := _ASSEMBLY_TIMES.search(text):  # Too many jobs show without parsing the setups.
        check_size(text.count(",", *found.span(1)) + 1, 1, 1)
    # Times repeat, and sharing their floats saves most of the memory.
    content = parse_object(text, lru_cache(1 << 16)(float), _MOST_VALUES)
    if "sequence" in content and not content.keys() & {"assembly_times", _BY_MACHINE}:
        raise InputError("this is a solution, not an instance")
    by_machine = None if content.get(_BY_MACHINE) is None else as_list(content[_BY_MACHINE], _BY_MACHINE)
    content.setdefault("assembly_machines", len(by_machine) if by_machine else assembly_machines)
    require_keys(
        content, "processing_times", _BY_MACHINE if by_machine else "assembly_times", "assembly_machines"
    )
    with naming("assembly_machines"):
        m2 = read_count(content["assembly_machines"])
    m1 = len(as_list(content["processing_times"], "processing_times"))
    n = len(
        as_list(by_machine[0], f"{_BY_MACHINE}[0]")
        if by_machine
        else as_list(content["assembly_times"], "assembly_times")
    )
    check_size(n, m1, m2)
    release_keys = _release_keys(content, source)
    job_names = _names(content, "job_names", n)
    with naming("job_names"):
        refuse_repeated_jobs(job_names)

    reader = TimeReader(source, None)

    def vector(values: object, where: str, out: FloatArray | None = None) -> FloatArray:
        return reader.row(as_list(values, where, n), lambda index: f"{where}[{index}]", out)

    def matrix(key: str, rows: int) -> FloatArray:
        times = np.empty((rows, n))
        for index, values in enumerate(as_list(content[key], key, rows)):
            vector(values, f"{key}[{index}]", times[index])
        del content[key]
        return times

    processing = matrix("processing_times", m1)
    assembly = np.zeros(n) if by_machine else vector(content["assembly_times"], "assembly_times")
    releases = {alpha: vector(content[key], key) for alpha, key in release_keys.items()}
    setups = None if content.get("setups") is None else matrix("setups", n + 1)
    reader.settle()
    return shop_from_times(
        source,
        processing_times=processing,
        assembly_times=assembly,
        setups=setups,
        releases=releases or {None: np.zeros(n)},
        assembly_machines=m2,
        job_names=job_names,
        machine_names=_names(content, "machine_names", m1 + 1 + m2),
        extras=_extras(content, reader, (n, m1, m2), needs or Needs()),
    )


def _extras(content: dict[str, Any], reader: TimeReader, size: tuple[int, int, int], needs: Needs) -> Extras:
    n, m1, m2 = size
    given = {key for key, value in content.items() if value is not None}

    def vector(values: object, where: str, length: int, default: float, noun: str = "time") -> FloatArray:
        own = reader.branch(noun, signed=noun == "due date")
        numbers = own.sparse_row(as_list(values, where, length), lambda index: f"{where}[{index}]", default)
        own.settle()
        return numbers

    extras = Extras(families=_names(content, "families", n))
    if "due_dates" in given:
        with passing_over(reader.source, "the key 'due_dates'", needs.due_dates):
            extras.due_dates = vector(content["due_dates"], "due_dates", n, np.nan, "due date")
    if "weights" in given:
        with passing_over(reader.source, "the key 'weights'", needs.weights):
            extras.weights = vector(content["weights"], "weights", n, 1, "weight")
    if _BY_MACHINE in given:
        rows = enumerate(as_list(content[_BY_MACHINE], _BY_MACHINE, m2))
        extras.assembly_times_by_machine = np.array(
            [vector(row, f"{_BY_MACHINE}[{at}]", n, np.nan) for at, row in rows]
        )
    if "available_from" in given:
        extras.available_from = vector(content["available_from"], "available_from", m1 + m2, 0)
    if "calendar" in given:
        extras.calendar = _calendar(content["calendar"])
    return extras


def _calendar(given: object) -> Calendar | None:
    names = {keyword(name): name for name in CALENDAR_SETTINGS}
    if not isinstance(given, dict) or not given.keys() <= names.keys():
        raise InputError(f"calendar must be an object with no other keys than {', '.join(names)}")
    values = {
        key: value if isinstance(value, list) else [value]
        for key, value in given.items()
        if value is not None
    }
    return calendar_from({names[key]: [Entry("calendar", each)] for key, each in values.items()})


def write_json(shop: Shop, path: Path) -> None:
    tables: dict[str, IntArray] = {
        "processing_times": shop.processing_times,
        "assembly_times": shop.assembly_times,
        **{scenario_label(_RELEASES, alpha): times for alpha, times in shop.releases.items()},
        **({"setups": shop.setups} if shop.setups.any() else {}),
    }
    if shop.assembly_times_by_machine is not None:
        del tables["assembly_times"]
    labels: dict[str, object] = {"job_names": shop.job_names, "machine_names": shop.machine_names}
    if shop.families:
        labels["families"] = shop.families
    if shop.calendar:
        labels["calendar"] = {
            keyword(name): texts[0] if name in CALENDAR_SETTINGS[:2] else texts
            for name, texts in calendar_texts(shop.calendar).items()
        }

    def row(units: IntArray) -> str:
        return f"[{','.join(time_texts(units, shop.decimals))}]"

    # Written by hand, so that times keep their exact digits and a matrix has one row a line.
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        file.write(f'{{\n  "assembly_machines": {shop.assembly_machines}')
        for key, names in labels.items():
            file.write(f',\n  "{key}": {json.dumps(names, ensure_ascii=False)}')
        for key in _OPTIONAL_TABLES:
            if rows := optional_texts(shop, key, "null"):
                lists = ", ".join(f"[{','.join(texts)}]" for texts in rows)
                file.write(f',\n  "{key}": ' + (f"[{lists}]" if key == _BY_MACHINE else lists))
        for key, table in tables.items():
            file.write(f',\n  "{key}": ')
            if table.ndim == 1:
                file.write(row(table))
            else:
                file.writelines(f"{',' if at else '['}\n    {row(units)}" for at, units in enumerate(table))
                file.write("\n  ]")
        file.write("\n}\n")


def _release_keys(content: dict[str, Any], source: Path) -> dict[float | None, str]:
    keys: dict[float | None, str] = {}
    unknown = []
    for key, value in content.items():
        word, alpha = split_scenario_label(key)
        if word != _RELEASES:
            unknown += [] if key in _KEYS else [key]
        elif value is not None and keys.setdefault(alpha, key) != key:
            raise InputError(f"the key {shown(key)} repeats {shown(keys[alpha])}")
    if unknown:
        note(source, f"unknown keys were ignored: {listed(unknown)}")
    return keys


def _names(content: dict[str, Any], key: str, count: int) -> list[str]:
    names = [] if content.get(key) is None else as_list(content[key], key, count)
    for index, name in enumerate(names):
        if type(name) not in (str, int) or re.search("[\ud800-\udfff]", str(name)):
            raise InputError(f"{key}[{index}]: {shown(name)} is not a name")
    return list(map(str, names))
