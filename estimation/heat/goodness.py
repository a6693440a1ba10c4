"""Observed against predicted (the paper's Tables 4a and 4b)."""

import numpy as np
import polars as pl

from mansard.estimation.common.spells import PERCENTILES, percentile_fit
from mansard.estimation.contract.result import Array, FitStatistic
from mansard.estimation.heat import model
from mansard.estimation.heat.moments import Moments
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.value import ValueEquation


def moment_fit(moments: Moments, settings: HeatSettings) -> list[FitStatistic]:
    """The moments beside those of the estimated seller; they agree by construction."""
    if not model.is_admissible(moments.means, settings):
        return []
    seller = model.Seller(
        model.bargaining_power(moments.means, settings),
        model.risk_aversion(moments.means, settings),
        model.demand_elasticity(moments.means, settings),
        settings.visit_elasticity,
        settings.daily_rate,
    )
    names = ("share_below_list", "mean_days_on_market", "mean_log_discount")
    return [FitStatistic(*row) for row in zip(names, moments.means, seller.moments(), strict=True)]


def price_fit(sales: pl.DataFrame, moments: Moments, value: ValueEquation) -> list[FitStatistic]:
    """Mean prices in levels, taking unobserved quality as normal. Sale prices are uncapped."""
    share, _, gap = moments.means
    list_price = np.exp(value.fitted_log_list + value.quality_sd**2 / 2).mean()
    sale_price = list_price * (1 - share + share * np.exp(-gap / share) if share else 1.0)
    return [
        FitStatistic("mean_list_price", sales["list_price"].to_numpy().mean(), list_price),
        FitStatistic("mean_sale_price", sales["sale_price"].to_numpy().mean(), sale_price),
    ]


def geometric_percentiles(mean_days: float) -> Array:
    """The percentiles of eq. 17's law."""
    survival = max(1 - 1 / mean_days, 1e-300)
    return np.ceil(np.log1p(-np.array(PERCENTILES) / 100) / np.log(survival))


def marketing_time_fit(days: Array) -> tuple[list[FitStatistic], float]:
    """Percentiles beside eq. 17's geometric law, and the largest gap between the two CDFs."""
    survival = 1 - 1 / days.mean()
    grid = np.arange(1, 10 * int(days.max()) + 1)
    predicted = 1 - survival**grid
    observed = np.searchsorted(np.sort(days), grid, side="right") / len(days)
    rows = percentile_fit("days_on_market", days, geometric_percentiles(days.mean()))
    return rows, float(np.abs(observed - predicted).max())
