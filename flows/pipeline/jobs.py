"""One model in one market, with its data in hand. Nothing here opens a database."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import astuple

import polars as pl

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Data, Skip
from mansard.estimation.contract.settings import ModelSettings
from mansard.flows import faults
from mansard.flows.registry import code_version
from mansard.schemas.errors import MansardError
from mansard.schemas.settings.project import Settings
from mansard.schemas.tables.results import RESULTS
from mansard.warehouse.database import now
from mansard.warehouse.runs.runlog import Outcome, Recipe, check_tables

log = logging.getLogger(__name__)


class Job:
    """A fit, with the jobs of other models whose results it reads as its `sources`.

    It has a `run_id` once it is logged. One that is fitted only to be read never gets one. It is no
    dataclass, since Prefect and Dask take those apart in search of futures.
    """

    def __init__(
        self, model: str, market: str, settings: Settings, data: Data, sources: Sequence["Job"]
    ) -> None:
        self.settings: ModelSettings = getattr(settings.models, model)
        self.data, self.sources = data, sources
        self.recipe: Recipe = Recipe(
            model,
            market,
            _data_hash(data, [each.recipe for each in sources]),
            self.settings.model_dump_json(),
            settings.seed,
            code_version(model),
        )
        self.run_id: int | None = None
        self.outcome: Outcome | None = None

    @property
    def label(self) -> str:
        """The model and the market."""
        return f"{self.recipe.model} / {self.recipe.market}"

    def upstream(self) -> list["Job"]:
        """Its sources and theirs, each after those that it reads."""
        found = (each for source in self.sources for each in [*source.upstream(), source])
        return list(dict.fromkeys(found))

    def read_sources(self) -> None:
        """Take their results as frames, once they have ended, and let go of them."""
        data = dict(self.data)
        for source in self.sources:
            assert source.outcome is not None
            name, outcome = source.recipe.model, source.outcome
            if outcome.status == "failed":
                raise MansardError(
                    f"It reads the results of {name}, which failed ({outcome.reason})."
                )
            data[f"{name}.runs"] = pl.DataFrame(
                {"status": outcome.status, "reason": outcome.reason}
            )
            for table in MODELS[self.recipe.model].reads[name]:
                if outcome.status == "succeeded" and table in outcome.tables:
                    data[f"{name}.{table}"] = self._own_rows(table, outcome.tables[table])
        self.data, self.sources = data, ()

    def _own_rows(self, table: str, rows: pl.DataFrame) -> pl.DataFrame:
        """In one order, whether they come from the warehouse or straight from a fit."""
        if "local_market" in rows.columns and not MODELS[self.recipe.model].pooled:
            own = pl.col("local_market").eq(self.recipe.market).fill_null(True)
            rows = rows.filter(own).drop("local_market")
        return rows.sort(each for each in RESULTS[table].info["key"] if each in rows.columns)


def _data_hash(data: Data, sources: list[Recipe]) -> str:
    """SHA-256 of the frames' content. A recipe stands for results that may not be there yet."""
    digest = hashlib.sha256()
    for name, frame in sorted(data.items()):
        digest.update(name.encode())
        for part in frame.iter_slices(100_000):
            digest.update(part.write_csv().encode())
    for recipe in sources:
        digest.update(repr(astuple(recipe)).encode())
    return digest.hexdigest()


def estimate(job: Job, progress: Callable[[float, str], None]) -> Outcome:
    """Fit the model. Data that cannot feed it make a skip; any other fault is raised."""
    fit, began = MODELS[job.recipe.model].fit, now()
    try:
        result = fit(job.data, job.settings, Context(job.recipe.seed, progress))
    except Skip as skip:
        return Outcome(job.run_id, "skipped", str(skip), computed=(began, now()))
    tables = publishable(result.tables, result.figures, publish_failed=job.settings.publish_failed)
    # Rows that were gathered piece by piece are slow to check, to store and to read.
    tables = {name: rows.rechunk() for name, rows in tables.items()}
    check_tables(tables)
    return Outcome(
        job.run_id,
        "unreliable" if result.unreliable else "succeeded",
        result.unreliable,
        result.n_observations,
        result.warnings,
        tables,
        (began, now()),
    )


def estimate_alone(job: Job, progress: Callable[[float, str], None]) -> Outcome:
    """Fit the model here and now, after those of its sources that have no outcome yet."""
    for each in [*job.upstream(), job]:
        if each.outcome is None:
            each.read_sources()
            each.outcome = estimate(each, progress)
    assert job.outcome is not None
    return job.outcome


def failure(job: Job, error: BaseException) -> Outcome:
    """The outcome of a job that raised."""
    log.debug("%s failed", job.label, exc_info=error)
    return Outcome(job.run_id, "failed", faults.describe(error))
