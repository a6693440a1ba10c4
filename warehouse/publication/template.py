"""The file that each publication starts from: every table and view, and the state variables' rows.

Those rows are most of a large publication and change only with a run, so the file is kept.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from mansard import sql
from mansard.schemas import ddl
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.schemas.settings.service import PublishSettings
from mansard.schemas.tables import PUBLISHED_SCHEMAS, metadata, results
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, attach, transaction
from mansard.warehouse.project import Project
from mansard.warehouse.runs import state

PUBLISHED = [table for table in metadata.tables.values() if table.schema in PUBLISHED_SCHEMAS]
# A table with one of these has rows about single records.
_RECORD_KEYS = {"listing_id", "parcel_id", "agent_id", "record_id", "raw_values"}


def is_withheld(table: sa.Table, keep: PublishSettings) -> bool:
    """Whether the table is published empty."""
    return not keep.record_level and bool(_RECORD_KEYS & set(table.columns.keys()))


def current(connection: Connection, project: Project, scratch: Path) -> Path:
    """The template for the warehouse as it is, made anew if the kept one is of anything else."""
    definitions = ";".join(_definitions())
    filled = [each for each in state.DERIVED if not is_withheld(each, project.settings.publish)]
    recipe = repr([definitions, [each.fullname for each in filled], state.identity(connection)])
    path = project.private / f"template-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.duckdb"
    if not path.exists():
        for outdated in project.private.glob("template-*.duckdb"):
            outdated.unlink()
        _write(connection, scratch / path.name, definitions, filled)
        (scratch / path.name).replace(path)
    return path


def _write(connection: Connection, path: Path, definitions: str, filled: list[sa.Table]) -> None:
    attach(connection, path, "template")
    connection.execute("USE template; SET preserve_insertion_order = false")
    with transaction(connection), progress.bar("publishing state variables") as report:
        connection.execute(definitions)
        for done, table in enumerate(filled):
            report(done / len(filled), name := table.fullname)
            connection.execute(f"INSERT INTO template.{name} BY NAME FROM warehouse.{name}")
    connection.execute("CHECKPOINT template; USE warehouse; DETACH template")
    connection.execute("RESET preserve_insertion_order")


def _definitions() -> Iterator[str]:
    """A view is general, or has its own file. None names a catalog, so the file can be renamed."""
    for table in PUBLISHED:
        yield from ddl.create(table)
    yield f"CREATE MACRO format_version() AS {FORMAT_VERSION}"
    yield "CREATE SCHEMA latest"
    yield f"CREATE VIEW latest.runs AS {sql.read('latest/runs')}"
    yield from ddl.comments("latest.runs", results.runs.columns)
    yield "COMMENT ON VIEW latest.runs IS 'The official run of each model and market.'"
    added = [results.runs.c.model, results.runs.c.market]
    for name, table in results.RESULTS.items():
        is_local = table.info["is_local"]
        general = "local_result" if is_local else "result"
        query = sql.read(f"latest/{name if name in sql.names('latest') else general}", table=name)
        shown = [each for each in table.columns if not (is_local and each.name == "local_market")]
        yield f"CREATE VIEW latest.{name} AS {query}"
        yield f"COMMENT ON VIEW latest.{name} IS {ddl.literal(table.comment or '')}"
        yield from ddl.comments(f"latest.{name}", [*added, *shown])
