"""Settings of the unattended service."""

from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from pydantic import Field

from mansard.estimation.contract.settings import Section

VARIABLE = r"^([A-Za-z_]\w{0,60})?$"


class InboxSettings(Section):
    """Files that are dropped in inbox/."""

    settle_seconds: float = Field(
        default=5, ge=0, description="A file is read once it has not changed for this long."
    )
    cron: str = Field(
        default="0 * * * *",
        description="When `serve` pulls the feeds, in UTC. New files are seen within seconds.",
    )


class ServeSettings(Section):
    """`mansard serve`, and the flows that it runs."""

    host: str = Field(
        default="127.0.0.1",
        description="Address of the UI. Any but loopback needs PREFECT_SERVER_API_AUTH_STRING.",
    )
    port: int = Field(default=4200, ge=1, le=65535, description="Port of the UI.")
    name: str = Field(
        default="",
        pattern="^[a-z0-9-]*$",
        description="The project's name in Prefect and PostgreSQL; by default the folder's name.",
    )
    max_parallel_runs: int = Field(
        default=2,
        ge=1,
        description="How many slow models run at once. Loads and quick ones never wait for them.",
    )
    retries: int = Field(
        default=2, ge=0, description="Retries after a disk, memory, network or lock error."
    )
    retry_delay_seconds: float = Field(
        default=10, ge=0, description="Wait before the first retry; it doubles each time."
    )


class PublishSettings(Section):
    """How much history reporting.duckdb holds, and where else results go."""

    keep_runs: int = Field(
        default=50,
        ge=1,
        description="Recent runs published for each model and market, besides the official one.",
    )
    record_level: bool = Field(
        default=True,
        description="false empties the tables of single listings, sales, parcels and agents.",
    )
    keep_loads: int = Field(
        default=1_000, ge=1, description="Newest loads whose checks and quarantine are published."
    )
    sql_url_env: str = Field(
        default="",
        pattern=VARIABLE,
        description="Environment variable with the URL of a PostgreSQL database for results.",
    )
    schema_prefix: str = Field(
        default="mansard_",
        pattern="^[a-z][a-z0-9_]{0,40}$",
        description="Prefix of the schemas in that database, as in mansard_latest.",
    )


class DaskSettings(Section):
    """Estimating on a cluster."""

    address: str = Field(
        default="", description='A Dask scheduler, as "tcp://host:8786"; "" is this machine.'
    )
    timeout_seconds: float = Field(
        default=60, gt=0, description="How long to wait for the scheduler, and for a worker."
    )


def check_schedule(section: str, cron: str, timezone: str) -> None:
    """Raise a ValueError that names the setting, unless the schedule can be followed."""
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{section}.timezone = {timezone!r} is no time zone. Write it like America/Chicago"
        ) from None
    try:
        if cron and (len(cron.split()) != 5 or not next(CronSim(cron, datetime.now(zone)), None)):
            raise CronSimError("it needs five fields, and a day that exists")
    except CronSimError as error:
        raise ValueError(
            f"{section}.cron = {cron!r} is no schedule ({error}). Write minute, hour, day, month "
            'and weekday, as in "0 5 * * *"'
        ) from None
