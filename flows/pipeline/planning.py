"""Deciding which runs are needed, and gathering their data."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Model
from mansard.estimation.contract.result import Data
from mansard.estimation.contract.settings import ModelSettings
from mansard.flows import registry
from mansard.flows.pipeline.jobs import Job, data_hash
from mansard.schemas.errors import SettingsError
from mansard.schemas.tables.results import POOLED
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, scalar, transaction
from mansard.warehouse.project import Project
from mansard.warehouse.runs import keeping, runlog, state
from mansard.warehouse.runs.runlog import Recipe
from mansard.warehouse.runs.snapshot import INPUT_SETTINGS, Snapshot
from mansard.warehouse.writer import writer

# With more sales, cleaning them takes seconds and the quick models take tens of seconds.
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
    """The runs that were started, and how many were not needed.

    `has_statistics_first` says that new statistics are ready long before any model will be.
    """

    jobs: list[Job]
    n_unchanged: int
    has_statistics_first: bool


@dataclass(frozen=True)
class _Log:
    """The standing recipes, and by model and market: which have an official run or last skipped."""

    standing: set[Recipe]
    official: set[tuple[str, str]]
    skipped: set[tuple[str, str]]

    @classmethod
    def read(cls, connection: Connection) -> "_Log":
        return cls(
            runlog.standing(connection),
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
        if request.force or self.standing.isdisjoint(enough):
            return full if is_awaited else light
        return None


def plan(project: Project, request: Request, owner: str, flow_run_id: str | None = None) -> Plan:
    """Bring the state variables up to date, and log a run wherever something has changed."""
    settings = project.settings
    models = registry.choose(request.models, settings)
    with writer(project, "building state variables") as connection:
        runlog.interrupt_dead(connection, project)
        snapshot = Snapshot(connection, settings)
        known = snapshot.frame("known_markets")["market"].to_list()
        markets = _choose_markets(known, request.markets)
        is_rebuilt = state.refresh(snapshot, registry.code_version())
        is_large = scalar(connection, "SELECT count(*) FROM state.sales") > LARGE_SALES
        if not is_rebuilt:
            keeping.reuse(project, snapshot)
        else:
            keeping.discard(project)
            if is_large and request.models:
                keeping.keep(project, snapshot)
        log = _Log.read(connection)
        checked, needed = [], []
        with progress.bar("model inputs") as report:
            for done, model in enumerate(models):
                report(done / len(models), model.name)
                full: ModelSettings = getattr(settings.models, model.name)
                for market, data in inputs(snapshot, model, markets):
                    recipe = recipe_of(project, model, market, data)
                    checked.append(recipe)
                    if own := log.settings_to_run(recipe, full, request):
                        needed.append((replace(recipe, settings=own.model_dump_json()), own, data))
        pooled = [POOLED] * any(model.pooled for model in MODELS.values())
        with transaction(connection):
            runlog.note_checked(connection, checked, known + pooled, snapshot.last_load_id)
            run_ids = runlog.start(
                connection,
                [recipe for recipe, _, _ in needed],
                owner=owner,
                prefect_flow_run_id=flow_run_id,
                last_load_id=snapshot.last_load_id,
                input_settings=settings.model_dump_json(include=INPUT_SETTINGS),
            )
    jobs = [Job(run_id, *each) for run_id, each in zip(run_ids, needed, strict=True)]
    return Plan(jobs, len(checked) - len(jobs), is_rebuilt and is_large)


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


def recipe_of(project: Project, model: Model, market: str, data: Data) -> Recipe:
    """All that decides the numbers of a run on these data."""
    settings = getattr(project.settings.models, model.name).model_dump_json()
    seed, code = project.settings.seed, registry.code_version()
    return Recipe(model.name, market, data_hash(data), settings, seed, code)


def _choose_markets(known: list[str], asked: Sequence[str]) -> list[str]:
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
