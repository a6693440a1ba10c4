"""The sales in the data beside those that the model predicts for the same homes (section 6.2)."""

import numpy as np

from mansard.estimation.common.spells import (
    HORIZON_DAYS,
    PERCENTILES,
    percentile_fit,
    period_percentiles,
    seen_to_sell,
    still_listed,
)
from mansard.estimation.contract.result import Array, Diagnostic, FitStatistic
from mansard.estimation.equilibrium.data import AT_LIST, UNSOLD, Prepared
from mansard.estimation.equilibrium.maximise import Maximum
from mansard.estimation.equilibrium.outcomes import given_index

_N_GROUPS = 200


def goodness(found: Maximum, prepared: Prepared) -> tuple[list[FitStatistic], list[Diagnostic]]:
    """Means, percentiles and pseudo R-squared. Listings are withdrawn as often as in the data."""
    likelihood, vector, sample = found.likelihood, found.point.vector, prepared.sample
    sales, index = prepared.spells.filter(prepared.sold), likelihood.index(vector)[prepared.sold]
    knots = np.quantile(index, np.linspace(0, 1, _N_GROUPS))
    each, weights = given_index(found.point.equilibrium, knots, likelihood.quality_sd(vector))
    hazards = np.minimum(1 / each.days_on_market, 1.0)
    weights = weights * hazards if likelihood.is_flow else weights
    listed = still_listed(sample.periods, sample.kind != UNSOLD, HORIZON_DAYS + 1)
    is_seen, periods = seen_to_sell(hazards, listed)
    seen = weights * is_seen / (weights * is_seen).sum(axis=1, keepdims=True)
    means = each._replace(days_on_market=periods - 1).mean(seen)
    level = prepared.dollars * sales["price_level"].to_numpy()
    statistics, diagnostics = [], []
    for name, predicted in means._asdict().items():
        predicted = np.interp(index, knots, predicted) * (level if "price" in name else 1)
        if name == "share_at_list":
            observed = sample.kind[prepared.sold] == AT_LIST
            statistics.append(FitStatistic(name, observed.mean(), predicted.mean()))
            continue
        observed = sales[name].to_numpy()
        statistics.append(FitStatistic(f"mean_{name}", observed.mean(), predicted.mean()))
        if observed.var() > 0:
            unexplained = np.mean((observed - predicted) ** 2) / observed.var()
            diagnostics.append(Diagnostic(f"pseudo_r2_{name}", 1 - unexplained))
    days = period_percentiles(hazards.ravel(), (seen / is_seen).ravel(), listed) - 1
    statistics += percentile_fit("days_on_market", sales["days_on_market"].to_numpy(), days)
    prices = _percentiles(each.sale_price.ravel(), seen.ravel()) * level.mean()
    statistics += percentile_fit("sale_price", sales["sale_price"].to_numpy(), prices)
    return statistics, diagnostics


def _percentiles(values: Array, weights: Array) -> Array:
    return np.quantile(values, np.array(PERCENTILES) / 100, weights=weights, method="inverted_cdf")
