"""Listings that were loaded with a vendor's prefix, and left the feed before it was taken off.

The feed will never send them again, so they are rebuilt as records from what the warehouse holds.
"""

import json
from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Any

from mansard.warehouse.database import records
from mansard.warehouse.intake.feeds.fields import NUMBER
from mansard.warehouse.intake.feeds.session import Record
from mansard.warehouse.intake.feeds.vendors import KEY, PREFIX_LENGTH
from mansard.warehouse.project import Project
from mansard.warehouse.writer import writer

_STILL_PREFIXED = f"""
WITH loads AS (
    SELECT load_id, source, options ->> 'feed_scope' AS scope, mapping
    FROM quality.loads WHERE status = 'loaded'
),
prefixed AS (
    SELECT *, listing_id[{PREFIX_LENGTH + 1}:] AS number
    FROM core.listings JOIN loads USING (load_id)
    WHERE NOT is_superseded AND list_contains($prefixes, listing_id[:{PREFIX_LENGTH}])
    QUALIFY load_id = max(load_id) OVER (PARTITION BY record_key)
        AND source = $source AND scope <> $scope AND status <> 'deleted'
        AND (mapping ->> 'listing_id') = '{NUMBER}'
),
plain AS (
    SELECT listing_id, market, list_price, status
    FROM core.listings
    WHERE NOT is_superseded AND listing_id IN (SELECT number FROM prefixed)
    QUALIFY load_id = max(load_id) OVER (PARTITION BY record_key)
)
SELECT
    * REPLACE (
        nullif(status, 'unknown') AS status,
        (SELECT arg_max(mapping, load_id) FROM loads WHERE source = $source) AS mapping
    ),
    EXISTS (
        FROM plain
        WHERE plain.listing_id = number AND progress(plain.status) >= progress(prefixed.status)
            AND (plain.market = prefixed.market OR plain.list_price = prefixed.list_price)
    ) AS is_outdated
FROM prefixed
ORDER BY record_key"""


def listings(
    project: Project, name: str, prefixes: Collection[str]
) -> Iterator[tuple[Record, bool]]:
    """Each one's record, and whether an export already says as much under its plain number."""
    scope = project.settings.sources[name].scope_id
    with writer(project, f"pulling {name}") as connection:
        given = {"prefixes": list(prefixes), "source": name, "scope": scope}
        rows = records(connection, _STILL_PREFIXED, given)
    return ((_record(row), row["is_outdated"]) for row in rows)


def _record(row: dict[str, Any]) -> Record:
    columns = json.loads(row["mapping"])
    if row["property_type"] and "property_subtype" in columns:
        row["property_type"], _, row["property_subtype"] = row["property_type"].partition(": ")
    record = {KEY: row["listing_id"], **json.loads(row["extras"] or "{}")}
    for field, column in columns.items():
        if record.get(column) is None:
            record[column] = _as_sent(row.get(field))
    return record


def _as_sent(value: object) -> object:
    if isinstance(value, datetime):
        return f"{value.isoformat()}Z"
    return value.isoformat() if isinstance(value, date) else value
