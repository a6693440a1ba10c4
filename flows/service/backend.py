"""The Prefect API that flows report to: the user's, that of a running `serve`, or a new one."""

import atexit
import logging
import os
import shlex
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import httpx
from filelock import FileLock

from mansard.flows.orchestration import environment
from mansard.flows.service import processes
from mansard.flows.service.guard import is_loopback
from mansard.schemas.errors import SettingsError, TransientError
from mansard.warehouse import scratch
from mansard.warehouse.project import Project

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

log = logging.getLogger(__name__)

URL_VARIABLE = "PREFECT_API_URL"
STARTUP_SECONDS = 300


class Server:
    """A Prefect server of our own. Its port is ours from here on; port 0 is any free one."""

    def __init__(self, project: Project, host: str, port: int, *, is_brief: bool = False) -> None:
        if sys.platform == "win32":
            raise SettingsError(
                "Mansard cannot start a Prefect server on Windows. Use `mansard run --direct`, or "
                "run Mansard in WSL or Docker."
            )
        if not is_loopback(host) and ":" not in os.environ.get(environment.AUTH_VARIABLE, "")[:-1]:
            raise SettingsError(
                f"{host} can be reached from other machines, and whoever reaches the server can "
                f"start runs. Set {environment.AUTH_VARIABLE}=user:password, or serve on 127.0.0.1."
            )
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            raise SettingsError(
                f"Cannot listen on {host}, port {port} ({error.strerror}). Choose with --port."
            ) from None
        near = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        origin = f"http://{f'[{near}]' if ':' in near else near}:{self._socket.getsockname()[1]}"
        self.url, self.ui = f"{origin}/api", f"{origin}/v2"
        self._is_brief = is_brief
        self._log = project.private / "server.log"
        self._starting = FileLock(project.private / "server.lock")
        self._process: processes.Process | None = None

    @property
    def is_running(self) -> bool:
        """Whether its process is alive."""
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Begin to start. Two servers must not create or migrate Prefect's database at once."""
        self._starting.acquire()
        descriptor = self._socket.fileno()
        # After a crash, the log says why.
        with self._log.open("ab" if self._process else "wb") as log:
            self._process = processes.spawn(
                "mansard.flows.service.server",
                descriptor,
                *(["brief"] if self._is_brief else []),
                env={"PREFECT_UI_URL": self.ui, **os.environ, URL_VARIABLE: self.url},
                pass_fds=[descriptor],
                stdout=log,
                stderr=log,
            )

    def wait(self) -> None:
        """Return when it answers."""
        deadline = time.monotonic() + STARTUP_SECONDS
        try:
            while not is_up(self.url):
                if not self.is_running or time.monotonic() > deadline:
                    raise TransientError(
                        f"The Prefect server did not start; {self._log} says why. "
                        "`mansard run --direct` needs no server."
                    )
        finally:
            self._starting.release()

    def close(self) -> None:
        """Stop it, giving it time to store its last events."""
        if self._process:
            processes.stop(self._process, grace_seconds=8)
        self._socket.close()


def is_up(url: str, seconds: float = 2) -> bool:
    """Whether something answers there."""
    with suppress(httpx.HTTPError, httpx.InvalidURL):
        return httpx.get(f"{url.rstrip('/')}/health", timeout=seconds).status_code < 500
    time.sleep(0.1)
    return False


def users_api(project: Project) -> str | None:
    """Configure Prefect, and give the API of the user's variable or profile, which must answer."""
    profile = None if URL_VARIABLE in os.environ else environment.profile_with_api()
    environment.configure(project)
    origin, remedy = URL_VARIABLE, "unset that variable"
    if profile and _is_followed(profile):
        os.environ.update({"PREFECT_PROFILES_PATH": str(profile.path), URL_VARIABLE: profile.url})
        origin, remedy = f"your Prefect profile {profile.name}", f'set {URL_VARIABLE}=""'
    if url := os.environ.get(URL_VARIABLE):
        remedy = f"To use a server of the project's own, {remedy}."
        if not is_up(url, seconds=20):
            raise TransientError(f"No Prefect server answers at the address in {origin}. {remedy}")
        log.info(
            "Runs, with their logs and headlines, go to the Prefect server at %s, as %s says. %s",
            *(urlsplit(url).hostname, origin, remedy),
        )
    return url


def _is_followed(profile: environment.Profile) -> bool:
    """A login that was made for other work must not take results off this machine unasked."""
    host = urlsplit(profile.url).hostname or ""
    if profile.is_chosen:
        return True
    if is_loopback(host):
        # `prefect server start` leaves a profile behind that names a server long since stopped.
        return is_up(profile.url)
    log.info(
        "Your active Prefect profile names %s, but runs stay on this machine. To send them there, "
        'set PREFECT_PROFILE=%s. To silence this, set %s="".',
        *(host, shlex.quote(profile.name), URL_VARIABLE),
    )
    return False


@contextmanager
def client() -> Iterator["SyncPrefectClient"]:
    """A client of the API, once that has accepted its credentials."""
    from prefect import get_client

    with get_client(sync_client=True) as opened:
        try:
            opened.hello()
        except httpx.HTTPStatusError as error:
            if error.response.status_code in (401, 403):
                raise SettingsError(
                    "The Prefect server refuses the login. Set PREFECT_API_AUTH_STRING="
                    "user:password, or PREFECT_API_KEY for Prefect Cloud."
                ) from None
        yield opened


def announce(project: Project, server: Server | None) -> None:
    """Tell this project's commands where `serve` has a server of its own, if it has."""
    (project.private / "server.url").write_text(server.url if server else "", encoding="utf-8")


def for_one_run(project: Project) -> Server | None:
    """Point Prefect at an API. A server that is returned has been started, but not waited for."""
    if not users_api(project) and scratch.is_held(project.service_lock):
        with suppress(FileNotFoundError):
            url = (project.private / "server.url").read_text(encoding="utf-8")
            if url and is_up(url, seconds=60):
                os.environ[URL_VARIABLE] = url
    if URL_VARIABLE in os.environ:
        return None
    server = Server(project, "127.0.0.1", 0, is_brief=True)
    # Prefect sends its last logs and events as the interpreter exits, before `atexit` is run.
    atexit.register(server.close)
    server.start()
    os.environ[URL_VARIABLE] = server.url
    return server
