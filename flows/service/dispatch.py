"""Starting the flow runs that are due, each in a process of its own."""

import logging
import time
from contextlib import ExitStack
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import State, filters
from prefect.client.schemas.objects import StateType
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Pending

from mansard.estimation.catalog import MODELS
from mansard.estimation.numerics.threads import n_cores
from mansard.flows.orchestration import flow_runs
from mansard.flows.service import child, deployments, queues
from mansard.flows.service.triggers import Triggers
from mansard.warehouse.project import Project

log = logging.getLogger(__name__)

_NAMING_SECONDS = 10


@dataclass(frozen=True)
class _Child:
    flow_run_id: UUID
    process: BaseProcess
    vouching: ExitStack


class Dispatcher:
    """Runs one flow run of a deployment at a time, and one for any number of missed ticks.

    Prefect's own runner would start every missed tick, and its concurrency slots stay taken for
    minutes after a crash.
    """

    def __init__(self, project: Project, client: SyncPrefectClient, *, is_shared: bool) -> None:
        self.client, self._is_shared, self._triggers = client, is_shared, Triggers()
        self._children: dict[str, _Child] = {}
        self._awaited: dict[str, set[UUID]] = {}
        self._next_naming = 0.0
        self.adopt(project)
        self._suspended = self._find_suspended()

    def adopt(self, project: Project) -> None:
        """Follow these settings from now on."""
        self._deployments = deployments.apply(project, self.client, is_shared=self._is_shared)
        self._names = {identifier: name for name, identifier in self._deployments.items()}
        self.project = project
        self._triggers.look_again()

    def tick(self) -> None:
        """End what has ended, was cancelled or was suspended, and start what is due."""
        self._end_runs()
        if flow_runs.sweep(self.project, self.client):
            self._triggers.after_crash(self.project)
        self._start_runs()
        # The UI also lists the runs that Prefect has scheduled for later.
        if time.monotonic() >= self._next_naming:
            self._next_naming = time.monotonic() + _NAMING_SECONDS
            queues.waiting(self.client, self._names)

    def _end_runs(self) -> None:
        for name, run in list(self._children.items()):
            has_ended, state = not run.process.is_alive(), self._state(run.flow_run_id)
            if flow_runs.is_set_aside(state):
                self._release(name)
                self._suspended[run.flow_run_id] = name
                log.info("%s: suspended.", name)
            elif state.is_cancelling() or state.is_cancelled():
                self._release(name)
                flow_runs.end(self.client, run.flow_run_id, Cancelled())
                self._triggers.give_up(name)
            elif has_ended:
                self._release(name)
        for flow_run_id, name in list(self._suspended.items()):
            if not (state := self._state(flow_run_id)).is_paused():
                del self._suspended[flow_run_id]
                if state.is_final():
                    self._triggers.give_up(name)

    def _start_runs(self) -> None:
        due = queues.heads(self.client, self._names)
        # New files must not wait for a suspended run of the inbox.
        busy = {*self._children, *due} | {*self._suspended.values()} - {deployments.INBOX}
        for name, occasion in self._triggers.due(self.project, busy):
            deployment = self.client.read_deployment(self._deployments[name])
            if not deployment.paused:
                title = queues.title(name, deployment.parameters, occasion)
                run = self.client.create_flow_run_from_deployment(deployment.id, name=title)
                due.setdefault(name, run.id)
        awaited = {source for name in due if name in MODELS for source in MODELS[name].reads}
        for name, flow_run_id in sorted(due.items(), key=lambda each: each[0] not in awaited):
            if (
                name not in self._children
                and self._has_room(name)
                and not self._must_wait(name, due)
            ):
                self._awaited.pop(name, None)
                self._start(name, flow_run_id)

    def _must_wait(self, name: str, due: dict[str, UUID]) -> bool:
        """A model waits for the runs of those that it reads, so as not to fit them for itself.

        It waits only for the runs that it first found, or frequent loads would keep it out.
        """
        running = {other: run.flow_run_id for other, run in self._children.items()}
        sources = MODELS[name].reads if name in MODELS else ()
        ahead = {runs[other] for other in sources for runs in (due, running) if other in runs}
        return bool(ahead & self._awaited.setdefault(name, ahead))

    def close(self) -> bool:
        """End every child, which is safe at any moment, and say whether there was one."""
        names = list(self._children)
        for name in names:
            self._release(name)
        return bool(names)

    def _find_suspended(self) -> dict[UUID, str]:
        paused = filters.FlowRunFilterStateType(any_=[StateType.PAUSED])
        wanted = filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=list(self._names)),
            state=filters.FlowRunFilterState(type=paused),
        )
        runs = self.client.read_flow_runs(flow_run_filter=wanted)
        return {
            run.id: self._names[run.deployment_id]
            for run in runs
            if run.deployment_id and flow_runs.is_set_aside(run.state)
        }

    def _has_room(self, name: str) -> bool:
        """Quick and slow models have separate places, and loading never waits for either.

        More quick runs than cores would only hold up the one that others read.
        """
        if name not in MODELS:
            return True
        is_quick = {name: model.on_new_data for name, model in self.project.settings.models}
        n_alike = sum(is_quick.get(other) == is_quick[name] for other in self._children)
        slow_places = self.project.settings.serve.max_parallel_runs
        return n_alike < (max(n_cores(), 2) if is_quick[name] else slow_places)

    def _start(self, name: str, flow_run_id: UUID) -> None:
        with ExitStack() as stack:
            stack.enter_context(flow_runs.watch(self.project, flow_run_id))
            if (
                self.client.set_flow_run_state(flow_run_id, Pending()).status
                == SetStateStatus.ACCEPT
            ):
                log.info("%s: starting.", name)
                process = child.start(self.project.root, name, flow_run_id)
                self._children[name] = _Child(flow_run_id, process, stack.pop_all())

    def _state(self, flow_run_id: UUID) -> State[Any]:
        """A run that was deleted counts as cancelled."""
        try:
            return self.client.read_flow_run(flow_run_id).state or Pending()
        except ObjectNotFound:
            return Cancelled()

    def _release(self, name: str) -> None:
        run = self._children.pop(name)
        run.process.kill()
        run.process.join()
        run.process.close()
        run.vouching.close()
