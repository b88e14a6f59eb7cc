"""What passes between the database and a solver process. Importing this does not import SQLAlchemy."""

from typing import NamedTuple


class Task(NamedTuple):
    number: int
    instance_number: int
    method_number: int
    seed: int
    tries: int


class Result(NamedTuple):
    """Times are in the instance's own units. The bound and the value are under the run's objective."""

    task_number: int
    makespan: float
    cpu_seconds: float
    lower_bound: float | None
    schedule: bytes
    #: None stands for the makespan.
    value: float | None = None


class Failure(NamedTuple):
    task_number: int
    error: str
    tries: int = 1
