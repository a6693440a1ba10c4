"""Prefect's settings, which must be in the environment before it is imported."""

import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mansard.warehouse.project import Project

AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
_DATABASE_VARIABLES = [f"PREFECT_{each}_DATABASE_CONNECTION_URL" for each in ("SERVER", "API")]


@dataclass(frozen=True)
class Profile:
    """A Prefect profile that names an API. `is_chosen` says that PREFECT_PROFILE names it."""

    path: Path
    name: str
    url: str
    is_chosen: bool


def configure(project: Project) -> None:
    """Keep Prefect in the project folder and off the network. The user's own settings win."""
    silence_telemetry()
    home = project.private / "prefect"
    # Prefect takes an empty password for one that is set.
    for name in (AUTH_VARIABLE, "PREFECT_API_URL"):
        if not os.environ.get(name):
            os.environ.pop(name, None)
    # A home that the user names may hold the runs of other work, which are not ours to delete.
    if not {"PREFECT_HOME", *_DATABASE_VARIABLES} & os.environ.keys():
        _default(PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED="events,flow_runs")
    _default(
        PREFECT_HOME=str(home),
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(home / "ui"),
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW="ignore",
        PREFECT_LOGGING_EXTRA_LOGGERS="mansard",
        # The commands print their own account; the full log still goes to Prefect's API.
        PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    )
    if AUTH_VARIABLE in os.environ:
        _default(PREFECT_API_AUTH_STRING=os.environ[AUTH_VARIABLE])
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "localhost"
    if "127.0.0.1" not in direct and direct != "*":
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), f"{direct},127.0.0.1"))


def profile_with_api() -> Profile | None:
    """The user's active profile, if it names an API, as after `prefect cloud login`.

    Call this before `configure`, whose PREFECT_HOME hides the file from Prefect.
    """
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    with suppress(OSError, RuntimeError, ValueError, KeyError, TypeError):
        path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml").expanduser()
        content = tomllib.loads(path.read_text(encoding="utf-8"))
        chosen = os.environ.get("PREFECT_PROFILE")
        name = chosen or content["active"]
        if url := content["profiles"][name]["PREFECT_API_URL"]:
            return Profile(path.resolve(), name, url, bool(chosen))
    return None


def silence_telemetry() -> None:
    """Prefect and Great Expectations report to their makers unless told not to."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    _default(
        DO_NOT_TRACK="1",
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    )


def _default(**values: str) -> None:
    for name, value in values.items():
        os.environ.setdefault(name, value)
