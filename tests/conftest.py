import os

import pytest

from tests.servers import MissingProgramError, PostgreSQL, Redis, find_program


def needing_programs(make):
    """Skip where a program is missing, except in CI, where that is a failure."""
    try:
        return make()
    except MissingProgramError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(error))


def require_program(name, package):
    return needing_programs(lambda: find_program(name, package))


@pytest.fixture(autouse=True)
def own_surroundings(tmp_path, monkeypatch):
    """Every test works in an empty folder, with none of the developer's settings."""
    for name in [name for name in os.environ if name.startswith(("ORCHESTRATE_", "CELERY_"))]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def postgresql():
    with needing_programs(lambda: PostgreSQL("-c", "fsync=off")) as server:
        yield server


@pytest.fixture(scope="session")
def redis_server():
    with needing_programs(Redis) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """Where a new, empty database is: once a file, once on a server."""
    if request.param == "sqlite":
        return str(tmp_path / "test.db")
    return request.getfixturevalue("postgresql").new_database()
