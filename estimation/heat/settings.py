"""Settings under `models.heat`."""

from typing import Annotated

from pydantic import Field

from mansard.estimation.contract.settings import ALL_COVARIATES, Covariate, QuickSettings, formerly


class HeatSettings(QuickSettings):
    """Sellers' bargaining power and the cost of overpricing."""

    window_months: int = Field(
        default=12, ge=1, description="Trailing months behind the parameters, fit and curve."
    )
    min_sales: int = Field(default=30, ge=5, description="Fewest sales that get an estimate.")
    annual_discount_rate: float = Field(
        default=0.04, gt=0, lt=1, description="Sellers' discount rate; a day's is this over 365."
    )
    visit_elasticity: float = Field(
        default=1.0, gt=0, description="Percent of visits lost per percent of list price."
    )
    covariates: tuple[Covariate, ...] = Field(
        default=ALL_COVARIATES,
        description="Home characteristics in the value equation, beside any extra_columns.",
    )
    overpricing: tuple[Annotated[float, Field(ge=0, le=0.5)], ...] = Field(
        default=(0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1),
        description="Points of the overpricing curve, as fractions of the list price.",
    )
    token_discount: float = Field(
        default=100.0,
        ge=0,
        json_schema_extra=formerly(0.0),
        description="Dollars off list that count as none, where such sales are common enough to "
        "matter; 0 is the paper's rule.",
    )

    @property
    def daily_rate(self) -> float:
        """The paper's r."""
        return self.annual_discount_rate / 365
