"""A run from inbox to published file, with or without Prefect around its steps."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from queue import SimpleQueue
from typing import Any

import duckdb

from mansard.estimation.contract.settings import QuickSettings
from mansard.estimation.numerics.threads import n_cores
from mansard.flows import faults
from mansard.flows.pipeline import jobs
from mansard.flows.pipeline.jobs import Job
from mansard.flows.pipeline.outputs import publish
from mansard.flows.pipeline.planning import Plan, Request, plan
from mansard.warehouse import progress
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
    recorded = []
    with writer(project, "recording results") as connection:
        for outcome in outcomes:
            try:
                runlog.finish(connection, outcome)
            except (duckdb.DataError, duckdb.BinderException) as error:
                outcome = Outcome(outcome.run_id, "failed", faults.describe(error))
                runlog.finish(connection, outcome)
            recorded.append(replace(outcome, tables={}))
    return recorded


def as_they_end(futures: Mapping[Any, Job]) -> Iterator[list[Outcome]]:
    """The outcomes of all the jobs that have ended since the caller last asked."""
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(lambda _, future=future: ended.put(future))
    n_left = len(futures)
    while n_left:
        batch = [ended.get()]
        batch += [ended.get() for _ in range(ended.qsize())]
        n_left -= len(batch)
        yield [_outcome(future, futures[future]) for future in batch]


def _outcome(future: Any, job: Job) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return jobs.failure(job, error)


def estimate_on_threads(project: Project, waiting: list[Job]) -> Iterator[list[Outcome]]:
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


def _faults(loads: list[Load]) -> list[str]:
    return [each.reason or "" for each in loads if each.status == "failed"]


@dataclass(frozen=True)
class Steps:
    """The steps of a run. The flow puts a Prefect task in the place of each."""

    load_file: Callable[[Project, Delivery], list[Load]] = load_file
    load_files: Callable[[Project, list[Delivery]], list[Load]] = load_files
    pull_feed: Callable[[Project, str], list[Load]] = pull_feed
    plan: Callable[[Project, Request, str, str | None], Plan] = plan
    estimate: Callable[[Project, list[Job]], Iterable[list[Outcome]]] = estimate_on_threads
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
            recipes = {job.run_id: job.recipe for job in planned.jobs}
            quick = {job.run_id for job in planned.jobs if isinstance(job.settings, QuickSettings)}
            with progress.bar("models") as report:
                for batch in self.estimate(project, planned.jobs) if recipes else ():
                    ended = self.record(project, batch)
                    summary.runs += [(recipes[each.run_id], each) for each in ended]
                    done = len(summary.runs)
                    report(done / len(recipes), f"{done} of {len(recipes)}")
                    had_quick = bool(quick)
                    quick -= {each.run_id for each in ended}
                    if had_quick and not quick and done < len(recipes):
                        self.publish(project)
                        log.info("The first answers are in %s. The rest follow.", project.report)
        summary.runs.sort(key=lambda run: run[1].run_id)
        self.publish(project)
        return summary
