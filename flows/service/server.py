"""The Prefect server's process: `python -m mansard.flows.service.server SOCKET [brief]`."""

import os
import socket
import sys

from mansard.flows.orchestration.environment import AUTH_VARIABLE
from mansard.flows.service import processes
from mansard.flows.service.guard import guarded


def main(descriptor: int, *, is_brief: bool) -> None:
    """Serve on a socket that the parent has bound. A brief server has no UI and no scheduler."""
    processes.end_with_parent()
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "WARNING"
    if is_brief:
        # Blocks serve the UI's automations. The memo would tell `serve` that they are registered.
        for name in ("API_BLOCKS_REGISTER_ON_START", "MEMOIZE_BLOCK_AUTO_REGISTRATION"):
            os.environ[f"PREFECT_{name}"] = "false"
    else:
        # Recording each state of each task by itself costs more than most markets' fits do.
        recorder = "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER"
        os.environ.setdefault(f"{recorder}_BATCH_SIZE", "200")
        os.environ.setdefault(f"{recorder}_FLUSH_INTERVAL", "1")
    with processes.importing():
        import uvicorn
        from prefect.server.api.server import create_app

        app = guarded(create_app(ephemeral=is_brief), has_auth=AUTH_VARIABLE in os.environ)
    config = uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2)
    uvicorn.Server(config).run([socket.socket(fileno=descriptor)])


if __name__ == "__main__":
    main(int(sys.argv[1]), is_brief="brief" in sys.argv)
