"""A run from inbox to published file, with or without Prefect around its steps."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import duckdb
import polars as pl

from mansard.estimation.contract.settings import QuickSettings
from mansard.estimation.numerics.threads import n_cores
from mansard.flows import faults
from mansard.flows.pipeline import jobs
from mansard.flows.pipeline.jobs import Job
from mansard.flows.pipeline.outputs import publish
from mansard.flows.pipeline.planning import Plan, Request, plan, refresh_state
from mansard.schemas.errors import MansardError
from mansard.warehouse import progress
from mansard.warehouse.database import Connection
from mansard.warehouse.intake import inbox
from mansard.warehouse.intake.deliveries import Delivery
from mansard.warehouse.intake.feeds import notes
from mansard.warehouse.intake.loading import load, load_all
from mansard.warehouse.intake.loadlog import Load
from mansard.warehouse.project import Project
from mansard.warehouse.runs import runlog
from mansard.warehouse.runs.runlog import Outcome, Recipe
from mansard.warehouse.scratch import scratch_folder
from mansard.warehouse.writer import writer

log = logging.getLogger(__name__)

Ended = list[tuple[Job, Outcome]]

_GATHERING_SECONDS = 3


@dataclass
class Summary:
    """What a run did. The outcomes are kept without their tables."""

    loads: list[Load] = field(default_factory=list)
    runs: list[tuple[Recipe, Outcome]] = field(default_factory=list)
    n_unchanged: int = 0

    @property
    def problems(self) -> list[str]:
        """The files that were not loaded and the models that failed."""
        return [each.reason for each in self.loads if each.reason] + [
            f"{recipe.model} / {recipe.market} failed ({outcome.reason})."
            for recipe, outcome in self.runs
            if outcome.status == "failed"
        ]


def load_file(project: Project, delivery: Delivery) -> list[Load]:
    """Load a file of the inbox."""
    return [load(project, delivery, unattended=True)]


def load_files(project: Project, deliveries: list[Delivery]) -> list[Load]:
    """Load files of the inbox side by side, up to the first fault."""
    loads: list[Load] = []
    try:
        load_all(project, deliveries, loads.append, unattended=True)
    except Exception as error:
        log.debug("The files after the first %s are loaded singly", len(loads), exc_info=error)
    return loads


def pull_feed(
    project: Project,
    name: str,
    bar: Callable[[str], AbstractContextManager[progress.Report]] = progress.bar,
) -> list[Load]:
    """Load what is new in a feed."""
    from mansard.warehouse.intake.feeds.pulling import pull

    with bar(f"sources.{name}") as report:
        return list(pull(project, name, report))


def record(project: Project, outcomes: list[Outcome]) -> list[Outcome]:
    """End the runs. One whose results the tables reject ends as failed."""
    with writer(project, "recording results") as connection:
        return [replace(each, tables={}) for each in _finish(connection, outcomes)]


def _finish(connection: Connection, outcomes: list[Outcome]) -> list[Outcome]:
    try:
        runlog.finish(connection, outcomes)
    except (duckdb.DataError, duckdb.BinderException, pl.exceptions.PolarsError) as error:
        if len(outcomes) > 1:
            return [ended for each in outcomes for ended in _finish(connection, [each])]
        outcomes = [Outcome(outcomes[0].run_id, "failed", faults.describe(error))]
        runlog.finish(connection, outcomes)
    return outcomes


def as_they_end(futures: Mapping[Any, Job]) -> Iterator[Ended]:
    """The jobs that have ended, a few at a time, since each recording opens the warehouse."""
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(lambda _, future=future: ended.put(future))
    n_left = len(futures)
    while n_left:
        batch = [ended.get()]
        deadline = time.monotonic() + _GATHERING_SECONDS
        with suppress(Empty):
            while len(batch) < n_left:
                batch.append(ended.get(timeout=max(deadline - time.monotonic(), 0)))
        n_left -= len(batch)
        yield [(futures[future], _outcome(future, futures[future])) for future in batch]


def _outcome(future: Any, job: Job) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return jobs.failure(job, error)


def estimate_on_threads(project: Project, waiting: list[Job]) -> Iterator[Ended]:
    """Compute the jobs in this process."""

    def attempt(job: Job) -> Outcome:
        with progress.bar(job.label) as report:
            return jobs.estimate(job, report)

    pool = ThreadPoolExecutor(n_cores())
    try:
        yield from as_they_end({pool.submit(attempt, job): job for job in waiting})
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _attempt(kind: str, name: str, loading: Callable[[], list[Load]]) -> list[Load]:
    """The loads that were made, or a failed one: a fault in one file or feed stops no other."""
    try:
        return [each for each in loading() if each.status != "known"]
    except Exception as error:
        log.debug("%s failed", name, exc_info=error)
        said = faults.describe(error)
        return [Load(kind, name, "failed", reason=said if name in said else f"{name}: {said}")]


def _is_quick(job: Job) -> bool:
    return isinstance(job.settings, QuickSettings)


def _faults(loads: list[Load]) -> list[str]:
    return [each.reason or "" for each in loads if each.status == "failed"]


@dataclass(frozen=True)
class Steps:
    """The steps of a run. The flow puts a Prefect task in the place of each."""

    load_file: Callable[[Project, Delivery], list[Load]] = load_file
    load_files: Callable[[Project, list[Delivery]], list[Load]] = load_files
    pull_feed: Callable[[Project, str], list[Load]] = pull_feed
    refresh_state: Callable[[Project], None] = refresh_state
    plan: Callable[[Project, Request, str, str | None], Plan] = plan
    estimate: Callable[[Project, list[Job]], Iterable[Ended]] = estimate_on_threads
    record: Callable[[Project, list[Outcome]], list[Outcome]] = record
    publish: Callable[[Project], None] = publish

    def ingest(self, project: Project) -> list[Load]:
        """Load the inbox's new files. From a fault on, each gets its own attempts."""
        waiting = inbox.pending(project)
        together = self.load_files(project, waiting) if len(waiting) > 1 else []
        loads = [each for each in together if each.status != "known"]
        for each in waiting[len(together) :]:
            loads += _attempt(each.kind.name, each.name, partial(self.load_file, project, each))
        inbox.note_faults(project, _faults(loads))
        return loads

    def pull(self, project: Project) -> list[Load]:
        """Pull the feeds."""
        loads = []
        for name, source in project.settings.sources.items():
            if source.is_feed:
                pulling = partial(self.pull_feed, project, name)
                loads += (own := _attempt(source.kind, f"sources.{name}", pulling))
                notes.write(project, name, "fault", " ".join(_faults(own)))
        return loads

    def run(self, project: Project, request: Request, flow_run_id: str | None = None) -> Summary:
        """Inbox, state, estimate, publish. The warehouse is not locked while models compute.

        The quick models come first, and are published as soon as they have all ended.
        """
        summary = Summary(self.ingest(project) + self.pull(project) if request.inbox else [])
        with scratch_folder(project) as owner:
            planned = self.plan(project, request, owner.token, flow_run_id)
            summary.n_unchanged = planned.n_unchanged
            if planned.has_statistics_first and planned.jobs:
                self.publish(project)
                log.info("The statistics are in %s. The models follow.", project.report)
            logged = [job for job in planned.jobs if job.run_id]
            quick = {job for job in logged if _is_quick(job)}
            with progress.bar("models") as report:
                for batch in self._compute(project, planned.jobs):
                    summary.runs += [(job.recipe, outcome) for job, outcome in batch]
                    done = len(summary.runs)
                    report(done / len(logged), f"{done} of {len(logged)}")
                    had_quick = bool(quick)
                    quick -= {job for job, _ in batch}
                    if had_quick and not quick and done < len(logged):
                        self.publish(project)
                        log.info("The first answers are in %s. The rest follow.", project.report)
        summary.runs.sort(key=lambda run: run[1].run_id or 0)
        self.publish(project)
        return summary

    def _compute(self, project: Project, waiting: list[Job]) -> Iterator[Ended]:
        """Fit and record the jobs, each after those whose results it reads."""
        sources = {source for job in waiting for source in job.sources}
        while waiting:
            wave = [job for job in waiting if all(each.outcome for each in job.sources)]
            if len(wave) < len(waiting):
                # The next wave starts when this has ended, so the slow models must not be in it.
                wave = [job for job in wave if job in sources or _is_quick(job)]
            waiting = [job for job in waiting if job not in wave]
            for batch in self._estimate_wave(project, wave):
                logged = {job: outcome for job, outcome in batch if job.run_id}
                ended = self.record(project, list(logged.values())) if logged else []
                recorded = dict(zip(logged, ended, strict=True))
                for job, outcome in batch:
                    if job in sources:
                        job.outcome = replace(recorded.get(job, outcome), tables=outcome.tables)
                yield list(recorded.items())

    def _estimate_wave(self, project: Project, wave: list[Job]) -> Iterator[Ended]:
        ready, failed = [], []
        for job in wave:
            try:
                job.read_sources()
                ready.append(job)
            except MansardError as error:
                failed.append((job, jobs.failure(job, error)))
        yield failed
        if ready:
            yield from self.estimate(project, ready)
