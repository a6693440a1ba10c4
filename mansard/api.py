"""Fitting one model from Python, without a project."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Model
from mansard.flows.pipeline import planning
from mansard.flows.pipeline.jobs import Job, estimate_alone
from mansard.schemas.errors import MansardError
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.text import as_toml
from mansard.schemas.tables.results import POOLED
from mansard.warehouse.intake.deliveries import Options, deliver_unzipped
from mansard.warehouse.intake.loading import load
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer

__all__ = ["Fit", "MansardError", "fit"]


@dataclass(frozen=True)
class Fit:
    """`tables` has the model's results tables by name, without `run_id`.

    `unreliable` is the reason that the numbers must not be used, or None. `warnings` also says
    which rows were left out in reading.
    """

    tables: Mapping[str, pl.DataFrame]
    warnings: list[str]
    unreliable: str | None
    n_observations: int


def fit(model: str, *, settings: Mapping[str, Any] | None = None, **data: Any) -> Fit:
    """Fit a model to frames or files, each named by its kind, as in `listings=frame`.

    They are read, validated and flagged as by `mansard ingest`, and all rows are one market, but
    for the models that fit all together. `settings` has the dotted keys of mansard.toml.
    Raises `MansardError` if the data are refused or cannot feed the model.
    """
    if model not in MODELS:
        raise MansardError(f"There is no model {model!r}. Use one of {', '.join(MODELS)}.")
    if not data or not set(data) <= set(KINDS):
        raise MansardError(f"Name each frame or file by its kind: {', '.join(KINDS)}.")
    overrides = [f"{key}={as_toml(value)}" for key, value in (settings or {}).items()]
    market = None if MODELS[model].pooled else POOLED
    with tempfile.TemporaryDirectory(prefix="mansard-") as folder:
        project = Project.open(Project.create(folder).root, overrides)
        notes = [note for kind in data for note in _load(project, kind, data[kind], market)]
        jobs = _jobs(project, MODELS[model])
    if len(jobs) != 1:
        kinds = " or ".join(MODELS[model].needs)
        raise MansardError(f"{model} needs {kinds} of one market; these data have {len(jobs)}.")
    outcome = estimate_alone(jobs[0], lambda fraction, message: None)
    if outcome.status == "skipped":
        raise MansardError(f"{model} cannot be fitted. {outcome.reason}")
    failures = [
        f"{row['figure']} failed a test: {row['explanation']}"
        for row in outcome.tables.get("evidence", pl.DataFrame()).to_dicts()
        if row["verdict"] == "failed"
    ]
    warnings = notes + outcome.warnings + failures
    return Fit(outcome.tables, warnings, outcome.reason, outcome.n_observations or 0)


def _jobs(project: Project, model: Model) -> list[Job]:
    """Only what the model reads is built, and nothing is logged."""
    with writer(project, "building inputs") as connection:
        snapshot = Snapshot(connection, project.settings)
        markets = snapshot.frame("known_markets")["market"].to_list()
        return planning.draft_jobs(snapshot, project.settings, [model], markets)


def _load(project: Project, kind: str, source: Any, market: str | None) -> list[str]:
    if isinstance(source, str | Path):
        path = Path(source)
    else:
        path = project.root / f"{kind}.parquet"
        pl.DataFrame(source).write_parquet(path)
    options = Options(market if "market" in KINDS[kind] and kind != "aggregates" else None)
    notes = []
    for delivery in deliver_unzipped(KINDS[kind], [path], options, project.settings):
        loaded = load(project, delivery)
        if loaded.reason:
            raise MansardError(loaded.reason)
        notes += [f"{kind}: {note}" for note in loaded.notes]
    return list(dict.fromkeys(notes))
