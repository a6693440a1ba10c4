"""The flow runs that wait in Prefect: what they are called, and which are next."""

import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import FlowRunResponse
from prefect.states import Cancelled

from mansard.flows.orchestration import flow_runs

Names = Mapping[UUID, str]

# Prefect makes up two words for a run that nobody has named.
_RANDOM_NAME = re.compile("[a-z]+-[a-z]+")


def heads(client: SyncPrefectClient, names: Names) -> dict[str, UUID]:
    """Each deployment's next flow run. Due runs that a later one repeats are cancelled."""
    distinct: dict[tuple[str, str], UUID] = {}
    for name, run in waiting(client, names, datetime.now(UTC)):
        key = (name, json.dumps(run.parameters, sort_keys=True))
        if key in distinct:
            message = "A later run does the same work."
            client.set_flow_run_state(
                distinct[key], Cancelled(name="Skipped", message=message), force=True
            )
        distinct[key] = run.id
    found: dict[str, UUID] = {}
    for (name, _), flow_run_id in distinct.items():
        found.setdefault(name, flow_run_id)
    return found


def waiting(
    client: SyncPrefectClient, names: Names, until: datetime | None = None
) -> list[tuple[str, FlowRunResponse]]:
    """The scheduled runs with their deployments' names. Those without a name are given one."""
    runs = client.get_scheduled_flow_runs_for_deployments(list(names), until)
    found = [(names[run.deployment_id], run) for run in runs if run.deployment_id]
    for name, run in found:
        if _RANDOM_NAME.fullmatch(run.name):
            occasion = "on schedule" if run.auto_scheduled else "on request"
            client.set_flow_run_name(run.id, title(name, run.parameters, occasion))
    return found


def title(name: str, parameters: dict[str, Any], occasion: str) -> str:
    """The name of a deployment's run."""
    markets = parameters.get("markets")
    return flow_runs.title(
        [name], [*map(str, markets)] if isinstance(markets, list) else [], occasion
    )
