"""Doing a past run again, from the data as they stood then."""

import json
from dataclasses import dataclass
from typing import Any

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.settings import Section
from mansard.flows.pipeline import jobs
from mansard.flows.pipeline.planning import draft_jobs
from mansard.schemas.errors import MansardError
from mansard.schemas.settings.project import Settings
from mansard.warehouse import progress
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.runs import runlog
from mansard.warehouse.runs.differences import Difference, compare
from mansard.warehouse.writer import writer

# Another processor may round the last digits differently.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Rerun:
    """The run's row, how many result rows it has, and what came out differently."""

    run: dict[str, Any]
    n_rows: int
    differences: list[Difference]


def rerun(project: Project, run_id: int) -> Rerun:
    """Rebuild the input with the run's own settings, fit, and compare. Nothing is written."""
    with writer(project, f"rebuilding run {run_id}") as connection:
        run = runlog.find(connection, run_id)
        if run["status"] not in ("succeeded", "unreliable", "skipped"):
            raise MansardError(f"Run {run_id} is {run['status']}: it has no numbers to confirm.")
        sources, model = runlog.sources_of(connection, run_id), MODELS[run["model"]]
        settings = _settings_of(run, sources)
        snapshot = Snapshot(connection, settings, run["last_load_id"])
        [job] = draft_jobs(snapshot, settings, [model], [run["market"]])
        for source in job.upstream():
            if source.recipe.model not in sources:
                # Before format 3, a run fitted the other model itself, to its own market alone.
                source.data = {n: f.filter(market=run["market"]) for n, f in source.data.items()}
            elif source_id := sources[source.recipe.model]["source_run_id"]:
                source.outcome = runlog.outcome_of(connection, source_id)
        recorded = runlog.tables_of(connection, run_id)
    with progress.bar(job.label) as report:
        outcome = jobs.estimate_alone(job, report)
    found = {"data_hash": job.recipe.data_hash, "status": outcome.status}
    differences = [
        Difference("runs", "", name, run[name], value)
        for name, value in found.items()
        if value != run[name]
    ]
    differences += compare(recorded, outcome.tables, TOLERANCE)
    if run["code_version"] != job.recipe.code_version:
        # A later release may add columns to the input, and rows and columns to the results.
        differences = [d for d in differences if d.before is not None and d.column != "data_hash"]
    return Rerun(run, sum(map(len, recorded.values())), differences)


def _settings_of(run: dict[str, Any], sources: dict[str, dict[str, Any]]) -> Settings:
    """The run's own. Those added since take the values that give the behaviour of its day."""
    today = Settings()
    shaping = {
        name: _former(getattr(today, name)) | values
        for name, values in json.loads(run["input_settings"]).items()
    }
    given = {
        name: json.loads(row["settings"]) for name, row in (sources | {run["model"]: run}).items()
    }
    models = {name: _former(section) | given.get(name, {}) for name, section in today.models}
    return Settings.model_validate(shaping | {"models": models, "seed": run["seed"]})


def _former(section: Section) -> dict[str, Any]:
    return {
        name: extra["formerly"]
        for name, field in type(section).model_fields.items()
        if isinstance(extra := field.json_schema_extra, dict) and "formerly" in extra
    }
