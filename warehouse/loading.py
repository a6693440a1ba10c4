"""A file into the warehouse, whole or not at all."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from mansard import sql
from mansard.schemas.errors import FileRefused, SettingsError
from mansard.schemas.kinds import Kind
from mansard.warehouse import progress
from mansard.warehouse.claims import claim
from mansard.warehouse.database import (
    Connection,
    attach,
    insert,
    now,
    records,
    scalar,
    transaction,
)
from mansard.warehouse.project import Project
from mansard.warehouse.reading.files import digest
from mansard.warehouse.reading.headers import check_mapping
from mansard.warehouse.staging import Options, Staged, stage
from mansard.warehouse.validation import Check, validate
from mansard.warehouse.verdict import Verdict, judge, raw_values
from mansard.warehouse.writer import writer


@dataclass(frozen=True)
class Load:
    """What became of a file. `known` means that these bytes were dealt with before."""

    kind: str
    file_name: str
    status: Literal["loaded", "refused", "known"]
    load_id: int | None = None
    reason: str | None = None
    rows_read: int = 0
    rows_loaded: int = 0
    rows_flagged: int = 0
    rows_quarantined: int = 0
    rows_unchanged: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Inspection:
    """A file that has been read and validated."""

    staged: Staged
    checks: list[Check]
    verdict: Verdict


def check_options(kind: Kind, options: Options) -> None:
    """Refuse options that no file of this kind could satisfy."""
    check_mapping(kind, options.mapping)
    if (options.market or options.market_by) and "market" not in kind:
        raise SettingsError(f"{kind.name} apply to all markets: drop --market and --market-by.")


def inspect(
    project: Project, kind: Kind, path: Path, options: Options, scratch: Path
) -> Inspection:
    """Read and validate a file without touching the warehouse."""
    with progress.bar(path.name) as report:
        report(0.05, "reading")
        staged = stage(path, kind, options, project.settings, scratch, report)
        report(0.6, "validating")
        checks = validate(staged.path, kind, staged.columns, project.settings)
        return Inspection(staged, checks, judge(staged, kind, checks, project.settings))


def load(
    project: Project, kind: Kind, path: Path, options: Options, *, unattended: bool = False
) -> Load:
    """Load a file. The warehouse is locked only while the validated rows are merged.

    A file that cannot be read at all leaves no trace, unless the load is `unattended`: then
    the refusal is recorded, and is not repeated until the file or the settings change.
    """
    name = path.name.encode(errors="replace").decode()
    blank, purpose = Load(kind.name, name, "refused"), f"loading {name}"
    entry: dict[str, Any] = {"options": _options_text(project, options)}
    with claim(project) as scratch:
        try:
            entry["file_hash"] = digest(path, project.settings.ingest.max_file_mb)
            if project.warehouse.exists():
                with writer(project, purpose) as connection:
                    if known := _known(connection, blank, entry, unattended):
                        return known
            inspection = inspect(project, kind, path, options, scratch.folder)
        except FileRefused as error:
            refused = replace(blank, reason=f"{name} {error}")
            if not unattended or "file_hash" not in entry:
                return refused
            with writer(project, purpose) as connection:
                return _log(connection, replace(refused, load_id=_next_id(connection)), entry)
        with writer(project, purpose) as connection, progress.bar(name) as report:
            report(0.8, "loading")
            attach(connection, inspection.staged.path, "scratch", read_only=True)
            with transaction(connection):
                known = _known(connection, blank, entry, unattended)
                return known or _record(connection, kind, inspection, blank, entry)


def _options_text(project: Project, options: Options) -> str:
    settings = project.settings.model_dump(include={"extra_columns", "ingest", "quality"})
    return json.dumps({**asdict(options), **settings}, sort_keys=True)


def _earlier(connection: Connection, kind: str, entry: dict[str, Any]) -> list[dict[str, Any]]:
    return records(
        connection,
        "SELECT load_id, status, reason, options FROM quality.loads "
        "WHERE kind = ? AND file_hash = ? ORDER BY load_id DESC",
        [kind, entry["file_hash"]],
    )


def _readings(earlier: list[dict[str, Any]], entry: dict[str, Any]) -> list[dict[str, Any]]:
    """The loads of the same table, newest first. Each sheet of a workbook is a table."""
    sheet = json.loads(entry["options"])["sheet"]
    return [
        each
        for each in earlier
        if each["status"] == "loaded" and json.loads(each["options"])["sheet"] == sheet
    ]


def _known(
    connection: Connection, blank: Load, entry: dict[str, Any], unattended: bool
) -> Load | None:
    earlier = _earlier(connection, blank.kind, entry)
    if unattended and (loaded := [each for each in earlier if each["status"] == "loaded"]):
        return replace(blank, status="known", load_id=loaded[0]["load_id"])
    for last in _readings(earlier, entry)[:1]:
        if _meaning(last["options"]) == _meaning(entry["options"]):
            return replace(blank, status="known", load_id=last["load_id"])
    if earlier and earlier[0]["options"] == entry["options"]:
        status: Literal["known", "refused"] = "known" if unattended else "refused"
        return replace(blank, status=status, reason=earlier[0]["reason"])
    return None


def _meaning(options: str) -> dict[str, Any]:
    """The options that can change what a file's rows say; limits only judge them."""
    values = json.loads(options)
    values |= values.pop("ingest")
    return {k: v for k, v in values.items() if k != "quality" and not k.startswith("max_")}


