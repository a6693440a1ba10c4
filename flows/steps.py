"""A run from inbox to published file, with or without Prefect around its steps."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace

from mansard.estimation.threads import n_cores
from mansard.flows import jobs
from mansard.flows.jobs import Job
from mansard.flows.planning import Plan, Request, plan
from mansard.warehouse import inbox, progress, runlog
from mansard.warehouse.claims import claim
from mansard.warehouse.loading import Load, load
from mansard.warehouse.project import Project
from mansard.warehouse.publishing import publish
from mansard.warehouse.runlog import Outcome, Recipe
from mansard.warehouse.staging import Options
from mansard.warehouse.writer import writer


@dataclass
class Summary:
    """What a run did. The outcomes are kept without their tables."""

    loads: list[Load] = field(default_factory=list)
    runs: list[tuple[Recipe, Outcome]] = field(default_factory=list)
    n_unchanged: int = 0

    @property
    def problems(self) -> list[str]:
        """The files refused and the models that failed."""
        return [
            f"{each.file_name} was refused" for each in self.loads if each.status == "refused"
        ] + [
            f"{recipe.model} / {recipe.market} failed"
            for recipe, outcome in self.runs
            if outcome.status == "failed"
        ]


def load_inbox(project: Project) -> list[Load]:
    """Load the inbox's new files."""
    loads = [
        load(project, kind, path, Options(), unattended=True)
        for kind, path in inbox.waiting(project)
    ]
    return [each for each in loads if each.status != "known"]


def estimate_on_threads(waiting: list[Job]) -> Iterator[Outcome]:
    """Each job's outcome as it ends."""

    def attempt(job: Job) -> Outcome:
        try:
            with progress.bar(job.label) as report:
                return jobs.estimate(job, report)
        except Exception as error:
            return jobs.failure(job, error)

    pool = ThreadPoolExecutor(n_cores())
    try:
        for future in as_completed([pool.submit(attempt, job) for job in waiting]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@dataclass(frozen=True)
class Steps:
    """The steps of a run. The flow puts a Prefect task in the place of each."""

    load_inbox: Callable[[Project], list[Load]] = load_inbox
    plan: Callable[[Project, Request, str, str | None], Plan] = plan
    estimate: Callable[[list[Job]], Iterable[Outcome]] = estimate_on_threads
    publish: Callable[[Project], None] = publish

    def run(self, project: Project, request: Request, flow_run_id: str | None = None) -> Summary:
        """Inbox, state, estimate, publish. The warehouse is not locked while models compute."""
        summary = Summary(self.load_inbox(project))
        with claim(project) as owner:
            planned = self.plan(project, request, owner.token, flow_run_id)
            summary.n_unchanged = planned.n_unchanged
            recipes = {job.run_id: job.recipe for job in planned.jobs}
            with progress.bar("models") as report:
                for outcome in self.estimate(planned.jobs):
                    with writer(project, "recording results") as connection:
                        runlog.finish(connection, outcome)
                    summary.runs.append((recipes[outcome.run_id], replace(outcome, tables={})))
                    report(
                        len(summary.runs) / len(recipes), f"{len(summary.runs)} of {len(recipes)}"
                    )
        summary.runs.sort(key=lambda run: run[1].run_id)
        self.publish(project)
        return summary
