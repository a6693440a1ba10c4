"""Settings under `sources.<name>`: where data come from, and how they are read."""

import hashlib
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.schemas.settings.coverage import Declaration, misfit
from mansard.schemas.settings.service import VARIABLE

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class SourceSettings(Declaration):
    """One of `files`, `reso_url` and `query` says what a source is."""

    kind: str = Field(default="listings", description="Kind of input.")
    files: str = Field(default="", description='File names that it applies to, as "bright_*.csv".')
    market: str = Field(default="", description="As --market.")
    market_by: str = Field(default="", description="As --market-by.")
    sheet: str = Field(default="", description="As --sheet.")
    map: dict[str, str] = Field(default={}, description='As --map: { list_price = "Asking" }.')
    codes: dict[str, dict[str, str]] = Field(
        default={}, description='What codes mean, by field: { deed_type = { TD = "seizure" } }.'
    )
    keep: dict[str, list[str]] = Field(
        default={}, description='Use only rows with one of these values: { Class = ["R*"] }.'
    )
    drop: dict[str, list[str]] = Field(default={}, description="Use no row with one of these.")
    encoding: str = Field(default="", description="Overrides ingest.encoding.")
    date_order: Literal["", "month_first", "day_first"] = Field(
        default="", description="Overrides ingest.date_order."
    )
    decimal_mark: Literal["", "point", "comma"] = Field(
        default="", description="Overrides ingest.decimal_mark."
    )

    reso_url: str = Field(default="", description="A RESO Web API's Property resource.")
    vendor: Literal["", "spark", "trestle", "bridge", "mlsgrid"] = Field(
        default="", description="Who serves it: spark, trestle, bridge or mlsgrid."
    )
    filter: str = Field(default="", description="An OData $filter for every request.")
    token_env: str = Field(
        default="", pattern=VARIABLE, description="Environment variable with the bearer token."
    )
    token_url: str = Field(default="", description="Where client credentials get a token.")
    client_id_env: str = Field(
        default="", pattern=VARIABLE, description="Environment variable with the client id."
    )
    client_secret_env: str = Field(
        default="", pattern=VARIABLE, description="Environment variable with the client secret."
    )
    scope: str = Field(default="", description="OAuth2 scope to ask for.")
    page_size: int = Field(
        default=1_000,
        ge=1,
        description="Records to ask for in a page; unset, as many as the vendor allows.",
    )
    records_per_load: int = Field(
        default=100_000, ge=1, description="Records after which a pull is saved, and can resume."
    )
    overlap_minutes: float = Field(
        default=60, gt=0, description="How far before the newest record known a pull starts."
    )
    request_seconds: float = Field(default=1, ge=0, description="Minimum time between requests.")
    backoff_seconds: float = Field(
        default=5,
        ge=0,
        description="First wait after a busy server or a dropped connection; it doubles.",
    )

    query: str = Field(default="", description="A SELECT on another database.")
    sql_url: str = Field(default="", description="Its SQLAlchemy URL.")
    sql_url_env: str = Field(
        default="", pattern=VARIABLE, description="Or the environment variable that holds the URL."
    )

    @property
    def is_feed(self) -> bool:
        """Whether it is pulled, rather than delivered as files."""
        return bool(self.reso_url or self.query)

    @property
    def scope_id(self) -> str:
        """A hash of the settings that, when changed, call for a new pull of the whole feed."""
        names = {"reso_url", "filter", "market", "market_by", "map"}
        names |= {name for name in ("codes", "keep", "drop") if getattr(self, name)}
        # Naming one of these two vendors changes which records come, or their ids.
        names |= {"vendor"} if self.vendor in ("bridge", "mlsgrid") else set()
        scope = self.model_dump_json(include=names)
        return hashlib.sha256(scope.encode()).hexdigest()[:12]

    @field_validator("reso_url", "token_url")
    @classmethod
    def _encrypted(cls, url: str) -> str:
        parts = urlsplit(url)
        is_local = parts.scheme == "http" and parts.hostname in _LOOPBACK
        if url and not (is_local or (parts.scheme == "https" and parts.hostname)):
            raise ValueError("must start with https://, since credentials are sent to it")
        if parts.query or parts.username:
            raise ValueError("must hold no query or password; use filter and token_env")
        return url

    @field_validator("keep", "drop", mode="before")
    @classmethod
    def _as_lists_of_text(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        if empty := [column for column, values in given.items() if values == []]:
            raise ValueError(f"{empty[0]} lists no values")
        return {
            column: list(map(str, values if isinstance(values, list) else [values]))
            for column, values in given.items()
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}")
        has_client = self.token_url and self.client_id_env and self.client_secret_env
        unknown = [name for name in self.map if name not in KINDS[self.kind]]
        faults = {
            "give one of files, reso_url and query": sum(
                map(bool, (self.files, self.reso_url, self.query))
            )
            > 1,
            "give market or market_by, not both": self.market and self.market_by,
            f"{self.kind} apply to all markets: drop market and market_by": (
                (self.market or self.market_by) and "market" not in KINDS[self.kind]
            ),
            f"map names {', '.join(unknown)}, which is no field of {self.kind}": unknown,
            "a feed is as of each pull: drop as_of": self.is_feed and self.as_of,
            "vendor goes with reso_url": self.vendor and not self.reso_url,
            "a RESO feed gives listings": self.reso_url and self.kind != "listings",
            "reso_url needs token_env, or token_url, client_id_env and client_secret_env": (
                self.reso_url and not (self.token_env or has_client)
            ),
            "query and one of sql_url and sql_url_env go together": (
                bool(self.query) != bool(self.sql_url) + bool(self.sql_url_env)
            ),
        }
        for message, applies in faults.items():
            if applies:
                raise ValueError(message)
        if fault := misfit(self.kind, self.declared()):
            raise ValueError(fault)
        self._check_codes()
        return self

    def _check_codes(self) -> None:
        coded = [name for name in VOCABULARIES if name in KINDS[self.kind]]
        for name, codes in self.codes.items():
            if name not in coded:
                raise ValueError(
                    f"codes names {name}; the fields of {self.kind} that take codes are: "
                    f"{', '.join(coded) or 'none'}"
                )
            meanings = VOCABULARIES[name].meanings
            for code, meaning in codes.items():
                if meaning and meaning not in meanings:
                    raise ValueError(
                        f"codes.{name} gives {code!r} the meaning {meaning!r}; use one of "
                        f"{', '.join(meanings)}"
                    )
