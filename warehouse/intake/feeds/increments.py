"""What has changed in a RESO feed since its last load."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import httpx

from mansard.schemas.errors import MansardError
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.schemas.settings.text import as_toml
from mansard.warehouse.intake.feeds import fields, notes, queries
from mansard.warehouse.intake.feeds.batches import Batch
from mansard.warehouse.intake.feeds.reso import BEGINNING, Walk
from mansard.warehouse.intake.feeds.session import Session
from mansard.warehouse.intake.feeds.vendors import MODIFIED, VENDORS, recognise
from mansard.warehouse.progress import Report
from mansard.warehouse.project import Project
from mansard.warehouse.writer import writer


@dataclass(frozen=True)
class _History:
    """A source's loads: the scope and watermark of the last, and the scopes of all."""

    scope: str | None
    watermark: datetime | None
    scopes: list[str] | None


def increments(
    project: Project, name: str, path: Path, report: Report
) -> Iterator[tuple[Project, datetime]]:
    """Write each batch to `path`. Gives the project, with the vendor found, and the watermark."""
    source, history = project.settings.sources[name], _history(project, name)
    with httpx.Client(timeout=120) as client:
        session = Session(name, source, client)
        offered = queries.offered_fields(session)
        if found := not source.vendor and recognise(source, offered, history.scope):
            named = source.model_dump(exclude_unset=True) | {"vendor": found}
            overrides = (*project.overrides, f"sources={as_toml({name: named})}")
            project = replace(project, overrides=overrides)
        for watermark in _batches(project, name, session, offered, history, path, report):
            yield project, watermark


def _batches(
    project: Project,
    name: str,
    session: Session,
    offered: set[str],
    history: _History,
    path: Path,
    report: Report,
) -> Iterator[datetime]:
    source = project.settings.sources[name]
    vendor = VENDORS[source.vendor]
    if offered and vendor.stamp not in offered:
        vendor = replace(vendor, stamp=MODIFIED)
    named = [*project.settings.extra_columns, *source.map.values(), source.market_by]
    extra = [each for each in (*named, *source.keep, *source.drop) if each and each not in LISTINGS]
    forms = list(queries.forms(source, vendor, fields.selection(offered, vendor, extra)))
    conditions = [source.filter, "" if history.scopes else vendor.first_filter]
    # Another URL, filter or mapping starts from the beginning.
    watermark = (history.scope == source.scope_id and history.watermark) or BEGINNING
    batch = Batch(project, name, vendor, extra, bool({*(history.scopes or ())} - {source.scope_id}))
    walk = Walk(session, vendor, conditions, watermark, _unsettled(project, name))

    def save() -> Iterator[datetime]:
        if batch:
            stamps = json.dumps(walk.unsettled, default=datetime.isoformat)
            notes.write(project, name, "unsettled", stamps)
            batch.write(path)
            yield watermark

    n_records = 0
    try:
        for page in walk.pages(forms):
            if page.records and len(batch) >= source.records_per_load:
                yield from save()
            for record in page.records:
                batch.add(record)
            n_records, watermark = n_records + len(page.records), page.watermark
            up_to = f", up to {watermark:%Y-%m-%d %H:%M} UTC" if watermark > BEGINNING else ""
            report(page.share_done, f"{n_records:,} records{up_to}")
    except MansardError:
        yield from save()
        raise
    yield from save()
    batch.add_departed()
    yield from save()
    notes.write(project, name, "unsettled", "")


def _unsettled(project: Project, name: str) -> dict[str, datetime]:
    """What the last walk was watching for changes, if it broke off."""
    with suppress(ValueError):
        noted = json.loads(notes.read(project, name, "unsettled"))
        return {key: datetime.fromisoformat(stamp) for key, stamp in noted.items()}
    return {}


def _history(project: Project, name: str) -> _History:
    with writer(project, f"pulling {name}") as connection:
        [row] = connection.execute(
            """SELECT arg_max(scope, load_id), arg_max(watermark, load_id), list(DISTINCT scope)
            FROM (SELECT *, options ->> 'feed_scope' AS scope FROM quality.loads)
            WHERE source = ? AND status = 'loaded' AND scope IS NOT NULL""",
            [name],
        ).fetchall()
    return _History(*row)
