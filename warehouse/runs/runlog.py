"""The run log. A run's row is written before its work starts, and ended with its results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field
from datetime import datetime
from typing import Any, Literal

import polars as pl

from mansard import sql
from mansard.schemas.errors import MansardError
from mansard.schemas.tables.results import RESULTS
from mansard.warehouse import scratch
from mansard.warehouse.database import Connection, insert, now, records, scalar, transaction
from mansard.warehouse.project import Project

Status = Literal["succeeded", "unreliable", "skipped", "failed", "interrupted"]


@dataclass(frozen=True)
class Recipe:
    """All that decides a run's numbers."""

    model: str
    market: str
    data_hash: str
    settings: str
    seed: int
    code_version: str


@dataclass(frozen=True)
class Outcome:
    """How a run ended. `computed` is when its fit began and ended."""

    run_id: int | None
    status: Status
    reason: str | None = None
    n_observations: int | None = None
    warnings: list[str] = field(default_factory=list)
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    computed: tuple[datetime, datetime] | None = None


def settled(connection: Connection) -> set[Recipe]:
    """The recipes whose last run is still going, or ended in a way that a repeat would too."""
    rows = connection.execute("""
        SELECT model, market, data_hash, settings, seed, code_version
        FROM results.runs
        QUALIFY run_id = max(run_id) OVER (PARTITION BY model, market)
            AND status NOT IN ('failed', 'interrupted')""").fetchall()
    return {Recipe(*row) for row in rows}


def with_official_run(connection: Connection) -> set[tuple[str, str]]:
    """The models and markets that have one."""
    query = f"SELECT model, market FROM ({sql.read('publish/latest/runs')})"
    return set(connection.execute(query).fetchall())


def last_skipped(connection: Connection) -> set[tuple[str, str]]:
    """The models and markets whose last run was skipped."""
    rows = connection.execute("""
        SELECT model, market FROM results.runs
        GROUP BY ALL HAVING arg_max(status, run_id) = 'skipped'""").fetchall()
    return set(rows)


def start(connection: Connection, recipes: list[Recipe], **shared: Any) -> list[int]:
    """Log the runs as running, and return their ids. `shared` are further columns for all."""
    first = scalar(connection, "SELECT coalesce(max(run_id), 0) + 1 FROM results.runs")
    rows = [
        {"run_id": run_id, **asdict(recipe), **shared, "status": "running", "started_at": now()}
        for run_id, recipe in enumerate(recipes, first)
    ]
    insert(connection, "results.runs", rows)
    return [row["run_id"] for row in rows]


def note_sources(connection: Connection, read: list[tuple[int | None, Recipe, int | None]]) -> None:
    """Record the results that runs read: the reader's id, then the source's recipe and id."""
    rows = [
        {"run_id": run_id, "source_run_id": source_id}
        | {name: getattr(recipe, name) for name in ("model", "market", "data_hash", "settings")}
        for run_id, recipe, source_id in read
    ]
    insert(connection, "results.run_sources", rows)


def sources_of(connection: Connection, run_id: int) -> dict[str, dict[str, Any]]:
    """A run's rows of results.run_sources, by model."""
    rows = records(connection, "FROM results.run_sources WHERE run_id = ?", [run_id])
    return {row["model"]: row for row in rows}


def finished_run(connection: Connection, recipe: Recipe) -> int | None:
    """The newest run that has this recipe's results."""
    return scalar(
        connection,
        """SELECT max(run_id) FROM results.runs
        WHERE (model, market, data_hash, settings, seed, code_version) = (?, ?, ?, ?, ?, ?)
            AND status IN ('succeeded', 'unreliable', 'skipped')""",
        astuple(recipe),
    )


def outcome_of(connection: Connection, run_id: int) -> Outcome:
    """How a run ended, with the tables in which it has rows."""
    run = find(connection, run_id)
    tables = {name: rows for name, rows in tables_of(connection, run_id).items() if rows.height}
    return Outcome(run_id, run["status"], run["reason"], tables=tables)


