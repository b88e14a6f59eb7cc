"""Checks and upgrades a database's schema, safely when many processes start at once."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect

from instances.errors import InputError
from storage.engine import BUSY_SECONDS
from storage.sql import take_turn
from storage.tables import REVISION, metadata

_MIGRATIONS = Path(__file__).parent / "migrations"


def is_current(connection: Connection, label: str) -> bool:
    """False when migrations are due. A schema that we do not know is refused before anything is written."""
    present = set(inspect(connection).get_table_names())
    if "database_identity" not in present:
        if taken := sorted(present & {"alembic_version", *metadata.tables}):
            raise InputError(f"the database {label} belongs to another program: it has a table {taken[0]}")
        return False
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision not in {file.name.partition("_")[0] for file in (_MIGRATIONS / "versions").glob("*.py")}:
        raise InputError(
            f"the database {label} has the newer schema {revision}, and this version knows only up to "
            f"{REVISION}; upgrade assembly-orchestrator. Nothing was changed"
        )
    return bool(revision == REVISION)


def upgrade(connection: Connection, label: str) -> None:
    from alembic import command
    from alembic.config import Config

    take_turn(connection)
    if not is_current(connection, label):
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, REVISION)


def use_write_ahead_log(engine: Engine) -> None:
    """The switch stays with the file. SQLite ignores the busy timeout for it, so we wait ourselves."""
    deadline = time.monotonic() + BUSY_SECONDS
    with closing(engine.raw_connection()) as connection:
        while True:
            try:
                connection.cursor().execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
