"""An open database, and transactions on it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from sqlalchemy import URL, Connection, select
from sqlalchemy.exc import DBAPIError

from instances.errors import InputError
from storage.engine import make_engine, parse_location
from storage.errors import DatabaseError
from storage.passwords import hide_passwords
from storage.schema import is_current, upgrade, use_write_ahead_log
from storage.tables import identity

Location = str | os.PathLike[str] | None

# A process that freezes inside a transaction must not keep its row locks for long. And short transactions go
# by keys: a scan that was planned while a table was small would be kept as the table grows.
_SHORT_TRANSACTION = (
    "SELECT set_config('idle_in_transaction_session_timeout', '15s', true),"
    " set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"
)
# Connection lost, rolled back, server stopping; too many connections, lock not available, stalled.
_PASSING_STATES = ("08", "40", "57", "53300", "55P03", "25P03")


class Database:
    """Get one from `open_database`. Threads may share it."""

    def __init__(self, url: URL, *, pooled: bool = True) -> None:
        self.url = url
        self.is_file = url.drivername == "sqlite"
        #: How messages name it.
        self.label = str(url.database) if self.is_file else hide_passwords(url.render_as_string())
        self.engine = make_engine(url, pooled=pooled)
        self._writer = self.engine.execution_options(writes=True)
        self.uid = ""

    @contextmanager
    def reading(self, *, short: bool = False) -> Iterator[Connection]:
        """A transaction that sees one unchanging state."""
        with self.translating("read"), self.engine.connect() as connection:
            if not self.is_file:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self, *, long: bool = False) -> Iterator[Connection]:
        """A transaction that is committed whole or not at all. A `long` one may pause between statements."""
        with self.translating("write to"), self._writer.begin() as connection:
            if not self.is_file and not long:
                connection.exec_driver_sql(_SHORT_TRANSACTION)
            yield connection

    @contextmanager
    def translating(self, action: str) -> Iterator[None]:
        """Turn a driver's error into ours."""
        driver = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            if isinstance(cause, sqlite3.Error):
                may_pass = "locked" in str(cause)
            else:
                state = getattr(cause, "sqlstate", None)
                may_pass = (
                    state.startswith(_PASSING_STATES) if state else isinstance(cause, driver.OperationalError)
                )
            reason = hide_passwords(str(cause)).partition("\n")[0]
            raise DatabaseError(
                f"cannot {action} the database {self.label}: {reason}", may_pass=may_pass
            ) from None

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class NoDatabaseError(InputError):
    """There is no such file, and the command would not have written to it."""


def open_database(location: Location = None, *, create: bool = False, read_only: bool = False) -> Database:
    """Connect, and bring the schema up to date. Without `create`, a missing file is an error."""
    database = Database(parse_location(location))
    if database.is_file:
        path = Path(database.label)
        if not create and not path.exists():
            raise NoDatabaseError(f"there is no database at {path}; `orchestrate submit` makes one")
        if not path.parent.is_dir():
            raise InputError(f"the database's folder {path.parent} does not exist")
    try:
        _prepare(database)
    except BaseException as error:
        database.close()
        if isinstance(error, DatabaseError):
            raise InputError(str(error)) from None
        raise
    return database


def _prepare(database: Database) -> None:
    with database.translating("open"):
        with database.engine.connect() as connection:
            current = is_current(connection, database.label)
        if not current and database.is_file:
            use_write_ahead_log(database.engine)
    if not current:
        with database.writing(long=True) as connection:
            upgrade(connection, database.label)
    with database.reading() as connection:
        database.uid = connection.execute(select(identity.c.uid)).scalar_one()
