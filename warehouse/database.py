"""DuckDB connections that download nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

# Files in this format open in DuckDB 1.4 and every later client.
STORAGE_VERSION = "v1.4.0"
OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


def connect(memory_mb: int | None = None, spill: Path | None = None) -> Connection:
    """An empty in-memory database to attach files to, which never sees a stale copy of one."""
    config = dict(OFFLINE)
    if memory_mb:
        config["memory_limit"] = f"{memory_mb}MB"
    if spill:
        config["temp_directory"] = str(spill)
    connection = duckdb.connect(":memory:", config=config)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def attach(connection: Connection, path: Path, name: str, *, read_only: bool = False) -> None:
    """Attach a database file, making it if need be."""
    options = "READ_ONLY" if read_only else f"STORAGE_VERSION '{STORAGE_VERSION}'"
    quoted = str(path).replace("'", "''")
    connection.execute(f"ATTACH '{quoted}' AS {name} (TYPE DUCKDB, {options})")


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    """All of the block's writes, or none."""
    connection.begin()
    try:
        yield
    except BaseException:
        # A fault of the disk has ended the transaction already, and is the error to show.
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def scalar(connection: Connection, query: str, parameters: object = None) -> Any:
    """The first value of a query, or None if it has no row."""
    row = connection.execute(query, parameters).fetchone()
    return row[0] if row else None


def records(connection: Connection, query: str, parameters: object = None) -> list[dict[str, Any]]:
    """A query's rows by column name."""
    rows = connection.execute(query, parameters).fetchall()
    names = [column[0] for column in connection.description]
    return [dict(zip(names, row, strict=True)) for row in rows]


def insert(connection: Connection, table: str, rows: list[dict[str, Any]]) -> None:
    """Add a few rows that all have the same keys."""
    if rows:
        names = ", ".join(f'"{name}"' for name in rows[0])
        marks = ", ".join(["(" + ", ".join("?" * len(rows[0])) + ")"] * len(rows))
        values = [value for row in rows for value in row.values()]
        connection.execute(f"INSERT INTO {table} ({names}) VALUES {marks}", values)


def now() -> datetime:
    """The time as the tables hold it: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)
