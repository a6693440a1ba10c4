"""Settings under `models.equilibrium`."""

from typing import Annotated, Literal

from pydantic import Field

from mansard.estimation.contract.settings import ALL_COVARIATES, Covariate, WindowSettings


class EquilibriumSettings(WindowSettings):
    """Buyers and sellers in equilibrium, and what commissions and better listings do to it."""

    trim: float = Field(
        default=0.02, ge=0, le=0.2, description="Share of list prices left out at each end."
    )
    covariates: tuple[Covariate | Literal["postal_code"], ...] = Field(
        default=(*ALL_COVARIATES, "postal_code"),
        description="Home characteristics in the value equation, beside any extra_columns.",
    )
    likelihood: Literal["robust", "exact"] = Field(
        default="robust", description="robust is made for real data; exact is the paper's."
    )
    max_outlier_share: float = Field(
        default=0.02, ge=0.002, le=0.2, description="Most listings that robust may set aside."
    )
    commission: float = Field(
        default=0.06, ge=0, le=0.15, description="What sellers pay today, as a share of the price."
    )
    visit_cost: float = Field(
        default=505.9, gt=0, description="Dollars, scaled by the median list price over 181,300."
    )
    information_share: float = Field(
        default=0.027, ge=0.01, le=0.9, description="Share of a match's variance a listing shows."
    )
    free: tuple[Literal["visit_cost", "information_share"], ...] = Field(
        default=(), description="Which of those two to estimate, and not fix."
    )
    commissions: tuple[Annotated[float, Field(ge=0, le=0.15)], ...] = Field(
        default=(0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1),
        description="Commissions to study.",
    )
    information_shares: tuple[Annotated[float, Field(ge=0.01, le=1)], ...] = Field(
        default=(0.1, 0.25, 0.5, 1.0), description="Information shares to study."
    )
    overpricing: tuple[Annotated[float, Field(ge=0, le=0.5)], ...] = Field(
        default=(0.0, 0.01, 0.02, 0.03, 0.04, 0.05),
        description="Points of the overpricing curve, as fractions of the list price.",
    )
