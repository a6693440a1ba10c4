"""Building reporting.duckdb, and swapping it in whole."""

import logging
import os
from pathlib import Path

from mansard import sql
from mansard.schemas import ddl
from mansard.schemas.tables import PUBLISHED_SCHEMAS, metadata, results
from mansard.warehouse import progress
from mansard.warehouse.claims import claim
from mansard.warehouse.database import Connection, attach, transaction
from mansard.warehouse.project import Project
from mansard.warehouse.writer import writer

log = logging.getLogger(__name__)


def publish(project: Project) -> None:
    """Readers see the old file or the new one, never a mixture, and never block this."""
    with writer(project, "publishing") as connection, claim(project) as scratch:
        draft = scratch.folder / project.published.name
        attach(connection, draft, "draft")
        connection.execute("USE draft")
        with transaction(connection):
            _copy_tables(connection)
            _create_latest(connection)
        connection.execute("CHECKPOINT draft; USE warehouse; DETACH draft")
        _swap(draft, project.published)


def _copy_tables(connection: Connection) -> None:
    tables = [table for table in metadata.tables.values() if table.schema in PUBLISHED_SCHEMAS]
    connection.execute(";".join(each for table in tables for each in ddl.create(table)))
    with progress.bar("publishing") as report:
        for done, table in enumerate(tables):
            report(done / len(tables), table.fullname)
            name = table.fullname
            connection.execute(f"INSERT INTO draft.{name} BY NAME FROM warehouse.{name}")


def _create_latest(connection: Connection) -> None:
    """The views name no catalog, so the file works under any name."""
    statements = ["CREATE SCHEMA latest", f"CREATE VIEW latest.runs AS {sql.read('latest/runs')}"]
    statements += ddl.comments("latest.runs", results.runs.columns)
    added = [results.runs.c.model, results.runs.c.market]
    for name, table in results.RESULTS.items():
        statements.append(f"CREATE VIEW latest.{name} AS {sql.read('latest/result', table=name)}")
        statements += ddl.comments(f"latest.{name}", [*added, *table.columns])
    connection.execute(";".join(statements))


def _swap(draft: Path, published: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.chmod(0o444)
    # Left by a reader that wrote to the old file. DuckDB would replay it into the new one.
    stale = published.with_name(published.name + ".wal")
    if stale.exists():
        aside = stale.with_name(stale.name + ".stale")
        stale.replace(aside)
        log.warning("Someone wrote to %s; their log is kept as %s.", published.name, aside.name)
    draft.replace(published)
