"""Project settings: what mansard.toml may hold."""

from typing import TYPE_CHECKING, Literal, Self, get_args

from pydantic import Field, create_model, field_validator, model_validator

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.settings import Section, formerly
from mansard.schemas.settings.service import (
    DaskSettings,
    InboxSettings,
    PublishSettings,
    ServeSettings,
    check_schedule,
)
from mansard.schemas.settings.sources import SourceSettings
from mansard.schemas.settings.state import StateSettings

Screen = Literal[
    "future_date", "stray_date", "recorded_twice", "built_later", "same_price_and_day",
    "price_jump", "misread_dates", "entered_after_sale", "copied_list_price", "lapsed_listing",
]  # fmt: skip


class IngestSettings(Section):
    """How files are read where they do not say."""

    encoding: str = Field(
        default="auto", description="auto takes a byte-order mark, else UTF-8, else cp1252."
    )
    date_order: Literal["auto", "month_first", "day_first"] = Field(
        default="auto", description="auto, month_first or day_first: how to read 01/02/2024."
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        default="auto", description="auto, point or comma: how to read 1.250 and 1,250."
    )
    max_file_mb: int = Field(default=20_000, ge=1, description="Largest file, once unpacked.")
    max_columns: int = Field(default=2_000, ge=1, description="Most columns in a file.")
    max_line_kb: int = Field(default=1_000, ge=1, description="Longest row, and so longest field.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode("utf-8" if name == "auto" else name, "ignore")
        except LookupError:
            raise ValueError("not a known encoding; try utf-8, cp1252 or utf-16") from None
        return name


class QualitySettings(Section):
    """When rows are flagged and files refused. Flags follow these for data already loaded too."""

    min_price: float = Field(default=10_000, gt=0, description="Lower prices are flagged.")
    min_sale_to_list: float = Field(
        default=0.5, gt=0, lt=1, description="Lower ratios of sale to list price are flagged."
    )
    max_sale_to_list: float = Field(default=2.0, gt=1, description="Higher ratios are flagged.")
    max_days_on_market: int = Field(default=1_095, ge=1, description="Longer times are flagged.")
    max_share_quarantined: float = Field(
        default=0.2, ge=0, le=1, description="A file with more of its rows unusable is refused."
    )
    max_share_at_list: float = Field(
        default=0.95, gt=0, le=1, description="A file with more sales exactly at list is refused."
    )
    market_deed_types: tuple[str, ...] = Field(
        default=(),
        json_schema_extra=formerly(()),
        description='Deed types that are ordinary sales here, as ["Quitclaim Deed"].',
    )
    ignored_screens: tuple[Screen, ...] = Field(
        default=(),
        json_schema_extra=formerly(get_args(Screen)),
        description=f"Screens to leave off, of: {', '.join(get_args(Screen))}.",
    )


class MarketSettings(Section):
    """How rows are grouped into markets."""

    groups: dict[str, tuple[str, ...]] = Field(
        default={}, description='Markets to merge, as { Metro = ["Acton", "Concord"] }.'
    )
    as_loaded: tuple[str, ...] = Field(
        default=(),
        json_schema_extra=formerly(("*",)),
        description='Markets whose records are never moved to another, as ["unknown"]; "*" is all.',
    )

    @model_validator(mode="after")
    def _one_group_each(self) -> Self:
        owners: dict[str, str] = {}
        for group, members in self.groups.items():
            for member in members:
                if owners.setdefault(member.lower(), group) != group:
                    raise ValueError(
                        f"{member!r} is in both {owners[member.lower()]!r} and {group!r}; "
                        "keep it in one group"
                    )
        return self


class WarehouseSettings(Section):
    """The database."""

    memory_mb: int = Field(
        default=2_000, ge=200, description="Memory for DuckDB, which spills to disk beyond it."
    )
    lock_timeout_seconds: float = Field(
        default=3_600, ge=0, description="How long to wait for another writer."
    )


_SECTIONS = {name: (each.settings, each.settings()) for name, each in MODELS.items()}
if TYPE_CHECKING:
    Models = Section
else:
    Models = create_model(
        "Models", __base__=Section, __doc__="One section for each model.", **_SECTIONS
    )


class Settings(Section):
    """A project's settings."""

    seed: int = Field(default=0, ge=0, lt=2**63, description="Seed of every random draw.")
    extra_columns: tuple[str, ...] = Field(
        default=(), description="Further headers to keep at load, as covariates."
    )
    ingest: IngestSettings = IngestSettings()
    quality: QualitySettings = QualitySettings()
    markets: MarketSettings = MarketSettings()
    state: StateSettings = StateSettings()
    warehouse: WarehouseSettings = WarehouseSettings()
    sources: dict[str, SourceSettings] = Field(
        default={}, description="Saved mappings and feeds, each as [sources.NAME]."
    )
    inbox: InboxSettings = InboxSettings()
    serve: ServeSettings = ServeSettings()
    publish: PublishSettings = PublishSettings()
    dask: DaskSettings = DaskSettings()
    models: Models = Models()

    @model_validator(mode="after")
    def _schedules(self) -> Self:
        check_schedule("inbox", self.inbox.cron, "UTC")
        for name, model in self.models:
            check_schedule(f"models.{name}", model.cron, model.timezone)
        return self
