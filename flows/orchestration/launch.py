"""Starting a run from the command line."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict
from functools import partial

from mansard.flows import registry
from mansard.flows.pipeline.planning import Request
from mansard.flows.pipeline.steps import Steps, Summary
from mansard.flows.service import processes
from mansard.warehouse import progress
from mansard.warehouse.intake import validation
from mansard.warehouse.project import Project


def launch(project: Project, request: Request, *, direct: bool) -> Summary:
    """Run the flow or, if `direct`, the same steps without Prefect."""
    registry.choose(request.models, project.settings)
    last_words: list[Callable[[], object]] = []
    with processes.on_interrupt(partial(_abandon, last_words)):
        if direct:
            return _aside(partial(Steps().run, project, request))
        return _as_flow(project, request, last_words)


def _aside(work: Callable[[], Summary]) -> Summary:
    """Work on another thread, so that this one is always free to answer a signal."""
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work)
        while not wait([future], timeout=0.1).done:
            pass
        return future.result()


def _as_flow(project: Project, request: Request, last_words: list[Callable[[], object]]) -> Summary:
    from mansard.flows.service import backend

    with progress.bar("starting Prefect"):
        server = backend.for_one_run(project)
        with processes.importing():
            from mansard.flows.orchestration import flow_runs, prefect_flows

            if server:
                _import_meanwhile(project, request)
        if server:
            server.wait()
    with backend.client() as client:
        flow_runs.sweep(project, client)
        if server:
            flow_runs.prune(client)
        parameters = {"folder": str(project.root), "overrides": project.overrides}
        parameters |= asdict(request)
        name = flow_runs.title(request.models or ["all models"], request.markets, "command line")
        flow_run = client.create_flow_run(prefect_flows.run, name, parameters)
        last_words.append(partial(flow_runs.end, client, flow_run.id))
        with flow_runs.watch(project, flow_run.id):
            try:
                return _aside(partial(flow_runs.execute, prefect_flows.run, flow_run, parameters))
            except prefect_flows.RunFailed as failed:
                return failed.summary


def _import_meanwhile(project: Project, request: Request) -> None:
    """Spend the seconds that the server takes to start on what the run would import later."""
    for model in registry.choose(request.models, project.settings):
        _ = model.fit
    if not project.warehouse.exists():
        validation.new_context()


def _abandon(last_words: list[Callable[[], object]], signal_number: int) -> None:
    """Exit at once, as compiled samplers cannot be interrupted. It is as safe as being killed."""
    message = b"Interrupted. Nothing is lost: the next run takes up what is left.\n"
    last_words += [progress.clear, partial(os.write, 2, message)]
    for action in last_words:
        with suppress(Exception):
            action()
    os._exit(128 + signal_number)
