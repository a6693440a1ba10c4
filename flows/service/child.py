"""One scheduled flow run's process."""

import logging
import multiprocessing
import os
import signal
import sys
from multiprocessing.process import BaseProcess
from pathlib import Path
from uuid import UUID

from mansard.flows.service import processes
from mansard.schemas.errors import SettingsError

log = logging.getLogger("mansard")


def prepare() -> None:
    """Begin to import what every run needs. Prefect's settings must be in the environment."""
    # The working directory may be a project folder, from which nothing is to be imported.
    os.environ["PYTHONSAFEPATH"] = "1"
    if sys.platform == "linux":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload(["mansard.flows.service.preloaded"])
        forkserver.ensure_running()


def start(folder: Path, name: str, flow_run_id: UUID) -> BaseProcess:
    """Run the deployment `name`, which is a model's, the inbox's or the feeds'."""
    # Elsewhere the system's own libraries do not survive a fork.
    context = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    process = context.Process(  # type: ignore[attr-defined]
        target=_main, args=(str(folder), name, flow_run_id)
    )
    process.start()
    return process


def _main(folder: str, name: str, flow_run_id: UUID) -> None:
    """Prefect sends its last logs and events when this has returned."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    processes.end_with_parent()
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    try:
        _run(folder, name, flow_run_id)
    except Exception as error:
        from mansard.flows import faults

        print(f"{name} failed: {faults.describe(error)!r}", file=sys.stderr)


def _run(folder: str, name: str, flow_run_id: UUID) -> None:
    with processes.importing():
        from prefect import get_client
        from prefect.states import Failed

        from mansard.flows.orchestration import flow_runs
        from mansard.flows.service import deployments

    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
        try:
            flow, parameters = deployments.call(folder, name, flow_run.parameters)
        except SettingsError as error:
            flow_runs.end(client, flow_run_id, Failed(message=str(error)))
            raise
    try:
        summary = flow_runs.execute(flow, flow_run, parameters)
    except flow_runs.Suspended:
        return
    done = (
        f"{len(summary.loads)} load(s)"
        if name in deployments.LOADING
        else f"{len(summary.runs)} new run(s)"
    )
    print(f"{name}: finished, with {done}.", flush=True)
