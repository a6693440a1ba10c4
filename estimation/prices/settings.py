"""Settings under `models.prices`."""

from datetime import date
from typing import Any

from pydantic import Field, field_validator

from mansard.estimation.contract.settings import QuickSettings


class PricesSettings(QuickSettings):
    """One smooth trend in prices, for all markets and property classes."""

    base: str = Field(
        default="",
        pattern=r"^(\d{4}(-(0[1-9]|1[0-2]))?)?$",
        description='The year ("2020") or month ("2020-06") that is 100; "" is each market\'s '
        "first period with enough sales.",
    )
    min_sales: int = Field(
        default=10,
        ge=1,
        description="Usable sales a year that the base period and the headline need.",
    )

    @field_validator("base", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        """TOML reads 2020 as a number and 2020-06-01 as a date."""
        if isinstance(value, str) and len(value) == len("2020-06-01"):
            value = date.fromisoformat(value)
        return str(value)[:7] if isinstance(value, int | date) else value