def note_checked(
    connection: Connection, checked: list[Recipe], markets: list[str], last_load_id: int
) -> None:
    """Record that these models looked at these markets, and forget markets not in `markets`."""
    connection.register(
        "checked",
        pl.DataFrame(
            [(each.model, each.market) for each in checked],
            {"model": pl.String, "market": pl.String},
            orient="row",
        ).to_arrow(),
    )
    connection.execute(
        """DELETE FROM results.freshness
        WHERE (model, market) IN (SELECT (model, market) FROM checked)
            OR NOT list_contains(?::VARCHAR[], market)""",
        [markets],
    )
    connection.execute(
        "INSERT INTO results.freshness SELECT model, market, ?, ? FROM checked",
        [now(), last_load_id],
    )


def check_tables(tables: Mapping[str, pl.DataFrame]) -> None:
    """Refuse results that the tables could not hold, or that hold a NaN or an infinity."""
    for name, frame in tables.items():
        if unknown := set(frame.columns) - set(RESULTS[name].columns.keys()):
            raise ValueError(f"results.{name} has no column {', '.join(sorted(unknown))}")
        if frame.height and frame.select(_keys(name, frame)).is_duplicated().any():
            raise ValueError(f"results.{name} has two rows with one key")
        for column in frame.select(pl.selectors.float()):
            if not column.is_finite().all():
                raise ValueError(f"results.{name}.{column.name} has a value that is not finite")


def _keys(name: str, frame: pl.DataFrame) -> list[str]:
    return [each for each in RESULTS[name].info["key"] if each in frame.columns]


def finish(connection: Connection, outcomes: Sequence[Outcome]) -> None:
    """End running runs and write their results, all or none. One that has ended stays as it is."""
    endings = [
        (
            each.run_id,
            each.status,
            each.reason,
            each.n_observations,
            "\n".join(each.warnings) or None,
            *(each.computed or (None, now())),
        )
        for each in outcomes
    ]
    types = {"id": int, "status": str, "reason": str, "n": int, "warnings": str}
    frame = pl.DataFrame(endings, types | {"began": datetime, "ended": datetime}, orient="row")
    with transaction(connection):
        connection.register("endings", frame.to_arrow())
        ended = connection.execute("""
            UPDATE results.runs
            SET status = endings.status, reason = endings.reason, n_observations = n,
                warnings = endings.warnings, started_at = coalesce(began, started_at),
                finished_at = ended
            FROM endings
            WHERE run_id = id AND runs.status = 'running'
            RETURNING run_id""").fetchall()
        frames = defaultdict(list)
        for outcome in outcomes:
            for name, rows in outcome.tables.items():
                if rows.height and (outcome.run_id,) in ended:
                    frames[name].append(rows.with_columns(run_id=pl.lit(outcome.run_id, pl.Int64)))
        for name, parts in frames.items():
            connection.register("new_rows", pl.concat(parts, how="diagonal_relaxed").to_arrow())
            connection.execute(f"INSERT INTO results.{name} BY NAME FROM new_rows")


def interrupt_dead(connection: Connection, project: Project) -> None:
    """Mark the runs whose process has gone."""
    owners = connection.execute(
        "SELECT DISTINCT owner FROM results.runs WHERE status = 'running'"
    ).fetchall()
    if dead := [owner for (owner,) in owners if not scratch.is_alive(project, owner)]:
        connection.execute(
            """UPDATE results.runs
            SET status = 'interrupted', reason = 'Its process ended before it did.', finished_at = ?
            WHERE status = 'running' AND list_contains(?, owner)""",
            [now(), dead],
        )


def find(connection: Connection, run_id: int) -> dict[str, Any]:
    """A run's row."""
    rows = records(connection, "FROM results.runs WHERE run_id = ?", [run_id])
    if not rows:
        raise MansardError(f"There is no run {run_id}. `mansard runs --all` lists them.")
    return rows[0]


def tables_of(connection: Connection, run_id: int) -> dict[str, pl.DataFrame]:
    """A run's rows of every results table."""
    query = "SELECT * EXCLUDE run_id FROM results.{} WHERE run_id = ?"
    return {name: connection.execute(query.format(name), [run_id]).pl() for name in RESULTS}
