"""Simulated listings from an equilibrium, in the form that `fit` takes."""

import json
from datetime import date

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.sellers import DISCOUNT
from mansard.estimation.equilibrium.solver import Equilibrium

QUALITY_SD = 45.01


def slopes(equilibrium: Equilibrium, n_covariates: int) -> Array:
    """The true value of each standard normal covariate, in thousands of dollars."""
    pattern = (-1.0) ** np.arange(n_covariates) / np.sqrt(np.arange(n_covariates) + 1)
    return (
        pattern / np.linalg.norm(pattern) * (equilibrium.market.value_sd**2 - QUALITY_SD**2) ** 0.5
    )


def simulate(
    equilibrium: Equilibrium,
    n: int,
    rng: np.random.Generator,
    *,
    n_covariates: int = 20,
    is_flow: bool = True,
    discount_noise_sd: float = 0.3,
    term_days: int | None = None,
) -> pl.DataFrame:
    """New listings, or with `is_flow` off a draw from the stock. They expire after `term_days`."""
    market, pool = equilibrium.market, 30 * n if is_flow else 2 * n
    gamma = slopes(equilibrium, n_covariates)
    index = rng.normal(0, np.linalg.norm(gamma), pool)
    value = market.value_mean + index + rng.normal(0, QUALITY_SD, pool)
    markups = equilibrium.markups(rng.normal(market.patience_mean, market.patience_sd, pool), value)
    at_list, below = equilibrium.sale_chances(markups)
    price, discount = markups + market.buyer_premium * value, equilibrium.at(DISCOUNT, markups)
    discount *= rng.lognormal(-(discount_noise_sd**2) / 2, discount_noise_sd, pool)
    weights = (at_list + below if is_flow else 1.0) * (price > discount + 1)
    rows = rng.choice(pool, n, replace=is_flow, p=weights / weights.sum())
    x = rng.normal(size=(n, n_covariates))
    x += np.outer(index[rows] - x @ gamma, gamma) / (gamma @ gamma)
    hazard = (at_list + below)[rows]
    days = rng.geometric(hazard) - 1
    is_sold = days < (term_days or np.inf)
    sale_price = price[rows] - discount[rows] * (rng.random(n) < below[rows] / hazard)
    return pl.DataFrame(
        {
            "outcome": np.where(is_sold, "sold", "unsold"),
            "ended_on": np.datetime64(date(2000, 1, 1)) + rng.integers(0, 1_095, n),
            "days_on_market": np.where(is_sold, days, term_days or 0),
            "list_price": 1_000 * price[rows],
            "sale_price": pl.Series(np.where(is_sold, 1_000 * sale_price, np.nan)).fill_nan(None),
            "extras": [json.dumps({f"x{j:02d}": v for j, v in enumerate(row)}) for row in x],
        }
    ).with_columns(began_on=pl.col("ended_on") - pl.duration(days="days_on_market"))
