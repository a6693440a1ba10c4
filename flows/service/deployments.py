"""A project's deployments: one for the inbox, one for its feeds, and one for each enabled model."""

import logging
import re
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import DeploymentScheduleCreate, DeploymentUpdate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule

from mansard import __version__
from mansard.flows.orchestration import prefect_flows
from mansard.schemas.errors import SettingsError
from mansard.warehouse.project import Project

log = logging.getLogger(__name__)

INBOX, FEEDS = "inbox", "feeds"
LOADING: dict[str, Flow[..., Any]] = {INBOX: prefect_flows.ingest, FEEDS: prefect_flows.pull}
_OFFERED = ("markets", "overrides", "force")
_WHICH_WINS = (
    "A schedule edited here applies until the one in mansard.toml is changed, which then replaces "
    "it. Parameters and pauses set here are kept."
)


def apply(project: Project, client: SyncPrefectClient, *, is_shared: bool) -> dict[str, UUID]:
    """Create, update and delete them to suit the settings.

    On a server that `is_shared`, two folders of one name must not run each other's ticks.
    """
    settings = project.settings
    has_feeds = any(source.is_feed for source in settings.sources.values())
    wanted = {
        INBOX: (True, settings.inbox.cron, "UTC"),
        FEEDS: (has_feeds, settings.inbox.cron, "UTC"),
    } | {name: (model.enabled, model.cron, model.timezone) for name, model in settings.models}
    full_names = {f"{project.name}-{name}": name for name in wanted}
    named = filters.DeploymentFilter(name=filters.DeploymentFilterName(any_=list(full_names)))
    existing = {full_names[d.name]: d for d in client.read_deployments(deployment_filter=named)}
    for each in existing.values():
        folder = (each.description or "").partition("\n")[0]
        if is_shared and not settings.serve.name and folder != f"`{project.root}`":
            raise SettingsError(
                f"The Prefect server has a deployment {each.name} of another folder, {folder}. "
                "Name this project in serve.name; the same name takes it over."
            )
    identifiers = {}
    for name, (is_wanted, cron, zone) in wanted.items():
        schedules = [CronSchedule(cron=cron, timezone=zone)] if cron else []
        if is_wanted and name in existing:
            identifiers[name] = _update(project, client, name, existing[name], schedules)
        elif is_wanted:
            identifiers[name] = _create(project, client, name, schedules)
        elif name in existing:
            client.delete_deployment(existing[name].id)
            log.info("%s: off in mansard.toml, so its deployment is deleted.", name)
    return identifiers


def _create(
    project: Project, client: SyncPrefectClient, name: str, schedules: list[CronSchedule]
) -> UUID:
    flow = _flow(name)
    fields = flow.parameters.model_dump()["properties"]
    return client.create_deployment(
        client.create_flow(flow),
        f"{project.name}-{name}",
        version=__version__,
        description=_description(project, schedules),
        entrypoint=_entrypoint(name),
        tags=["mansard"],
        schedules=[DeploymentScheduleCreate(schedule=each) for each in schedules],
        parameter_openapi_schema={
            "title": "Parameters",
            "type": "object",
            "properties": {key: fields[key] for key in _OFFERED if key in fields},
        },
    )


def _update(
    project: Project,
    client: SyncPrefectClient,
    name: str,
    deployment: DeploymentResponse,
    schedules: list[CronSchedule],
) -> UUID:
    """The later edit wins. The description remembers what mansard.toml last said."""
    description = _description(project, schedules)
    theirs, ours = _in_words([each.schedule for each in deployment.schedules]), _in_words(schedules)
    remembered = deployment.description or ""
    if theirs != ours and _claim(ours) in remembered:
        log.warning(
            "%s: the UI's schedule (%s) applies instead of mansard.toml's (%s).",
            *(deployment.name, theirs, ours),
        )
    elif theirs != ours:
        for each in deployment.schedules:
            client.delete_deployment_schedule(deployment.id, each.id)
        new = [DeploymentScheduleCreate(schedule=each, active=True) for each in schedules]
        client.create_deployment_schedules(deployment.id, new)
        whose = "its earlier one" if _claim(theirs) in remembered else "the UI's"
        log.warning(
            "%s: mansard.toml's schedule (%s) replaces %s (%s).",
            *(deployment.name, ours, whose, theirs),
        )
    if given := {key: value for key, value in deployment.parameters.items() if value}:
        log.info("%s: runs take the parameters set in the UI, %s.", deployment.name, given)
    update = DeploymentUpdate(
        description=description, version=__version__, entrypoint=_entrypoint(name)
    )
    if any(getattr(deployment, key) != getattr(update, key) for key in update.model_fields_set):
        client.update_deployment(deployment.id, update)
    return deployment.id


def _flow(name: str) -> Flow[..., Any]:
    return LOADING.get(name, prefect_flows.run)


def _entrypoint(name: str) -> str:
    """Without one, the UI calls a deployment deprecated and hides its description."""
    return f"{prefect_flows.__name__}.{_flow(name).fn.__name__}"


def _description(project: Project, schedules: list[CronSchedule]) -> str:
    return f"`{project.root}`\n\n{_claim(_in_words(schedules))} {_WHICH_WINS}"


def _claim(schedule: str) -> str:
    return f"Schedule in mansard.toml: `{schedule}`."


def _in_words(schedules: list[Any]) -> str:
    rules = [
        f"{getattr(each, 'cron', None) or getattr(each, 'interval', None) or each.rrule} "
        f"{each.timezone or 'UTC'}"
        for each in schedules
    ]
    return "; ".join(sorted(rules)) or "none"


def call(folder: str, name: str, given: Mapping[str, Any]) -> tuple[Flow[..., Any], dict[str, Any]]:
    """The flow and its parameters. Whoever can reach the API may steer a model, and no more."""
    if name in LOADING:
        return _flow(name), {"folder": folder}
    chosen = {key: given[key] for key in _OFFERED if given.get(key) is not None}
    for override in chosen.get("overrides", ()):
        if not re.match(rf"\s*(seed\s*=|models\.{name}\.)", str(override)):
            raise SettingsError(
                f"A deployment's overrides may set seed and models.{name}.* only. Put other "
                "settings in mansard.toml."
            )
    return _flow(name), {**chosen, "folder": folder, "models": (name,), "inbox": False}
