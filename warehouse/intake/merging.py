"""A validated file's rows into the core and quality tables."""

import json
from dataclasses import dataclass, replace
from typing import Any

from mansard import sql
from mansard.schemas.inputs.aliases import ranks
from mansard.schemas.inputs.kinds import Kind
from mansard.warehouse.database import Connection, insert, scalar
from mansard.warehouse.intake.acceptance import Acceptance, raw_values
from mansard.warehouse.intake.loadlog import Entry, Load, next_id
from mansard.warehouse.intake.reading.columns.hints import option
from mansard.warehouse.intake.staging import Staged
from mansard.warehouse.intake.validation import Check

_HOME = "struct_pack(state, zip := postal_code, address)"
_NO_HOME = "NULL::STRUCT(state VARCHAR, zip VARCHAR, address VARCHAR)"

# What orders the rows of one record within a file, before their position does.
_RECENCY = {
    "listings": "recency(modified_at, status)",
    "deeds": "row_number NOT IN (FROM scratch.lesser_rows)",
}


@dataclass(frozen=True)
class Inspection:
    """A file that has been read and validated."""

    staged: Staged
    checks: list[Check]
    acceptance: Acceptance


def record(connection: Connection, entry: Entry, inspection: Inspection) -> Load:
    """Write the checks, the rows unless refused, and the log. The file is attached as `scratch`."""
    kind, staged, acceptance = entry.delivery.kind, inspection.staged, inspection.acceptance
    load_id, mapping = next_id(connection), json.dumps(staged.mapping)
    outcome = replace(
        entry.refused, load_id=load_id, rows_read=acceptance.rows_read, notes=staged.notes
    )
    _record_checks(connection, inspection, outcome)
    if acceptance.refusal:
        reason = f"{outcome.file_name} is refused. {acceptance.refusal}"
        outcome = replace(outcome, reason=reason, rows_quarantined=acceptance.rows_read)
        return entry.log(connection, outcome, mapping=mapping)

    newest = "SELECT max(greatest(list_date, contract_date, close_date)) FROM scratch.accepted"
    newest_date = scalar(connection, newest) if "list_date" in kind else None
    # An increment holds only what has changed, so it is no second reading of an earlier one.
    is_increment = entry.delivery.form == "increment"
    earlier = [] if is_increment else entry.earlier(connection)
    readings = [each["load_id"] for each in entry.readings(earlier)]
    replaces = max(readings, default=None)
    place = {
        "load_id": load_id,
        "replaces": replaces,
        "fields": [name for name in staged.mapping if kind[name].stored],
        "first_read": min(readings, default=load_id),
        "feed": entry.options["source"] if is_increment else None,
    }
    n_loaded, n_flagged, n_older = _merge(connection, kind, place, newest_date)
    rekeyed = _rekeyed(connection, kind, staged, replaces)
    again = [f"This reading of the file replaces load {replaces}."] if replaces else []
    older = [f"{n_older:,} row(s) are older than another of the same record: kept as history."]
    outcome = replace(
        outcome,
        status="loaded",
        extent=staged.extent,
        rows_loaded=n_loaded,
        rows_flagged=n_flagged,
        rows_quarantined=acceptance.rows_quarantined,
        rows_unchanged=acceptance.rows_read - acceptance.rows_quarantined - n_loaded,
        notes=again
        + rekeyed
        + _regrouped(connection, kind, staged, replaces)
        + staged.notes
        + acceptance.remarks
        + (older if n_older else []),
    )
    return entry.log(
        connection,
        outcome,
        mapping=mapping,
        replaces=replaces,
        newest_date=newest_date,
        watermark=entry.delivery.watermark,
    )


