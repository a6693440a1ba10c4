"""Deciding which runs are needed, and gathering their data."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Model
from mansard.estimation.contract.result import Data
from mansard.estimation.contract.settings import ModelSettings
from mansard.flows import registry
from mansard.flows.pipeline.jobs import Job
from mansard.schemas.errors import SettingsError
from mansard.schemas.settings.project import Settings
from mansard.schemas.tables.results import POOLED
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, scalar, transaction
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import INPUT_SETTINGS, Snapshot
from mansard.warehouse.relations.store import STATE_TABLES, Store, with_store
from mansard.warehouse.runs import runlog
from mansard.warehouse.runs.runlog import Recipe
from mansard.warehouse.writer import writer

# With more sales, the quick models take tens of seconds.
LARGE_SALES = 200_000


@dataclass(frozen=True)
class Request:
    """Which models and markets to run; none named means all."""

    models: tuple[str, ...] = ()
    markets: tuple[str, ...] = ()
    force: bool = False
    inbox: bool = True
    """Whether to load the inbox and pull the feeds first."""


@dataclass(frozen=True)
class Plan:
    """The jobs to compute, and how many runs were not needed.

    `has_statistics_first` says that new statistics are ready long before any model will be.
    """

    jobs: list[Job]
    n_unchanged: int
    has_statistics_first: bool


@dataclass(frozen=True)
class _Log:
    """The settled recipes, and by model and market: which have an official run or last skipped."""

    settled: set[Recipe]
    official: set[tuple[str, str]]
    skipped: set[tuple[str, str]]

    @classmethod
    def read(cls, connection: Connection) -> "_Log":
        return cls(
            runlog.settled(connection),
            runlog.with_official_run(connection),
            runlog.last_skipped(connection),
        )

    def settings_to_run(
        self, recipe: Recipe, full: ModelSettings, request: Request
    ) -> ModelSettings | None:
        """None if no run is needed. A model that nobody waits for gets its `unasked` settings.

        Those may make it skip, which would leave an official run in `latest`, so such a run counts
        as waiting to be renewed. Where they did not make it skip, they made no difference.
        """
        key, light = (recipe.model, recipe.market), full.unasked()
        is_awaited = bool(request.models) or key in self.official
        enough = [recipe]
        if not (is_awaited and key in self.skipped):
            enough.append(replace(recipe, settings=light.model_dump_json()))
        if request.force or self.settled.isdisjoint(enough):
            return full if is_awaited else light
        return None


def refresh_state(project: Project) -> None:
    """Bring the state variables up to date."""
    with writer(project, "building state variables") as connection:
        with_store(connection, project, lambda store: None)


def plan(project: Project, request: Request, owner: str, flow_run_id: str | None = None) -> Plan:
    """Bring the state variables up to date, and log a run wherever something has changed."""
    settings = project.settings
    models = registry.choose(request.models, settings)
    with writer(project, "building state variables") as connection:
        runlog.interrupt_dead(connection, project)

        def draft(store: Store) -> tuple[Store, list[str], list[Job]]:
            known = store.frame("known_markets")["market"].to_list()
            markets = _choose_markets(known, request.markets)
            return store, known, draft_jobs(store, settings, models, markets)

        store, known, checked = with_store(connection, project, draft)
        log, needed = _Log.read(connection), []
        for job in checked:
            if own := log.settings_to_run(job.recipe, job.settings, request):
                job.settings, job.recipe = own, replace(job.recipe, settings=own.model_dump_json())
                needed.append(job)
        unlogged = _find_sources(connection, needed)
        pooled = [POOLED] if any(model.pooled for model in MODELS.values()) else []
        with transaction(connection):
            recipes = [job.recipe for job in checked]
            runlog.note_checked(connection, recipes, known + pooled, store.last_load_id)
            run_ids = runlog.start(
                connection,
                [job.recipe for job in needed],
                owner=owner,
                prefect_flow_run_id=flow_run_id,
                last_load_id=store.last_load_id,
                input_settings=settings.model_dump_json(include=INPUT_SETTINGS),
            )
            for job, run_id in zip(needed, run_ids, strict=True):
                job.run_id = run_id
            read = [(j.run_id, each.recipe, each.run_id) for j in needed for each in j.upstream()]
            runlog.note_sources(connection, read)
        is_large = scalar(connection, "SELECT count(*) FROM state.sales") > LARGE_SALES
    has_new_state = not STATE_TABLES.keys().isdisjoint(store.rebuilt)
    return Plan(unlogged + needed, len(checked) - len(needed), has_new_state and is_large)


def draft_jobs(
    snapshot: Snapshot, settings: Settings, models: Sequence[Model], markets: Sequence[str]
) -> list[Job]:
    """A job for each of these models in each market, with those that it reads as its sources."""

    @cache
    def jobs_of(name: str) -> list[Job]:
        return [
            Job(name, market, settings, data, sources_of(MODELS[name], market, data))
            for market, data in inputs(snapshot, MODELS[name], markets)
        ]

    def sources_of(model: Model, market: str, data: Data) -> list[Job]:
        others = [job for name in model.reads if model.reads_if(data) for job in jobs_of(name)]
        return [job for job in others if job.recipe.market in (market, POOLED)]

    jobs = []
    with progress.bar("model inputs") as report:
        for done, model in enumerate(models):
            report(done / len(models), model.name)
            jobs += jobs_of(model.name)
    jobs_of.cache_clear()
    return jobs


def _find_sources(connection: Connection, needed: list[Job]) -> list[Job]:
    """Give the sources that are not about to run the results of an earlier run of their recipe.

    Returns those that have none. They are fitted just to be read, so that a model's numbers do not
    depend on whether another is enabled, or when it last ran.
    """
    unlogged = []
    for source in dict.fromkeys(each for job in needed for each in job.upstream()):
        if source not in needed:
            source.run_id = runlog.finished_run(connection, source.recipe)
            if source.run_id:
                source.outcome = runlog.outcome_of(connection, source.run_id)
            else:
                unlogged.append(source)
    return unlogged


def inputs(snapshot: Snapshot, model: Model, markets: Sequence[str]) -> Iterator[tuple[str, Data]]:
    """Each market's frames. A frame without a market column goes whole to every market."""
    frames = {
        name: snapshot.frame(relation).rechunk()
        for name, relation in registry.inputs(model).items()
    }
    if model.pooled:
        if markets:
            yield POOLED, frames
        return
    parts = {
        name: frame.partition_by("market", as_dict=True)
        for name, frame in frames.items()
        if "market" in frame.columns
    }
    for market in markets:
        own = {
            name: by_market.get((market,), frames[name].clear()).drop("market")
            for name, by_market in parts.items()
        }
        yield market, frames | own


def _choose_markets(known: list[str], asked: Sequence[str]) -> list[str]:
    # "Polk" stands for "Polk, MN" and "Polk, WI", once both are in the data.
    asked = [
        market
        for name in asked
        for market in [m for m in known if name not in known and m[:-2] == f"{name}, "] or [name]
    ]
    for name in asked:
        if name not in (*known, POOLED):
            close = difflib.get_close_matches(name, known, n=3, cutoff=0.4) or known[:10]
            raise SettingsError(
                f"--market {name}: the data have no such market. They have: "
                f"{'; '.join(close) or 'none yet'}."
            )
    return [name for name in known if name in asked or not asked] or (
        known if POOLED in asked else []
    )
