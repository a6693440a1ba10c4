"""One model in one market, with its data in hand. Nothing here opens a database."""

import hashlib
import logging
from collections.abc import Callable

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Data, Skip
from mansard.estimation.contract.settings import ModelSettings
from mansard.flows import faults
from mansard.warehouse.database import now
from mansard.warehouse.runs.runlog import Outcome, Recipe, check_tables

log = logging.getLogger(__name__)


class Job:
    """A logged run that is still to be computed.

    It is no dataclass, since Prefect and Dask take those apart in search of futures.
    """

    def __init__(self, run_id: int, recipe: Recipe, settings: ModelSettings, data: Data) -> None:
        self.run_id, self.recipe, self.settings, self.data = run_id, recipe, settings, data

    @property
    def label(self) -> str:
        """The model and the market."""
        return f"{self.recipe.model} / {self.recipe.market}"


def data_hash(data: Data) -> str:
    """SHA-256 of the frames' content."""
    digest = hashlib.sha256()
    for name, frame in sorted(data.items()):
        digest.update(name.encode())
        for part in frame.iter_slices(100_000):
            digest.update(part.write_csv().encode())
    return digest.hexdigest()


def estimate(job: Job, progress: Callable[[float, str], None]) -> Outcome:
    """Fit the model. Data that cannot feed it make a skip; any other fault is raised."""
    fit, began = MODELS[job.recipe.model].fit, now()
    try:
        result = fit(job.data, job.settings, Context(job.recipe.seed, progress))
    except Skip as skip:
        return Outcome(job.run_id, "skipped", str(skip), computed=(began, now()))
    tables = publishable(result.tables, result.figures, publish_failed=job.settings.publish_failed)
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


def failure(job: Job, error: BaseException) -> Outcome:
    """The outcome of a job that raised."""
    log.debug("%s failed", job.label, exc_info=error)
    return Outcome(job.run_id, "failed", faults.describe(error))
