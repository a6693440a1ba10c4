"""A Dask cluster as the place where models are computed."""

from typing import Any

from mansard.flows import registry
from mansard.flows.orchestration import environment
from mansard.schemas.errors import SettingsError, TransientError
from mansard.schemas.settings.service import DaskSettings


def connect(settings: DaskSettings) -> Any:
    """A task runner for the cluster, once it has a worker and all of them run this code."""
    try:
        import distributed
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise SettingsError(
            "dask.address is set, but Dask is not installed. Install Mansard with its extra `dask`."
        ) from None
    wait, address = settings.timeout_seconds, settings.address
    try:
        with distributed.Client(address, timeout=wait, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=wait)
            versions = client.run(_prepare_worker, on_error="return")
    except (OSError, ValueError) as error:
        raise TransientError(
            f"No Dask worker answers at {address} ({error}). Start the scheduler and its "
            'workers, or set dask.address = "".'
        ) from None
    for worker, version in versions.items():
        if version != registry.whole_version():
            raise SettingsError(
                f"The Dask worker {worker} has Mansard {version}, and this machine has "
                f"{registry.whole_version()}. Install the same version on both."
            )
    return DaskTaskRunner(address=address, client_kwargs={"timeout": wait})


def _prepare_worker() -> str:
    environment.silence_telemetry()
    return registry.whole_version()
