"""Running a flow run that exists in Prefect, and ending those whose process has gone.

Prefect learns nothing of a process that is killed. So each flow run has a marker file that
names a scratch folder, and a marker whose folder is no longer held is a dead run.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, filters
from prefect.client.schemas.objects import State, StateType
from prefect.exceptions import ObjectNotFound, Pause
from prefect.flow_engine import run_flow
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed

from mansard.schemas.errors import MansardError
from mansard.warehouse import scratch
from mansard.warehouse.project import Project

_OPEN = [StateType.PENDING, StateType.RUNNING, StateType.SCHEDULED]
_PRUNED_AT_ONCE = 20


class Suspended(MansardError):
    """Someone suspended the flow run."""


def title(subjects: Sequence[str], markets: Sequence[str], occasion: str) -> str:
    """A flow run's name, as "heat in Essex (new data)"."""
    where = " in " + (", ".join(markets) if len(markets) <= 2 else f"{len(markets)} markets")
    return f"{', '.join(subjects)}{where if markets else ''} ({occasion})"


def is_set_aside(state: State[Any] | None) -> bool:
    """Whether a run that had begun needs no process for now: it is suspended, or to start again."""
    return bool(
        state
        and (state.is_scheduled() or (state.is_paused() and state.state_details.pause_reschedule))
    )


def execute(flow: Flow[..., Any], flow_run: FlowRun, parameters: dict[str, Any]) -> Any:
    """Run it here. Prefect sends its last logs and events as the interpreter exits."""
    try:
        return run_flow(flow, flow_run, parameters)
    except Pause:
        raise Suspended("The run was suspended in Prefect. The next takes up its work.") from None


@contextmanager
def watch(project: Project, flow_run_id: UUID) -> Iterator[None]:
    """Vouch for the flow run during the block. After it, `sweep` ends the run if need be."""
    folder = project.private / "flow_runs"
    folder.mkdir(exist_ok=True)
    with scratch.scratch_folder(project) as own:
        (folder / f"{flow_run_id}.{own.token}").touch()
        yield


def sweep(project: Project, client: SyncPrefectClient) -> int:
    """End the flow runs that nobody vouches for, and count those that were still open."""
    n_ended = 0
    for marker in (project.private / "flow_runs").glob("*.*"):
        if not scratch.is_alive(project, marker.suffix[1:]):
            n_ended += end(client, UUID(marker.stem))
            marker.unlink(missing_ok=True)
    return n_ended


def end(client: SyncPrefectClient, flow_run_id: UUID, state: State[Any] | None = None) -> bool:
    """Give an open flow run and its open tasks a final state; say whether it was open.

    A deployment's run that is set aside stays so, and only its tasks end.
    """
    state = state or Crashed(name="Interrupted", message="Its process ended before it did.")
    with suppress(ObjectNotFound):
        flow_run = client.read_flow_run(flow_run_id)
        if flow_run.state and flow_run.state.is_final():
            return False
        is_kept = bool(flow_run.deployment_id) and is_set_aside(flow_run.state)
        ending = Cancelled(message="Its flow run was suspended.") if is_kept else state
        for task_run in client.read_task_runs(
            task_run_filter=filters.TaskRunFilter(
                flow_run_id=filters.TaskRunFilterFlowRunId(any_=[flow_run_id]),
                state=filters.TaskRunFilterState(type=filters.TaskRunFilterStateType(any_=_OPEN)),
            )
        ):
            client.set_task_run_state(task_run.id, ending.fresh_copy(), force=True)
        if not is_kept:
            client.set_flow_run_state(flow_run_id, state.fresh_copy(), force=True)
            return True
    return False


def prune(client: SyncPrefectClient) -> None:
    """Delete some old flow runs, for a server that is too brief to run Prefect's own vacuum."""
    vacuum = get_current_settings().server.services.db_vacuum
    if "flow_runs" in vacuum.enabled_vacuum_types:
        ended = {"before_": datetime.now(UTC) - vacuum.retention_period}
        old = filters.FlowRunFilter.model_validate({"end_time": ended})
        for flow_run in client.read_flow_runs(flow_run_filter=old, limit=_PRUNED_AT_ONCE):
            own = filters.ArtifactFilterFlowRunId(any_=[flow_run.id])
            with suppress(ObjectNotFound):
                for each in client.read_artifacts(
                    artifact_filter=filters.ArtifactFilter(flow_run_id=own)
                ):
                    client.delete_artifact(each.id)
                client.delete_flow_run(flow_run.id)
