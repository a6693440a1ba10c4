"""The Prefect flows. Call `environment.configure` before importing this."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prefect import Task, flow
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque

from mansard.estimation.numerics.threads import n_cores
from mansard.flows import faults
from mansard.flows.orchestration import cluster, ui
from mansard.flows.pipeline import jobs, steps
from mansard.flows.pipeline.jobs import Job
from mansard.flows.pipeline.outputs import publish
from mansard.flows.pipeline.planning import Request, plan, refresh_state
from mansard.flows.pipeline.steps import Steps, Summary
from mansard.schemas.errors import MansardError
from mansard.warehouse import progress
from mansard.warehouse.intake.loadlog import Load
from mansard.warehouse.project import Project
from mansard.warehouse.runs.runlog import Outcome

_PROBLEMS_SHOWN = 5


class RunFailed(MansardError):
    """Part of a run failed, after the rest was published."""

    def __init__(self, summary: Summary) -> None:
        shown = summary.problems[:_PROBLEMS_SHOWN]
        if n_more := len(summary.problems) - len(shown):
            shown.append(f"And {n_more} more.")
        super().__init__(" ".join(shown))
        self.summary = summary


@flow(name="mansard-run", persist_result=False)
def run(
    folder: str,
    models: tuple[str, ...] = (),
    markets: tuple[str, ...] = (),
    overrides: tuple[str, ...] = (),
    force: bool = False,
    inbox: bool = True,
) -> Summary:
    """Load the inbox, build state variables, estimate each model in each market, and publish."""
    project, request = Project.open(folder, overrides), Request(models, markets, force, inbox)
    return _conclude(project, request, _as_tasks(project).run(project, request, flow_run.id))


@flow(name="mansard-ingest", persist_result=False)
def ingest(folder: str) -> Summary:
    """Load the inbox, and publish the statistics and quality tables."""
    return _load(Project.open(folder), Steps.ingest)


@flow(name="mansard-pull", persist_result=False)
def pull(folder: str) -> Summary:
    """Pull the feeds, and publish the statistics and quality tables."""
    return _load(Project.open(folder), Steps.pull)


def _load(project: Project, loading: Callable[[Steps, Project], list[Load]]) -> Summary:
    tasks = _as_tasks(project)
    summary = Summary(loading(tasks, project))
    # Built here, the state variables are ready before any model's process has started.
    try:
        tasks.refresh_state(project)
    finally:
        tasks.publish(project)
    return _conclude(project, None, summary)


def _conclude(project: Project, request: Request | None, summary: Summary) -> Summary:
    ui.show_summary(project, request, summary)
    if summary.problems:
        raise RunFailed(summary)
    return summary


def _as_tasks(project: Project) -> Steps:
    def step(function: Callable[..., Any], name: str) -> Callable[..., Any]:
        # Prefect would otherwise walk through every frame and setting in search of futures.
        wrapped = _task(project, function, name)
        return lambda *arguments: wrapped(*map(opaque, arguments))

    return Steps(
        load_file=step(steps.load_file, "load {delivery.kind.name} / {delivery.name}"),
        load_files=step(steps.load_files, "load the inbox"),
        pull_feed=step(pull_feed, "pull {name}"),
        refresh_state=step(refresh_state, "build state"),
        plan=step(plan, "build state and inputs"),
        estimate=_estimate_all,
        record=step(steps.record, "record results"),
        publish=step(publish, "publish"),
    )


def _task(project: Project, function: Callable[..., Any], run_name: str) -> Task[..., Any]:
    serve = project.settings.serve
    return Task(
        function,
        task_run_name=run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=serve.retries,
        retry_delay_seconds=[
            serve.retry_delay_seconds * 2**n for n in range(min(serve.retries, 8))
        ],
        retry_condition_fn=_is_transient,
    )


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    return faults.is_transient(state.result(raise_on_failure=False))


def pull_feed(project: Project, name: str) -> list[Load]:
    """What is new in one feed."""
    return steps.pull_feed(project, name, _bar)


def estimate(job: Job) -> Outcome:
    """One model in one market."""
    with _bar(job.label) as report:
        return jobs.estimate(job, report)


@contextmanager
def _bar(label: str) -> Iterator[progress.Report]:
    """Progress on the terminal and in the UI."""
    with progress.bar(label) as on_terminal:
        in_ui = ui.Progress(label)

        def report(fraction: float, message: str) -> None:
            on_terminal(fraction, message)
            in_ui.report(fraction, message)

        yield report
        in_ui.finish()


def _estimate_all(project: Project, waiting: list[Job]) -> Iterator[steps.Ended]:
    settings, mapped = project.settings.dask, _task(project, estimate, "{job.label}")
    runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=n_cores())
    if settings.address:
        try:
            runner = _task(project, cluster.connect, "connect to Dask")(settings)
        except Exception as error:
            yield [(job, jobs.failure(job, error)) for job in waiting]
            return
    with runner:
        futures = runner.map(mapped, {"job": waiting})
        yield from steps.as_they_end(dict(zip(futures, waiting, strict=True)))
