"""Settings under `models.agents`."""

from typing import Annotated, Literal

from pydantic import Field

from mansard.estimation.contract.settings import ModelSettings, formerly

Estimator = Literal["arellano_bond", "fixed_effects", "ols"]


class AgentsSettings(ModelSettings):
    """Who stays an agent, and what a commission cut would do."""

    commission_share: float = Field(
        default=0.015, gt=0, lt=1, description="What an agent keeps of the price, for one side."
    )
    discount_factor: float = Field(default=0.9, ge=0, le=0.98, description="Agents', for a year.")
    potential_entrants: float = Field(
        default=2, gt=1, description="A market's potential entrants over the most seen in a year."
    )
    price_level: dict[int, Annotated[float, Field(gt=0)]] = Field(
        default={}, description="Deflator by year, as { 2020 = 0.82, 2021 = 0.86 }; none: nominal."
    )
    trend_break_year: int = Field(
        default=0, ge=0, description="First year with new intercepts (the paper's 2005); 0: none."
    )
    transitions: Estimator = Field(
        default="arellano_bond", description="arellano_bond, fixed_effects or ols."
    )
    skill: Literal["log_deals", "supplement"] = Field(
        default="log_deals",
        json_schema_extra=formerly("supplement"),
        description="log_deals, or supplement for the paper's skill, equations and intervals.",
    )
    agent_covariates: bool = Field(
        default=False, description="Also report the first stage with gender, experience and firm."
    )
    min_decisions: int = Field(
        default=50, ge=5, description="A market with fewer choices to stay or exit is left out."
    )
    n_terms: int = Field(
        default=0, ge=0, le=90, description="Spline terms; 0 adds them until the estimates settle."
    )
    bootstraps: int = Field(default=100, ge=5, description="Resamples of agents.")
    counterfactual_bootstraps: int = Field(
        default=20, ge=5, description="How many of them also solve the counterfactuals."
    )
    commission_cuts: tuple[Annotated[float, Field(ge=0, le=0.9)], ...] = Field(
        default=(0.1, 0.2, 0.3, 0.4, 0.5), description="Cuts to study, as fractions."
    )
    skill_increases: tuple[Annotated[float, Field(ge=0, le=2)], ...] = Field(
        default=(0.5,), description="Better information: rises in the skill coefficients."
    )
