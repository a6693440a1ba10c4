"""Whether the published results are current and sound."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from mansard import sql
from mansard.warehouse import scratch
from mansard.warehouse.database import Connection, now, records
from mansard.warehouse.intake import inbox
from mansard.warehouse.intake.feeds import notes
from mansard.warehouse.project import Project
from mansard.warehouse.publication import downstream
from mansard.warehouse.publication.building import publish_if_older
from mansard.warehouse.publication.querying import reader

_NAMES_SHOWN = 4


@dataclass(frozen=True)
class Health:
    """Rows to show, limits to know of, and problems to mend."""

    loads: list[tuple[Any, ...]]
    results: list[tuple[Any, ...]]
    warnings: list[str]
    problems: list[str]


def examine(project: Project) -> Health:
    """Judge the published file. Disabled models, and markets no longer in the data, are ignored."""
    models = dict(project.settings.models)
    publish_if_older(project)
    with reader(project) as connection:
        loads = connection.execute("""
            SELECT kind, count(*), sum(rows_loaded), sum(rows_quarantined), max(loaded_at)
            FROM quality.loads WHERE status = 'loaded' GROUP BY kind ORDER BY kind""").fetchall()
        rows = model_status(connection)
        limits = connection.execute("""
            SELECT subject, market, warning FROM state.warnings
            UNION ALL (
                SELECT model, market, figure || ' failed a test; latest.evidence says why.'
                FROM latest.evidence WHERE verdict = 'failed' GROUP BY ALL ORDER BY ALL
            )""").fetchall()
        refusals = list(_refusals(connection, project))
    is_served = scratch.is_held(project.service_lock)
    rows = [row for row in rows if row["model"] in models and models[row["model"]].enabled]
    for row in rows:
        if row["status"] == "running" and not scratch.is_alive(project, row["owner"]):
            row.update(status="interrupted", reason="Its process ended before it did.")
        limits += [(row["model"], row["market"], line) for line in _limits(row, is_served)]
    problems = _grouped(
        (row["model"], row["market"], problem)
        for row in rows
        for problem in _problems(row, models[row["model"]].stale_after_hours, is_served)
    )
    if not rows:
        problems.append("Nothing has been estimated yet. Use `mansard run`.")
    if behind := downstream.problem(project):
        problems.append(behind)
    results = [
        (row["model"], row["market"], row["status"], row["official_run_id"], row["checked_at"])
        for row in rows
    ]
    return Health(
        loads, results, [*notes.under_way(project), *_grouped(limits)], refusals + problems
    )


def model_status(connection: Connection) -> list[dict[str, Any]]:
    """Each model's last and official run in each current market."""
    last_change = sql.read("load/last_change")
    return records(connection, sql.read("publish/model_status", last_change=last_change))


def _limits(row: dict[str, Any], is_served: bool) -> Iterator[str]:
    if row["is_pinned"]:
        yield "A pinned run is official, and newer ones do not replace it."
    if row["is_behind"] and is_served:
        yield "Newer data wait for the next scheduled run."
    if row["status"] == "skipped":
        yield f"Skipped. {row['reason']}"
    yield from (row["warnings"] or "").splitlines()


def _problems(row: dict[str, Any], stale_after_hours: float, is_served: bool) -> Iterator[str]:
    if row["status"] in ("failed", "interrupted", "unreliable"):
        yield f"The last run is {row['status']}. {row['reason']}"
    elif row["status"] == "skipped" and row["official_run_id"] and not row["is_pinned"]:
        yield "The last run was skipped, so the published results are stale."
    if now() - row["checked_at"] > timedelta(hours=stale_after_hours):
        yield f"Stale: not run for over {stale_after_hours:g} hours. Use `mansard run`."
    elif row["is_behind"] and not is_served:
        yield "Stale: data have been loaded since the last run. Use `mansard run`."


def _refusals(connection: Connection, project: Project) -> Iterator[str]:
    """A refused or misplaced file is a problem for as long as it lies in the inbox."""
    yield from inbox.noted_faults(project)
    yield from notes.faults(project)
    for path in inbox.strays(project):
        yield f"inbox/{path} is not read. Move it to its kind's folder, such as inbox/listings."
    present = {(each.kind.name, each.name) for each in inbox.deliveries(project)}
    present |= {(each.kind, f"sources.{name}") for name, each in project.settings.sources.items()}
    for kind, name, reason in connection.execute("""
        SELECT kind, file_name, reason FROM quality.loads
        QUALIFY load_id = max(load_id) OVER (PARTITION BY kind, file_name) AND status = 'refused'
        ORDER BY load_id""").fetchall():
        if (kind, name) in present:
            yield f"{kind}: {reason.splitlines()[0]}"


def _grouped(entries: Iterable[tuple[str, str, str]]) -> list[str]:
    """One line for each subject and message, naming the markets that it holds for."""
    markets = defaultdict(list)
    for subject, market, message in entries:
        markets[subject, message].append(market)
    lines = []
    for (subject, message), names in markets.items():
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        lines.append(f"{subject} ({'; '.join(names[:_NAMES_SHOWN])}{more}): {message}")
    return lines
