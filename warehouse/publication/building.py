"""Building reporting.duckdb, and swapping it in whole."""

import logging
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

import duckdb
import sqlalchemy as sa

from mansard import sql
from mansard.schemas.errors import TransientError
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.schemas.settings.service import PublishSettings
from mansard.schemas.tables import quality, results
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, attach, scalar, transaction
from mansard.warehouse.fingerprints import digest
from mansard.warehouse.intake.file_changes import signature
from mansard.warehouse.project import Project
from mansard.warehouse.publication import layout
from mansard.warehouse.publication.querying import reader
from mansard.warehouse.relations.store import STATE_TABLES
from mansard.warehouse.runs import runlog
from mansard.warehouse.scratch import scratch_folder
from mansard.warehouse.writer import writer

log = logging.getLogger(__name__)

SWAP_SECONDS = 30


def publish(project: Project) -> None:
    """Readers see the old file or the new one, never a mixture, and never block this.

    The state variables are most of a large file and change only with a load, so a publication
    starts from a copy of the last one if that has them, and nobody has touched it.
    """
    keep, note = project.settings.publish, project.private / "published.txt"
    with writer(project, "publishing") as connection, scratch_folder(project) as scratch:
        runlog.interrupt_dead(connection, project)
        builds = connection.execute("FROM core.builds ORDER BY ALL").fetchall()

        def fingerprint() -> str:
            file = signature([project.published])
            return digest(builds, layout.definitions(), keep.record_level, file)

        draft = scratch.folder / project.published.name
        has_state = note.exists() and note.read_bytes() == fingerprint().encode()
        if has_state:
            shutil.copyfile(project.published, draft)
        attach(connection, draft, "draft")
        connection.execute("USE draft")
        with transaction(connection):
            if not has_state:
                connection.execute(layout.definitions())
            _copy_tables(connection, keep, has_state)
        connection.execute("CHECKPOINT draft; USE warehouse; DETACH draft")
        _swap(draft, project.published)
        with suppress(OSError):
            note.write_bytes(fingerprint().encode())


def publish_if_older(project: Project) -> None:
    """Replace a file that an earlier release published, for readers that need today's tables."""
    with reader(project) as connection:
        try:
            is_older = scalar(connection, "SELECT format_version()") < FORMAT_VERSION
        except duckdb.CatalogException:
            is_older = True
    if is_older:
        publish(project)


def _copy_tables(connection: Connection, keep: PublishSettings, has_state: bool) -> None:
    tables = [
        table
        for table in layout.PUBLISHED
        if not layout.is_withheld(table, keep)
        and not (has_state and table in STATE_TABLES.values())
    ]
    kept = sql.read("publish/kept_runs")
    connection.execute(f"CREATE TEMP TABLE kept_runs AS {kept}", {"keep_runs": keep.keep_runs})
    # The run log and the pins come first, since they decide which runs are official.
    tables.sort(key=lambda table: table not in (results.runs, results.pins))
    with progress.bar("publishing") as report:
        for done, table in enumerate(tables):
            report(done / len(tables), table.fullname)
            name, rows = table.fullname, _kept_rows(table, keep)
            # Large tables are copied sooner, and into a smaller file, without keeping their order.
            connection.execute(
                f"SET preserve_insertion_order = {table not in STATE_TABLES.values()}"
            )
            connection.execute(f"DELETE FROM draft.{name}")
            connection.execute(f"INSERT INTO draft.{name} BY NAME FROM warehouse.{name} {rows}")


def _kept_rows(table: sa.Table, keep: PublishSettings) -> str:
    if table.info.get("is_bulky"):
        return "WHERE run_id IN (SELECT run_id FROM draft.latest.runs)"
    if "run_id" in table.columns:
        return "WHERE run_id IN (FROM kept_runs)"
    if table in (quality.checks, quality.quarantine):
        newest = "(SELECT max(load_id) FROM warehouse.quality.loads)"
        return f"WHERE load_id > {newest} - {keep.keep_loads}"
    return ""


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
    try:
        draft.replace(published)
    except PermissionError:
        if not published.exists():
            raise
        _replace_on_windows(draft, published)


def _replace_on_windows(draft: Path, published: Path) -> None:
    """Windows replaces or deletes no file that is read-only, or that a program has open."""
    deadline = time.monotonic() + SWAP_SECONDS
    try:
        while True:
            published.chmod(0o644)
            try:
                draft.replace(published)
                return
            except PermissionError as error:
                if time.monotonic() >= deadline:
                    draft.chmod(0o644)
                    raise TransientError(
                        f"{published} cannot be replaced ({error.strerror}). Close the programs "
                        "that have it open, and use `mansard run` again; no result is lost."
                    ) from None
            time.sleep(0.2)
    finally:
        published.chmod(0o444)
