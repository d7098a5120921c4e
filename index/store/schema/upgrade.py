"""Giving a catalogue the tables of this release: for good, or for one connection that may not write."""

import contextlib
import re
import sqlite3
from collections.abc import Iterator

from tearsheet.index.store.schema.core import APPLICATION_ID, FORMAT, SCHEMA, TABLES_STEP

_HEAD = re.compile(r"CREATE (VIRTUAL TABLE|TABLE|VIEW) ")


def create(connection: sqlite3.Connection) -> None:
    """Make an empty catalogue, in which no step of the migration is recorded."""
    connection.executescript(
        f"PRAGMA auto_vacuum = INCREMENTAL; PRAGMA application_id = {APPLICATION_ID}; "
        f"PRAGMA user_version = {FORMAT}; BEGIN; {SCHEMA} INSERT INTO migrations VALUES ('{TABLES_STEP}'); COMMIT;"
    )


def finished_steps(connection: sqlite3.Connection) -> set[str]:
    if not connection.execute("SELECT 1 FROM main.sqlite_schema WHERE name = 'migrations'").fetchone():
        return set()
    return {name for (name,) in connection.execute("SELECT name FROM main.migrations")}


def complete(connection: sqlite3.Connection) -> None:
    """Add what the catalogue lacks, after which earlier releases refuse it. The caller holds the transaction."""
    with _model() as model:
        for table, name, declaration, _ in list(_lacking_columns(model, connection)):
            connection.execute(f'ALTER TABLE {table} ADD COLUMN "{name}" {declaration}')
        for kind, name, sql in _lacking_objects(model, connection, "main"):
            connection.execute(sql)
            if kind == "table":
                _copy_first_rows(model, connection, name, sql)
    connection.execute("INSERT OR IGNORE INTO migrations VALUES (?)", [TABLES_STEP])
    connection.execute(f"PRAGMA user_version = {FORMAT}")


def create_temp_stand_ins(connection: sqlite3.Connection) -> None:
    """Show lacking tables as empty, and lacking columns as holding their defaults, on this connection alone."""
    with _model() as model:
        defaults: dict[str, list[str]] = {}
        for table, name, _, default in _lacking_columns(model, connection):
            defaults.setdefault(table, []).append(f'{default} AS "{name}"')
        for table, columns in defaults.items():
            connection.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {', '.join(columns)} FROM main.{table}")
        connection.execute("PRAGMA foreign_keys = OFF")  # a temporary table cannot refer to a lasting one
        for kind, name, sql in _lacking_objects(model, connection, "temp"):
            if kind in ("table", "view"):
                connection.execute(_HEAD.sub(r"\g<0>temp.", sql, count=1))
            if kind == "table":
                _copy_first_rows(model, connection, name, sql)


def recreate(connection: sqlite3.Connection, *names: str) -> None:
    """Drop these tables, indexes or triggers, and create them empty as this release defines them."""
    with _model() as model:
        for name in names:
            kind, sql = model.execute("SELECT type, sql FROM sqlite_schema WHERE name = ?", [name]).fetchone()
            connection.execute(f"DROP {kind} IF EXISTS {name}")
            connection.execute(sql)


def columns_of(connection: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM pragma_table_info(?, 'main')", [table])]


def _model() -> contextlib.closing[sqlite3.Connection]:
    model = sqlite3.connect(":memory:")
    model.executescript(SCHEMA)
    return contextlib.closing(model)


def _lacking_objects(model: sqlite3.Connection, old: sqlite3.Connection, place: str) -> Iterator[tuple[str, str, str]]:
    """Yield the type, name and SQL of what the old catalogue lacks.

    Each is looked for in its turn, because a virtual table makes further tables.
    """
    sql = f"SELECT 1 FROM main.sqlite_schema WHERE name = ?1 UNION SELECT 1 FROM {place}.sqlite_schema WHERE name = ?1"
    for row in model.execute("SELECT type, name, sql FROM sqlite_schema WHERE name NOT LIKE 'sqlite%' ORDER BY rowid"):
        if not old.execute(sql, [row[1]]).fetchall():
            yield row


def _lacking_columns(model: sqlite3.Connection, old: sqlite3.Connection) -> Iterator[tuple[str, str, str, str]]:
    """Yield the table, name, declaration and default of each lacking column. Virtual tables are left to a step."""
    tables = model.execute("SELECT name, sql LIKE 'CREATE VIRTUAL%' FROM sqlite_schema WHERE type = 'table'").fetchall()
    virtual = tuple(name for name, is_virtual in tables if is_virtual)
    for table, _ in tables:
        if table.startswith(virtual) or not (present := columns_of(old, table)):
            continue
        for _, name, kind, required, default, _ in model.execute(f"PRAGMA table_info({table})").fetchall():
            if name not in present:
                keys = model.execute(
                    'SELECT "table", on_delete FROM pragma_foreign_key_list(?) WHERE "from" = ?', [table, name]
                )
                declaration = kind + " NOT NULL" * required + (f" DEFAULT {default}" if default else "")
                declaration += "".join(f" REFERENCES {owner} ON DELETE {action}" for owner, action in keys)
                yield table, name, declaration, default or "NULL"


def _copy_first_rows(model: sqlite3.Connection, connection: sqlite3.Connection, table: str, sql: str) -> None:
    if not sql.startswith("CREATE VIRTUAL"):
        for row in model.execute(f"SELECT * FROM {table}"):
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
