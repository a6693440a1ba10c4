"""What all settings share."""

from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field

Frequency = Literal["month", "quarter", "year"]
Covariate = Literal[
    "living_area", "lot_acres", "bedrooms", "bathrooms", "year_built", "property_type"
]
ALL_COVARIATES: tuple[Covariate, ...] = get_args(Covariate)


def formerly(value: Any) -> dict[str, Any]:
    """A new setting's `json_schema_extra`: the value with which `rerun` repeats older runs."""
    return {"formerly": value}


class Section(BaseModel):
    """A frozen group of settings that refuses names it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ModelSettings(Section):
    """Settings that every model has. Those excluded from dumps cannot change its numbers."""

    enabled: bool = Field(
        default=True, exclude=True, description="Run this model unless --model says otherwise."
    )
    stale_after_hours: float = Field(
        default=50, gt=0, exclude=True, description="`status` fails if it has not run for so long."
    )
    cron: str = Field(
        default="0 5 * * *", exclude=True, description='When `serve` runs it; "" is never.'
    )
    timezone: str = Field(default="UTC", exclude=True, description="Time zone of cron.")
    on_new_data: bool = Field(
        default=False, exclude=True, description="Whether `serve` also runs it after each load."
    )
    publish_failed: bool = Field(
        default=False,
        json_schema_extra=formerly(True),
        description="Publish figures that failed their tests, for research.",
    )

    def unasked(self) -> Self:
        """The settings for a market where the model was not named and has no official run.

        A costly model may return settings under which it skips data that it can say nothing of.
        """
        return self


class QuickSettings(ModelSettings):
    """Settings of the closed-form models, which are cheap enough to follow every load."""

    on_new_data: bool = Field(
        default=True, exclude=True, description="Whether `serve` also runs it after each load."
    )


class WindowSettings(ModelSettings):
    """Settings of the stationary models, which fit a market's recent spells."""

    window_months: int = Field(default=36, ge=1, description="Trailing months that are fitted.")
    min_sales: int = Field(default=150, ge=50, description="Fewest sales that get an estimate.")


class SamplerSettings(ModelSettings):
    """Settings of the models that are estimated by Markov chains."""

    stale_after_hours: float = Field(
        default=200, gt=0, exclude=True, description="`status` fails if it has not run for so long."
    )
    cron: str = Field(
        default="0 2 * * 0", exclude=True, description='When `serve` runs it; "" is never.'
    )
    chains: int = Field(default=4, ge=2, le=64, description="Chains, started apart.")
    min_ess: int = Field(default=400, ge=10, description="Bulk effective sample size to reach.")
    max_r_hat: float = Field(default=1.01, gt=1, description="R-hat to get down to.")
    max_draws: int = Field(
        default=10_000, ge=20, description="Draws a chain after which the run ends as unreliable."
    )
