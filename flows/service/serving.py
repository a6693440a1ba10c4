"""`mansard serve`: the Prefect server, the deployments, and the loop that runs them."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from mansard.flows import faults
from mansard.flows.service import backend, child, processes
from mansard.flows.service.catching_up import CatchingUp
from mansard.schemas.errors import MansardError
from mansard.warehouse.intake import file_changes
from mansard.warehouse.project import SETTINGS_FILE, Project

if TYPE_CHECKING:
    from mansard.flows.service.dispatch import Dispatcher

log = logging.getLogger(__name__)

TICK_SECONDS = 1.0


def serve(project: Project, say: Callable[[str], None]) -> None:
    """Run until Ctrl-C or SIGTERM."""
    settings = project.settings.serve
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(project.service_lock, timeout=2))
        except Timeout:
            raise MansardError(f"Another `mansard serve` is running in {project.root}.") from None
        stack.enter_context(suppress(KeyboardInterrupt))
        stack.enter_context(processes.on_interrupt(_give_up))
        server = None
        if not backend.users_api(project):
            server = backend.Server(project, settings.host, settings.port)
            stack.enter_context(closing(server)).start()
            os.environ[backend.URL_VARIABLE] = server.url
        backend.announce(project, server)
        child.prepare()
        with processes.importing():
            from mansard.flows.orchestration import flow_runs
            from mansard.flows.service.dispatch import Dispatcher

        if server:
            server.wait()
        client = stack.enter_context(backend.client())
        stopping = threading.Event()
        stack.enter_context(processes.on_interrupt(lambda _: stopping.set()))
        dispatcher = Dispatcher(project, client, is_shared=server is None)
        where = f"The UI is at {server.ui}" if server else "Runs go to your Prefect server"
        say(f"Serving {project.root}. {where}. Ctrl-C stops.")
        try:
            _loop(dispatcher, server, stopping)
        finally:
            if dispatcher.close():
                with suppress(Exception):
                    flow_runs.sweep(project, client)


def _give_up(signal_number: int) -> None:
    raise KeyboardInterrupt


def _loop(
    dispatcher: "Dispatcher", server: backend.Server | None, stopping: threading.Event
) -> None:
    """No fault ends the loop. One that lasts is reported once."""
    from prefect.exceptions import ObjectNotFound

    project, catching_up, last_fault = dispatcher.project, CatchingUp(), None
    settings_file = [project.root / SETTINGS_FILE]
    adopted = seen = file_changes.signature(settings_file)
    while not stopping.wait(TICK_SECONDS):
        try:
            if server and not server.is_running:
                log.warning("The Prefect server has stopped; starting it again.")
                server.start()
                server.wait()
            before, seen = seen, file_changes.signature(settings_file)
            # A file that is half saved would delete deployments, and the UI's edits with them.
            if before == seen != adopted:
                dispatcher.adopt(Project.open(project.root, project.overrides))
                adopted = seen
                log.info("Following the changed %s.", SETTINGS_FILE)
            catching_up.tick(dispatcher.project)
            dispatcher.tick()
            last_fault = None
        except Exception as error:
            # Someone has deleted a deployment.
            adopted = "" if isinstance(error, ObjectNotFound) else adopted
            if faults.describe(error) != last_fault:
                last_fault = faults.describe(error)
                log.warning("Waiting until this is fixed: %s", last_fault)
                log.debug("Its origin:", exc_info=error)
