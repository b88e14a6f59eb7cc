"""Reads a database of an older schema as if it had been upgraded, without changing it.

Migrations only add tables and columns, and old rows get a column's default. So a subquery with those
defaults can stand in for a table. That needs no right but to read, and so works on a replica too.
"""

from typing import Any

from sqlalchemy import Column, Connection, DefaultClause, Dialect, Engine, Table, inspect

from storage.tables import metadata


def read_as_current(connection: Connection) -> None:
    """From now on, the queries of this connection's engine use stand-ins for what the database lacks."""
    dialect = connection.dialect
    inspector = inspect(connection)
    present = set(inspector.get_table_names())
    stand_ins = {}
    for table in metadata.tables.values():
        columns = (
            {each["name"] for each in inspector.get_columns(table.name)} if table.name in present else set()
        )
        if not columns.issuperset(table.c.keys()):
            stand_ins[table] = _stand_in(table, columns, dialect)
    usual: Any = type(dialect).statement_compiler

    class Compiler(usual):  # type: ignore[misc]
        def visit_table(self, table: Table, **options: Any) -> Any:
            name = super().visit_table(table, **options)
            if table not in stand_ins or not options.get("asfrom"):
                return name
            is_renamed = getattr(options.get("enclosing_alias"), "element", None) is table
            return stand_ins[table] if is_renamed else f"{stand_ins[table]} AS {name}"

    dialect.statement_compiler = Compiler
    connection.engine.clear_compiled_cache()


def read_as_stored(engine: Engine) -> None:
    """For a database that somebody has upgraded since."""
    engine.dialect.statement_compiler = type(engine.dialect).statement_compiler
    engine.clear_compiled_cache()


def _stand_in(table: Table, present: set[str], dialect: Dialect) -> str:
    columns = ", ".join(
        column.name if column.name in present else _default(column, dialect) for column in table.c
    )
    return f"(SELECT {columns} {f'FROM {table.name}' if present else 'WHERE 1 = 0'})"


def _default(column: Column[Any], dialect: Dialect) -> str:
    default = column.server_default
    value = f"'{default.arg}'" if isinstance(default, DefaultClause) else "NULL"
    return f"CAST({value} AS {column.type.compile(dialect)}) AS {column.name}"