def _rekeyed(connection: Connection, kind: Kind, staged: Staged, replaces: int | None) -> list[str]:
    """A note where a load in force knew homes by a column that this file has, but does not use."""
    if kind.name != "deeds":
        return []
    own = staged.mapping.get("parcel_id", "")
    other = connection.execute(
        """SELECT file_name, mapping ->> 'parcel_id' AS header FROM quality.loads
        WHERE kind = 'deeds' AND status = 'loaded' AND load_id IS DISTINCT FROM $1
            AND load_id NOT IN (SELECT replaces FROM quality.loads WHERE replaces IS NOT NULL)
            AND header <> $2 AND list_contains($3, header)
        ORDER BY load_id DESC LIMIT 1""",
        [replaces, own, staged.headers],
    ).fetchall()
    return [
        f"{name} was read with {header!r} as parcel_id, so its sales will not link with these. "
        f"Ingest it again with {option('parcel_id', own)}"
        for name, header in other
    ]


def _regrouped(
    connection: Connection, kind: Kind, staged: Staged, replaces: int | None
) -> list[str]:
    """A note where markets are by a column that an earlier load may have had and passed over."""
    county = staged.mapping.get("county")
    if not county or county != staged.mapping.get("market") or "county" in ranks(county, kind.name):
        return []
    other = connection.execute(
        """SELECT file_name FROM quality.loads
        WHERE kind = $2 AND status = 'loaded' AND load_id IS DISTINCT FROM $1
            AND load_id NOT IN (SELECT replaces FROM quality.loads WHERE replaces IS NOT NULL)
            AND NOT json_exists(mapping, 'county') AND (options ->> 'market') IS NULL
            AND (options ->> 'market_by') IS NULL AND rows_loaded > 0
        ORDER BY load_id DESC LIMIT 1""",
        [replaces, kind.name],
    ).fetchall()
    return [
        f"Markets here are by {county!r}, and {name} was read without a county. If it has one, "
        f"ingest it again with {option('county', county)}"
        for (name,) in other
    ]


def _record_checks(connection: Connection, inspection: Inspection, outcome: Load) -> None:
    rows = [
        {
            "load_id": outcome.load_id,
            "name": check.rule.name,
            "action": check.rule.action,
            "passed": check.unexpected_count == 0,
            "unexpected_count": check.unexpected_count,
            "description": check.rule.description,
        }
        for check in inspection.checks
    ]
    insert(connection, "quality.checks", rows)
    connection.execute(
        f"""INSERT INTO quality.quarantine (load_id, file_name, row_number, rule, raw_values)
        SELECT ?, ?, row_number, rule, {raw_values(inspection.staged)}
        FROM scratch.raw
        JOIN (SELECT row_number, rule FROM scratch.staged WHERE rule IS NOT NULL) USING (row_number)
        ORDER BY row_number""",
        [outcome.load_id, outcome.file_name],
    )


def _merge(
    connection: Connection, kind: Kind, place: dict[str, Any], newest_date: Any
) -> tuple[int, ...]:
    """Add the new versions; count them, those of them flagged, and those superseded."""
    content, own = ", ".join(kind.content), f"load/match/{kind.name}"
    versions = sql.read(
        "load/new_versions",
        kind=kind.name,
        market="market" if "market" in kind else "NULL::VARCHAR",
        home=_HOME if "state" in kind else _NO_HOME,
        content=content,
        match=sql.read(own if own in sql.names("load/match") else "load/match/others"),
        recency=_RECENCY.get(kind.name, "0"),
    )
    connection.execute("SET VARIABLE newest_date = ?::DATE", [newest_date])
    connection.execute(f"CREATE OR REPLACE TEMP TABLE new_versions AS {versions}", place)
    new_rows = "FROM scratch.accepted JOIN new_versions USING (row_number)"
    connection.execute(
        f"""INSERT INTO core.{kind.name} BY NAME
        SELECT record_key, identity, ? AS load_id, row_number, is_superseded, {content}
        {new_rows}""",
        [place["load_id"]],
    )
    counts = f"SELECT count(*), count(flag), count(*) FILTER (is_superseded) {new_rows}"
    return connection.execute(counts).fetchall()[0]
