"""From what the user typed to a SQLAlchemy engine that is set up for many writers."""

import os
import re
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from instances.errors import InputError
from storage.passwords import require_clear_password

DEFAULT_FILE = "orchestrate.db"
BUSY_SECONDS = 60
# Without these, a server that vanishes leaves its clients waiting for many minutes.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}


def parse_location(location: str | os.PathLike[str] | None) -> URL:
    """A URL or a file's path; left out, it is ORCHESTRATE_DB or the default file."""
    text = os.fspath(location or os.environ.get("ORCHESTRATE_DB") or DEFAULT_FILE)
    malformed = InputError(
        "the database must be a file's path or a URL like postgresql://user:password@host/name"
    )
    if "://" not in text:
        if re.search(r"^\w\w+:.*@|password\s*=", text):
            raise malformed
        return _file_url(text)
    if not text.startswith("sqlite"):
        require_clear_password(text, "database")
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise malformed from None
    if url.get_backend_name() == "sqlite":
        return _file_url(url.database or ":memory:")
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"{url.get_backend_name()} databases are not supported; use SQLite or PostgreSQL")
    return url.set(drivername="postgresql")


def make_engine(url: URL, *, pooled: bool = True) -> Engine:
    pool: dict[str, Any] = {"max_overflow": -1} if pooled else {"poolclass": NullPool}
    if url.drivername == "postgresql":
        return create_engine(
            url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_TIMEOUTS, **url.query}),
            hide_parameters=True,
            **pool,
        )
    engine = create_engine(url, connect_args={"timeout": BUSY_SECONDS}, hide_parameters=True, **pool)

    @event.listens_for(engine, "connect")
    def configure(driver_connection: Any, _: object) -> None:
        driver_connection.isolation_level = None
        driver_connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once when another wrote first; IMMEDIATE waits its turn.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def _file_url(path: str) -> URL:
    if path == ":memory:":
        raise InputError("a database in memory would lose its results; give a file's path")
    return URL.create("sqlite", database=str(Path(path).expanduser().absolute()))
