"""Whatever happens to a file, a reader succeeds or raises our own error."""

import json
import random
from collections import Counter

import pytest

from instances.checker import find_faults
from instances.errors import InputError
from instances.formats.files import read_instances, write_instances
from instances.formats.solution import read_solution
from instances.grid import load_grid
from tests.instances.formats.samples import EXAMPLES, JOBS, SETUPS, SHOP, read_csv, save
from tests.instances.formats.test_solution import ROWS
from tests.shops import EXAMPLE

PIECES = [bytes([byte]) for byte in b",;\t\n\r\"'[]{}=.-e09 \x00\x81\xff"]
PIECES += [b"nan", b"1e999", b"1e-999", b"9" * 5000, b"1,234", b"start", b"null", b"\xff\xfe", "²٣".encode()]


def damaged(data, source):
    for _ in range(source.randint(1, 3)):
        start = source.randrange(len(data) + 1)
        end = start + source.choice([0, 0, 1, 1, 2, 10, 1000])
        insert = source.choice([b"", source.choice(PIECES), source.choice(PIECES), data[start:end] * 2])
        data = data[:start] + insert + data[end:]
    return data


def written(name):
    return lambda: write_instances([SHOP], name)[0].read_bytes()


def check(data):
    return find_faults(SHOP, read_solution(save("solution.json", data), SHOP)[0])


READERS = {
    "tags": (EXAMPLE.read_bytes, lambda data: read_instances(save("shop.txt", data))),
    "csv": (JOBS.encode, read_csv),
    "semicolons": (JOBS.replace(",", ";").replace(".", ",").encode, read_csv),
    "setups": (SETUPS.encode, lambda data: read_csv(setups=data or b"\n")),
    "json": (written("shop.json"), lambda data: read_instances(save("shop.json", data))),
    "xlsx": (written("shop.xlsx"), lambda data: read_instances(save("shop.xlsx", data))),
    "solution": (json.dumps({"sequence": [0, 1, 2], "assembly": ROWS}).encode, check),
    "grid": ((EXAMPLES / "grid.toml").read_bytes, lambda data: load_grid(save("grid.toml", data))),
}


@pytest.mark.parametrize("kind", READERS)
def test_random_damage(kind):
    sample, read = READERS[kind]
    data, source, outcomes = sample(), random.Random(kind), Counter()
    for _ in range(150 if kind == "xlsx" else 800):
        try:
            read(damaged(data, source))
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert outcomes.keys() == {"read", "refused"}
