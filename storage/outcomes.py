"""What passes between the database and a solver process. Importing this does not import SQLAlchemy."""

from typing import NamedTuple


class Task(NamedTuple):
    number: int
    instance_number: int
    method_number: int
    seed: int
    tries: int


class Result(NamedTuple):
    """Times are in the instance's own units."""

    task_number: int
    makespan: float
    cpu_seconds: float
    lower_bound: float | None
    schedule: bytes


class Failure(NamedTuple):
    task_number: int
    error: str
    tries: int = 1
