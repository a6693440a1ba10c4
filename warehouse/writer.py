"""The one way into the warehouse: under its lock, in its current format."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb
from filelock import FileLock, Timeout

from mansard import sql
from mansard.schemas.errors import TransientError
from mansard.warehouse import formats, scratch
from mansard.warehouse.database import Connection, attach, connect
from mansard.warehouse.project import Project

log = logging.getLogger(__name__)


@contextmanager
def writer(project: Project, purpose: str) -> Iterator[Connection]:
    """A connection to the warehouse. `purpose` is what other writers are told they wait for."""
    memory = project.settings.warehouse.memory_mb
    with _lock(project, purpose), scratch.scratch_folder(project) as own:
        scratch.sweep(project)
        with connect(memory, own.folder / "spill") as connection:
            try:
                formats.make_current(project.warehouse, own.folder)
                attach(connection, project.warehouse, "warehouse")
            except duckdb.IOException as error:
                if "lock" not in str(error).lower():
                    raise
                raise TransientError(
                    f"Another program has {project.warehouse} open. Close it there, and read "
                    f"{project.published.name} instead. ({error})"
                ) from None
            connection.execute("USE warehouse")
            connection.execute(sql.macros())
            yield connection


@contextmanager
def _lock(project: Project, purpose: str) -> Iterator[None]:
    lock, note = FileLock(project.private / "writer.lock"), project.private / "writer.txt"
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        holder = "another writer"
        with suppress(OSError):
            holder = note.read_text(encoding="utf-8") or holder
        log.warning("Waiting for the warehouse, which is held by %s.", holder)
        try:
            lock.acquire(timeout=project.settings.warehouse.lock_timeout_seconds)
        except Timeout:
            raise TransientError(
                f"The warehouse is still held by {holder}. Try again when that ends, or raise "
                "warehouse.lock_timeout_seconds."
            ) from None
    try:
        with suppress(OSError):
            note.write_text(f"process {os.getpid()} ({purpose})", encoding="utf-8")
        yield
    finally:
        lock.release()
