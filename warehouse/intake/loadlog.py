"""The log of loads, and whether a file has been dealt with before."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from mansard.schemas.migrations import FORMAT_VERSION
from mansard.warehouse.database import Connection, insert, now, records, scalar
from mansard.warehouse.intake import own_suites
from mansard.warehouse.intake.deliveries import Delivery
from mansard.warehouse.intake.extent import Extent
from mansard.warehouse.project import Project

_LATER_OPTIONS = ("codes", "keep", "drop", "declared")


@dataclass(frozen=True)
class Load:
    """What became of a file.

    `known` means that these bytes were dealt with before. `failed` is a fault other than the
    file's, which is not logged, so that the file is tried again.
    """

    kind: str
    file_name: str
    status: Literal["loaded", "refused", "known", "failed"]
    load_id: int | None = None
    reason: str | None = None
    rows_read: int = 0
    rows_loaded: int = 0
    rows_flagged: int = 0
    rows_quarantined: int = 0
    rows_unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    extent: Extent | None = None


@dataclass(frozen=True)
class Entry:
    """A delivery as the log knows it: by its bytes, and by all that says how to read them."""

    delivery: Delivery
    file_hash: str
    options: dict[str, Any]

    @classmethod
    def of(cls, delivery: Delivery, file_hash: str, project: Project) -> "Entry":
        """The entry under today's settings."""
        settings = project.settings
        options = asdict(delivery.options) | delivery.options.ingest(settings).model_dump()
        options |= settings.model_dump(mode="json", include={"extra_columns", "quality"})
        del options["reading"]
        # A file that was logged before these options existed must still be known.
        options = {k: v for k, v in options.items() if v or k not in _LATER_OPTIONS}
        # A file that a suite refused is tried again once the suite has changed.
        if version := own_suites.version(project, delivery.kind):
            options["quality_suite"] = version
        if delivery.form == "increment":
            options["feed_scope"] = settings.sources[options["source"]].scope_id
        return cls(delivery, file_hash, options)

    @property
    def refused(self) -> Load:
        """The outcome to start from."""
        return Load(self.delivery.kind.name, self.delivery.name, "refused")

    def earlier(self, connection: Connection) -> list[dict[str, Any]]:
        """The loads of the same bytes, newest first. A feed may return to an earlier content."""
        feed = None if self.delivery.form == "file" else self.options["source"]
        rows = records(
            connection,
            """SELECT load_id, status, reason, json_exists(options, 'format') AS has_details,
                json_merge_patch(options, '{"format": null}') AS options
            FROM quality.loads
            WHERE kind = $1 AND file_hash = $2 AND ($3::VARCHAR IS NULL
                OR load_id = (SELECT max(load_id) FROM quality.loads WHERE source = $3))
            ORDER BY load_id DESC""",
            [self.refused.kind, self.file_hash, feed],
        )
        return [{**row, "options": json.loads(row["options"])} for row in rows]

    def readings(self, earlier: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Those of them that loaded the same table. Each sheet of a workbook is a table."""
        return [
            each
            for each in earlier
            if each["status"] == "loaded" and each["options"]["sheet"] == self.options["sheet"]
        ]

    def known(self, connection: Connection, *, unattended: bool) -> Load | None:
        """The earlier outcome, where reading the file again would only repeat it."""
        earlier = self.earlier(connection)
        loaded = [each["load_id"] for each in earlier if each["status"] == "loaded"]
        # The inbox has no options of its own to set against those of an earlier `ingest`.
        if loaded and unattended and not self.options["source"]:
            return replace(self.refused, status="known", load_id=loaded[0])
        for last in self.readings(earlier)[:1]:
            # A file that an earlier release read gains today's fields, but only when asked for.
            can_gain = "state" in self.delivery.kind and not (last["has_details"] or unattended)
            if _meaning(last["options"]) == _meaning(self.options) and not can_gain:
                return replace(self.refused, status="known", load_id=last["load_id"])
        if earlier and earlier[0]["status"] != "loaded" and earlier[0]["options"] == self.options:
            again = replace(self.refused, reason=earlier[0]["reason"])
            return replace(again, status="known") if unattended else again
        return None

    def log(self, connection: Connection, outcome: Load, **columns: Any) -> Load:
        """Write the outcome's row, with any further columns."""
        row = asdict(outcome) | {
            "file_hash": self.file_hash,
            "options": json.dumps(self.options | {"format": FORMAT_VERSION}, sort_keys=True),
            "source": self.options["source"],
            "notes": "\n".join(outcome.notes) or None,
            "loaded_at": now(),
        }
        del row["extent"]
        extent = asdict(outcome.extent) if outcome.extent else {}
        insert(connection, "quality.loads", [row | extent | columns])
        return outcome


def next_id(connection: Connection) -> int:
    """The id of the load to come."""
    return scalar(connection, "SELECT coalesce(max(load_id), 0) + 1 FROM quality.loads")


def _meaning(options: dict[str, Any]) -> dict[str, Any]:
    """The options that can change what a file's rows say; limits only judge them."""
    return {k: v for k, v in options.items() if not k.startswith(("max_", "quality", "source"))}