def _next_id(connection: Connection) -> int:
    return scalar(connection, "SELECT coalesce(max(load_id), 0) + 1 FROM quality.loads")


def _log(connection: Connection, outcome: Load, entry: dict[str, Any]) -> Load:
    notes = "\n".join(outcome.notes) or None
    insert(
        connection,
        "quality.loads",
        [{**asdict(outcome), **entry, "notes": notes, "loaded_at": now()}],
    )
    return outcome


def _record(
    connection: Connection, kind: Kind, inspection: Inspection, blank: Load, entry: dict[str, Any]
) -> Load:
    staged, verdict, load_id = inspection.staged, inspection.verdict, _next_id(connection)
    entry = {**entry, "mapping": json.dumps(staged.mapping)}
    outcome = replace(blank, load_id=load_id, rows_read=verdict.rows_read, notes=staged.notes)
    _record_checks(connection, inspection, outcome)
    if verdict.refusal:
        reason = f"{blank.file_name} is refused. {verdict.refusal}"
        return _log(
            connection, replace(outcome, reason=reason, rows_quarantined=verdict.rows_read), entry
        )

    if "list_date" in kind:
        entry["newest_date"] = scalar(
            connection,
            "SELECT max(greatest(list_date, contract_date, close_date)) FROM scratch.accepted",
        )
    readings = [
        each["load_id"] for each in _readings(_earlier(connection, kind.name, entry), entry)
    ]
    entry["replaces"] = max(readings, default=None)
    place = {
        "load_id": load_id,
        "replaces": entry["replaces"],
        "first_read": min(readings, default=load_id),
    }
    n_loaded, n_flagged, n_older = _merge(connection, kind, place, entry.get("newest_date"))
    again = [f"This reading of the file replaces load {entry['replaces']}."] * bool(readings)
    older = [f"{n_older:,} row(s) are older than another of the same record: kept as history."]
    outcome = replace(
        outcome,
        status="loaded",
        rows_loaded=n_loaded,
        rows_flagged=n_flagged,
        rows_quarantined=verdict.rows_quarantined,
        rows_unchanged=verdict.rows_read - verdict.rows_quarantined - n_loaded,
        notes=again + staged.notes + verdict.remarks + older * bool(n_older),
    )
    return _log(connection, outcome, entry)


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
    content = ", ".join(kind.content)
    versions = sql.read(
        "load/new_versions",
        kind=kind.name,
        market="market" if "market" in kind else "NULL::VARCHAR",
        content=content,
        same_record=kind.same_record,
        is_older=kind.is_older,
        recency=kind.recency,
    )
    connection.execute("SET VARIABLE newest_date = ?::DATE", [newest_date])
    connection.execute(f"CREATE TEMP TABLE new_versions AS {versions}", place)
    new_rows = "FROM scratch.accepted JOIN new_versions USING (row_number)"
    connection.execute(
        f"""INSERT INTO core.{kind.name} BY NAME
        SELECT record_key, identity, ? AS load_id, row_number, is_superseded, {content}
        {new_rows}""",
        [place["load_id"]],
    )
    counts = f"SELECT count(*), count(flag), count(*) FILTER (is_superseded) {new_rows}"
    return connection.execute(counts).fetchall()[0]
