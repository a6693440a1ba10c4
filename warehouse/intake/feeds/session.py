"""Requests to a RESO Web API: authenticated, paced, retried, and never to another host."""

import json
import logging
import time
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from mansard.schemas.errors import MansardError
from mansard.schemas.settings.sources import SourceSettings
from mansard.warehouse.intake.feeds.vendors import VENDORS
from mansard.warehouse.secrets import redact, secret

log = logging.getLogger(__name__)

MAX_BACKOFFS = 6
MAX_WAIT_SECONDS = 600
MAX_PAGE_BYTES = 500_000_000
_BUSY = (408, 429)
_REFUSED = (400, 404, 405, 413, 414, 422, 501)

Record = dict[str, Any]


class Unanswered(MansardError):
    """The server turned a request down, with `status`."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status

    @property
    def is_refusal(self) -> bool:
        """Whether it objects to this request, rather than to who is asking."""
        return self.status in _REFUSED


class Session:
    """One source's requests."""

    def __init__(self, name: str, source: SourceSettings, client: httpx.Client) -> None:
        self.name, self.source, self.client = f"sources.{name}", source, client
        self._secrets: list[str] = []
        self._token: str | None = None
        self._next_request = 0.0

    def page(self, url: httpx.URL, size: int) -> tuple[list[Record], httpx.URL | None]:
        """A page of records, and the link to the next from its body or its headers."""
        headers = {"Accept": "application/json", "Prefer": f"odata.maxpagesize={size}"}
        response, body = self._get(url, headers, MAX_BACKOFFS)
        content = self._parsed(response, body, "value", list)
        link = (
            content.get("@odata.nextLink")
            or response.headers.get("next")
            or response.links.get("next", {}).get("url")
        )
        return content["value"], url.join(link) if link else None

    def document(self, url: httpx.URL) -> bytes:
        """A document that a pull can do without; empty if the server does not give it."""
        self._token = self._token or self._get_token()
        with suppress(MansardError):
            response, body = self._get(url, {"Accept": "application/xml"}, n_backoffs=1)
            return body if response.status_code == 200 else b""
        return b""

    def _get(
        self, url: httpx.URL, headers: dict[str, str], n_backoffs: int
    ) -> tuple[httpx.Response, bytes]:
        """A token from client credentials is renewed once if refused."""
        home = httpx.URL(self.source.reso_url)
        if (url.scheme, url.host, url.port) != (home.scheme, home.host, home.port):
            raise MansardError(
                f"{self.name}: the server's next link leads to {url.scheme}://{url.host}, and the "
                "token is sent to reso_url's address only. Set reso_url to the final address."
            )
        for _ in range(1 if self.source.token_env else 2):
            self._token = self._token or self._get_token()
            signed = headers | {"Authorization": f"Bearer {self._token}"}
            request = self.client.build_request("GET", url, headers=signed)
            response, body = self._send(request, n_backoffs)
            if response.status_code not in (401, 403):
                break
            self._token = None
        return response, body

    def _secret(self, setting: str) -> str:
        self._secrets.append(secret(getattr(self.source, setting), f"{self.name}.{setting}"))
        return self._secrets[-1]

    def _get_token(self) -> str:
        if self.source.token_env:
            return self._secret("token_env")
        scope = self.source.scope or VENDORS[self.source.vendor].scope
        form = {
            "grant_type": "client_credentials",
            "client_id": self._secret("client_id_env"),
            "client_secret": self._secret("client_secret_env"),
        } | ({"scope": scope} if scope else {})
        answer = self._send(self.client.build_request("POST", self.source.token_url, data=form))
        self._secrets.append(self._parsed(*answer, "access_token", str)["access_token"])
        return self._secrets[-1]

    def _parsed(self, response: httpx.Response, body: bytes, key: str, form: type) -> Record:
        status = response.status_code
        if status == 200:
            with suppress(ValueError, RecursionError):
                content = json.loads(body)
                if isinstance(content, dict) and isinstance(content.get(key), form):
                    return content
            raise MansardError(f"{self.name}: the answer is not JSON with {key!r}. Check the URL.")
        remedy = "Check the credentials." if status in (401, 403) else "Check reso_url and filter."
        said = redact(body[:100_000].decode(errors="replace"), self._secrets)
        raise Unanswered(f"{self.name}: the server answered {status} ({said}). {remedy}", status)

    def _send(
        self, request: httpx.Request, n_backoffs: int = MAX_BACKOFFS
    ) -> tuple[httpx.Response, bytes]:
        for attempt in range(n_backoffs + 1):
            time.sleep(max(self._next_request - time.monotonic(), 0))
            self._next_request = time.monotonic() + self.source.request_seconds
            wait = self.source.backoff_seconds * 2**attempt
            try:
                response, body = self._exchange(request)
            except httpx.RequestError as error:
                fault = redact(f"{type(error).__name__}: {error}", self._secrets)
            else:
                status = response.status_code
                if status in _REFUSED or (status < 500 and status not in _BUSY):
                    return response, body
                fault = f"status {status}"
                wait = max(wait, _retry_after(response.headers.get("Retry-After", "")))
            if attempt == n_backoffs or wait > MAX_WAIT_SECONDS:
                break
            log.warning("%s: %s; trying again in %.0f s.", self.name, fault, wait)
            time.sleep(wait)
        raise MansardError(
            f"{self.name}: the server is not answering ({fault}). What was pulled is kept, and the "
            "next pull goes on from there."
        )

    def _exchange(self, request: httpx.Request) -> tuple[httpx.Response, bytes]:
        response, body = self.client.send(request, stream=True), bytearray()
        try:
            for block in response.iter_bytes():
                body += block
                if len(body) > MAX_PAGE_BYTES:
                    raise MansardError(f"{self.name}: a page is over 500 MB. Lower page_size.")
        finally:
            response.close()
        return response, bytes(body)


def _retry_after(header: str) -> float:
    if header.isdigit():
        return float(header)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    return 0.0
