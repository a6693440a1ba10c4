"""Settings under `models.ltv`."""

from typing import Annotated, Literal

from pydantic import Field

from mansard.estimation.contract.settings import SamplerSettings, formerly


class LtvSettings(SamplerSettings):
    """Who is underwater, allowing for which homes sell."""

    specification: Literal["baseline", "A", "B", "C", "D", "E", "F"] = Field(
        default="B", description="baseline (no selection), or the paper's A to F."
    )
    sample: Literal["all", "repeat"] = Field(
        default="all", description="all parcels from their first sale on, or repeat sellers only."
    )
    price_model: Literal["noisy", "walk"] = Field(
        default="noisy",
        json_schema_extra=formerly("walk"),
        description="noisy (noise, renovations and a smooth index), or the paper's pure walk.",
    )
    sampler: Literal["fast", "gibbs"] = Field(
        default="fast", description="fast, or the paper's gibbs, which implies the pure walk."
    )
    foreclosure_equation: bool = Field(
        default=True, description="Give foreclosures an equation of their own, if there are enough."
    )
    min_foreclosures: int = Field(
        default=100, ge=10, description="Fewest foreclosures that get one."
    )
    min_pairs: int = Field(default=200, ge=20, description="Fewest resales that get an estimate.")
    min_hold_months: Literal["auto"] | Annotated[int, Field(ge=0, le=120)] = Field(
        default="auto",
        description="A purchase that is resold sooner is left out. auto means 0.",
    )
    period_starts: tuple[int, ...] = Field(
        default=(), description="Years in which F's later periods begin; none: four equal periods."
    )
    assumed_purchase_ltv: float = Field(
        default=0, ge=0, le=1.25, description="Loan over price where no loan is known; 0: unset."
    )
    assumed_rate: float = Field(
        default=6,
        gt=0,
        le=30,
        description="Percent, for assumed loans that no rate series reaches.",
    )
    max_origination_ltv: float = Field(
        default=2,
        gt=1,
        description="A new loan larger than this times the value counts as unknown.",
    )

    @property
    def is_walk(self) -> bool:
        """Whether prices follow the paper's model."""
        return self.price_model == "walk" or self.sampler == "gibbs"
