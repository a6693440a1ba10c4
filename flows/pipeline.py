"""The Prefect flow. Call `environment.configure` before importing this."""

from collections.abc import Iterator

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from mansard.estimation.threads import n_cores
from mansard.flows import jobs, steps
from mansard.flows.jobs import Job
from mansard.flows.planning import Request, plan
from mansard.flows.steps import Steps, Summary
from mansard.warehouse import progress
from mansard.warehouse.project import Project
from mansard.warehouse.publishing import publish
from mansard.warehouse.runlog import Outcome


class RunFailed(Exception):
    """Part of a run failed, after the rest was published."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "; ".join(self.summary.problems)


@task(cache_policy=NO_CACHE, task_run_name="{label}")
def estimate(label: str, job: Job) -> Outcome:
    """One model in one market."""
    with progress.bar(label) as report:
        return jobs.estimate(job, report)


def _estimate_all(waiting: list[Job]) -> Iterator[Outcome]:
    futures = estimate.map([job.label for job in waiting], [quote(job) for job in waiting])
    job_of = dict(zip(futures, waiting, strict=True))
    for future in as_completed(futures):
        try:
            yield future.result()
        except Exception as error:
            yield jobs.failure(job_of[future], error)


_TASKS = Steps(
    load_inbox=task(name="load inbox", cache_policy=NO_CACHE)(steps.load_inbox),
    plan=task(name="build state and inputs", cache_policy=NO_CACHE)(plan),
    estimate=_estimate_all,
    publish=task(name="publish", cache_policy=NO_CACHE)(publish),
)


@flow(name="mansard-run", task_runner=ThreadPoolTaskRunner(max_workers=n_cores()))
def run(
    folder: str,
    models: tuple[str, ...] = (),
    markets: tuple[str, ...] = (),
    overrides: tuple[str, ...] = (),
    force: bool = False,
) -> Summary:
    """Load the inbox, build state variables, estimate each model in each market, and publish."""
    summary = _TASKS.run(
        Project.open(folder, overrides), Request(models, markets, force), flow_run.id
    )
    if summary.problems:
        raise RunFailed(summary)
    return summary
