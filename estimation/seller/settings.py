"""Settings under `models.seller`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from mansard.estimation.contract.settings import SamplerSettings, WindowSettings, formerly
from mansard.estimation.seller.syntax import checked

Formula = Annotated[str, AfterValidator(checked)]
Change = Annotated[float, Field(gt=-1, le=1)]


class SellerSettings(WindowSettings, SamplerSettings):
    """The offers that sellers turn down, and their reservation prices."""

    max_draws: int = Field(
        default=4_000, ge=20, description="Draws a chain after which the run ends as unreliable."
    )
    period_days: int = Field(
        default=7, ge=1, le=90, description="Days in a period, the model's unit of time."
    )
    demand: Formula = Field(
        default="log(list_price) + log(living_area) + bedrooms + bathrooms + age + years "
        "+ I(years**2)",
        description="Formula of the mean log offer.",
    )
    continuation: Formula = Field(
        default="log(list_price) * log(living_area) + I(log(list_price)**2) "
        "+ I(log(living_area)**2) + years + I(years**2)",
        description="Formula of the polynomial that stands for the value of waiting.",
    )
    use_offers: bool = Field(
        default=True, description="Take the offers table as complete; false ignores it."
    )
    sampler: Literal["marginal", "gibbs"] = Field(
        default="marginal", description="marginal, or the paper's gibbs. Their posterior is one."
    )
    commission: float = Field(
        default=0.06, ge=0, le=0.15, description="What sellers pay, as a share of the price."
    )
    annual_discount_rate: float = Field(
        default=0.03, gt=0, le=2, description="Sellers' impatience, for the scenarios only."
    )
    offer_rate_changes: tuple[Change, ...] = Field(
        default=(-0.5, -0.25, 0.25), description="Changes in the chance of an offer to study."
    )
    offer_level_changes: tuple[Change, ...] = Field(
        default=(-0.05, -0.02, 0.02, 0.05), description="Changes in all offers' size to study."
    )
    specification: Literal["extended", "paper"] = Field(
        default="extended",
        json_schema_extra=formerly("paper"),
        description="extended gives offers at the list price a chance of their own, and counts "
        "every recorded offer; paper has smooth offers, and a period's best.",
    )
    screening: Literal["unless_asked", "always", "never"] = Field(
        default="unless_asked",
        json_schema_extra=formerly("never"),
        description="Skip a market without offers whose figures all fail. unless_asked runs it "
        "under --model seller, or to renew an official run.",
    )

    def unasked(self) -> Self:
        """With screening, unless that is turned off."""
        if self.screening != "unless_asked":
            return self
        return self.model_copy(update={"screening": "always"})
