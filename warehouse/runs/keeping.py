"""The cleaned records of a large warehouse, kept from one process for the next.

Under `serve` each model has a process of its own, and would otherwise clean them all again.
"""

import hashlib
from pathlib import Path

from mansard import sql
from mansard.warehouse.database import attach
from mansard.warehouse.project import Project
from mansard.warehouse.runs import state
from mansard.warehouse.runs.snapshot import Snapshot
from mansard.warehouse.scratch import scratch_folder


def keep(project: Project, snapshot: Snapshot) -> None:
    """Save what the snapshot has stored in building the state variables."""
    connection, path = snapshot.connection, _path(project, snapshot)
    tables = connection.execute("SELECT table_name FROM duckdb_tables() WHERE temporary").fetchall()
    with scratch_folder(project) as scratch:
        attach(connection, scratch.folder / path.name, "kept")
        for name in sorted({name for (name,) in tables} & set(sql.names("core"))):
            connection.execute(f"CREATE TABLE kept.{name} AS FROM temp.{name}")
        connection.execute("CHECKPOINT kept; DETACH kept")
        (scratch.folder / path.name).replace(path)


def reuse(project: Project, snapshot: Snapshot) -> None:
    """Give a snapshot whose state variables are up to date what was kept with them, if anything."""
    if (path := _path(project, snapshot)).exists():
        attach(snapshot.connection, path, "kept", read_only=True)
        query = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'kept'"
        for (name,) in snapshot.connection.execute(query).fetchall():
            snapshot.adopt(name, f"kept.{name}")


def discard(project: Project) -> None:
    """Remove what was kept with earlier state variables."""
    for path in project.private.glob("cleaned-*.duckdb"):
        path.unlink()


def _path(project: Project, snapshot: Snapshot) -> Path:
    digest = hashlib.sha256(state.identity(snapshot.connection).encode()).hexdigest()
    return project.private / f"cleaned-{digest[:16]}.duckdb"
