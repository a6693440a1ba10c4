"""Each market's main answers, from the published file."""

from typing import Any

from mansard import sql
from mansard.schemas.figures import FIGURES
from mansard.warehouse.database import Connection, records


def headline_rows(connection: Connection) -> list[dict[str, Any]]:
    """The answers of the runs in the relation `chosen`, by market."""
    query = sql.read("publish/headlines", untested=sql.read("publish/untested_headlines"))
    return records(connection, query, {"figures": list(FIGURES)})


def official_headlines(connection: Connection) -> list[dict[str, Any]]:
    """The answers of the official runs."""
    connection.execute("CREATE OR REPLACE TEMP VIEW chosen AS FROM latest.runs")
    return headline_rows(connection)
