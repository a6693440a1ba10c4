"""The tables and views of the published file."""

from collections.abc import Iterator
from functools import cache

import sqlalchemy as sa

from mansard import sql
from mansard.schemas import ddl
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.schemas.settings.service import PublishSettings
from mansard.schemas.tables import PUBLISHED_SCHEMAS, metadata, results

PUBLISHED = [table for table in metadata.tables.values() if table.schema in PUBLISHED_SCHEMAS]
# A table with one of these has rows about single records.
_RECORD_KEYS = {"listing_id", "parcel_id", "agent_id", "record_id", "raw_values"}


def is_withheld(table: sa.Table, keep: PublishSettings) -> bool:
    """Whether the table is published empty."""
    return not keep.record_level and bool(_RECORD_KEYS & set(table.columns.keys()))


@cache
def definitions() -> str:
    """The statements that make them. None names a catalog, so the file can be renamed."""
    return ";".join(_definitions())


def _definitions() -> Iterator[str]:
    for table in PUBLISHED:
        yield from ddl.create(table)
    yield f"CREATE MACRO format_version() AS {FORMAT_VERSION}"
    yield "CREATE SCHEMA latest"
    yield f"CREATE VIEW latest.runs AS {sql.read('publish/latest/runs')}"
    yield from ddl.comments("latest.runs", results.runs.columns)
    yield "COMMENT ON VIEW latest.runs IS 'The official run of each model and market.'"
    added = [results.runs.c.model, results.runs.c.market]
    for name, table in results.RESULTS.items():
        is_local = table.info["is_local"]
        file = f"publish/latest/{name}"
        if file not in sql.names("publish/latest"):
            file = "publish/latest/local_result" if is_local else "publish/latest/result"
        shown = [each for each in table.columns if not (is_local and each.name == "local_market")]
        yield f"CREATE VIEW latest.{name} AS {sql.read(file, table=name)}"
        yield f"COMMENT ON VIEW latest.{name} IS {ddl.literal(table.comment or '')}"
        yield from ddl.comments(f"latest.{name}", [*added, *shown])
