"""A feed's records on their way into one load, and the ids that they had in earlier loads.

A new mapping, or a vendor's prefix coming off, gives a listing a new id. Its old one is then sent
as deleted in the same load, so that the listing counts once and its history stays.
"""

import json
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path

import polars as pl

from mansard.warehouse.database import records
from mansard.warehouse.intake.feeds import departed, fields
from mansard.warehouse.intake.feeds.reso import BEGINNING
from mansard.warehouse.intake.feeds.session import Record
from mansard.warehouse.intake.feeds.vendors import KEY, MODIFIED, Vendor
from mansard.warehouse.intake.reading.values.dates import parse_date
from mansard.warehouse.project import Project
from mansard.warehouse.writer import writer

_HELD = """
WITH current_versions AS (
    SELECT
        listing_id, status, modified_at, source, options ->> 'feed_scope' AS scope,
        mapping ->> 'listing_id' AS field
    FROM core.listings
    JOIN (SELECT load_id, source, options, mapping FROM quality.loads) USING (load_id)
    WHERE NOT is_superseded AND listing_id IN (SELECT id FROM ids)
    QUALIFY load_id = max(load_id) OVER (PARTITION BY record_key)
)
SELECT position, listing_id, modified_at, is_current
FROM current_versions
JOIN ids ON ids.id = listing_id AND (is_current OR ids.field = current_versions.field)
WHERE source = ? AND scope <> ? AND is_current = (status = 'deleted')
ORDER BY ALL"""


class Batch:
    """Lines of JSON. `has_other_scopes` says that the source was loaded under other settings."""

    def __init__(
        self,
        project: Project,
        name: str,
        vendor: Vendor,
        extra: Sequence[str],
        has_other_scopes: bool,
    ) -> None:
        self._project, self._name, self._vendor, self._extra = project, name, vendor, extra
        self._source, self._has_other_scopes = project.settings.sources[name], has_other_scopes
        self._id = self._source.map.get("listing_id") or KEY
        self._lines: list[str] = []
        self._ids: list[tuple[int, str, str, bool]] = []
        self._outdated: set[int] = set()
        self._is_prefix_native: dict[str, bool] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, record: Record) -> None:
        """Take a record as the server gave it."""
        row = fields.kept(record, self._vendor, self._extra)
        if self._has_other_scopes:
            self._ids += self._ids_of(record, str(row.get(self._id)))
            if self._id == fields.NUMBER and (prefix := self._vendor.prefix(str(record[KEY]))):
                is_native = self._is_prefix_native.get(prefix, False)
                self._is_prefix_native[prefix] = is_native or str(row[self._id]).startswith(prefix)
        self._lines.append(json.dumps(row) + "\n")

    def add_departed(self) -> None:
        """Once a whole pull is loaded, take the listings that it has left with their prefix."""
        # An MLS whose own numbers start with its prefix gives no way to tell.
        if prefixes := [each for each, native in self._is_prefix_native.items() if not native]:
            for record, is_outdated in departed.listings(self._project, self._name, prefixes):
                self._outdated |= {len(self)} if is_outdated else set()
                self.add(record)

    def write(self, path: Path) -> None:
        """Write the lines, and start afresh."""
        if self._ids:
            self._replace_old_ids()
        with path.open("w", encoding="utf-8") as file:
            file.writelines(each for n, each in enumerate(self._lines) if n not in self._outdated)
        self._lines, self._ids, self._outdated = [], [], set()

    def _ids_of(self, record: Record, current: str) -> Iterator[tuple[int, str, str, bool]]:
        """Each field and value that may have been its id, and whether it is so today."""
        number = record.get(fields.NUMBER)
        local = self._vendor.local(number, str(record[KEY]))
        former = [(KEY, record[KEY]), (fields.NUMBER, number), (fields.NUMBER, local)]
        yield len(self), self._id, current, True
        for field, value in former:
            if value and str(value) != current:
                yield len(self), field, str(value), False

    def _replace_old_ids(self) -> None:
        ids = pl.DataFrame(self._ids, ["position", "field", "id", "is_current"], orient="row")
        in_use = ids.filter("is_current")["id"].implode()
        ids = ids.filter(pl.col("is_current") | ~pl.col("id").is_in(in_use)).unique()
        with writer(self._project, f"pulling {self._name}") as connection:
            connection.register("ids", ids.to_arrow())
            held = records(connection, _HELD, [self._name, self._source.scope_id])
        status = self._source.map.get("status") or "StandardStatus"
        modified = self._source.map.get("modified_at") or MODIFIED
        for each in held:
            row = json.loads(self._lines[each["position"]])
            # Of two versions of a listing, the one modified later stands.
            later = (each["modified_at"] or BEGINNING) + timedelta(seconds=1)
            stamp = {modified: f"{later.isoformat()}Z"}
            if not each["is_current"]:
                notice = {self._id: each["listing_id"], status: "Delete"}
                self._lines.append(json.dumps(row | notice | stamp) + "\n")
            elif (own := parse_date(str(row.get(modified)))) and own.utc < later:
                # The settings have returned to an id that was sent as deleted.
                self._lines[each["position"]] = json.dumps(row | stamp) + "\n"
