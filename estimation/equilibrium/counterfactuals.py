"""Other commissions and listings (Tables 7 and 8), and one seller's choices (Figures 1, 2)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl
from scipy.optimize import brentq
from scipy.special import expit, ndtri

from mansard.estimation.common.spells import MAX_SCENARIO_DAYS
from mansard.estimation.contract.result import Z95, Array, Counterfactual
from mansard.estimation.equilibrium.data import PAPERS_MEDIAN_LIST_PRICE, Prepared
from mansard.estimation.equilibrium.estimate import Estimate
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.outcomes import Outcomes, market_means, outcomes_at
from mansard.estimation.equilibrium.sellers import DISCOUNT
from mansard.estimation.equilibrium.solver import Equilibrium, solve
from mansard.estimation.numerics.regression import least_squares

PERCENTILES = np.array([1, 5, 10, 25, 50, 75, 90, 95, 99])
OUTCOMES = [prefix + name for prefix in ("", "stock_") for name in Outcomes._fields]


def new_equilibria(
    fitted: Estimate, scenario: str, parameter: str, values: Sequence[float], dollars: float
) -> tuple[list[Counterfactual], list[str]]:
    """The market's means with one primitive changed, and their changes as fractions."""
    units = np.array([dollars if "price" in name else 1.0 for name in OUTCOMES])
    today, rows, lost = fitted.equilibrium, [], []
    baseline = means(today) * units
    for value in sorted(set(values)):
        try:
            solved = changed(today, parameter, value, today.values)
            if solved.share_not_optimal() > 0.01 or (means(solved) <= 0).any():
                raise NoEquilibrium
            (levels, changes), errors = fitted.with_errors(
                partial(_logs, parameter, value, solved.values / today.values)
            )
        except NoEquilibrium:
            lost.append(f"{value:g}")
            continue
        for j, name in enumerate(OUTCOMES):
            level = units[j] * np.exp(_band(levels[j], errors[0, j]))
            change = np.expm1(_band(changes[j], errors[1, j]))
            rows.append(Counterfactual(scenario, value, name, baseline[j], *level))
            rows.append(Counterfactual(scenario, value, f"{name}_change", 0.0, *change))
    return rows, [f"No equilibrium was found for {scenario} at {', '.join(lost)}."] if lost else []


def _logs(parameter: str, value: float, ratio: Array, before: Equilibrium) -> Array:
    """The log means after a change, and their rise. Buyers' values move by about `ratio`."""
    after = np.log(means(changed(before, parameter, value, before.values * ratio)))
    return np.array([after, after - np.log(means(before))])


def days_when_overpriced(
    equilibrium: Equilibrium, list_price: float, days: float, steps: Array
) -> Array:
    """Figure 2, for a home at this price whose seller expects these days.

    Buyers infer from the higher list price that the reservation price has risen too.
    """

    def log_days(markups: Array) -> Array:
        return -np.log(sum(equilibrium.sale_chances(markups)))

    low, high = equilibrium.grid[[-1, 0]]
    target = np.clip(np.log(days), log_days(low), log_days(high))
    markup = brentq(lambda x: log_days(x) - target, low, high)
    return days * np.exp(log_days(markup + steps * list_price) - log_days(markup))


def overpricing(
    fitted: Estimate, prepared: Prepared, steps: Sequence[float]
) -> list[Counterfactual]:
    """The model's curve and the regression's, for the median home at the sales' mean days."""
    sold, points = prepared.sold, np.array(sorted(set(steps)))
    days = float(prepared.sample.periods[sold].mean())
    slope, error = _reduced_form(prepared)
    curves = {
        "overpricing": fitted.with_errors(
            lambda at: np.log(days_when_overpriced(at, PAPERS_MEDIAN_LIST_PRICE, days, points))
        ),
        "overpricing_reduced_form": (np.log(days) + slope * points, error * points),
    }
    rows = []
    for scenario, curve in curves.items():
        for step, level, spread in zip(points, *curve, strict=True):
            if level <= np.log(MAX_SCENARIO_DAYS):
                band = np.exp(_band(level, spread)) if step else np.full(3, days)
                rows.append(Counterfactual(scenario, step, "days_on_market", days, *band))
                rows.append(Counterfactual(scenario, step, "extra_days", 0.0, *(band - days)))
    return rows


def seller_prices(fitted: Estimate, dollars: float) -> pl.DataFrame:
    """Figure 1: what sellers of the median home ask and would take, by their patience."""
    market, z = fitted.equilibrium.market, ndtri(PERCENTILES / 100)
    patience = market.patience_mean + market.patience_sd * z

    def prices(at: Equilibrium) -> Array:
        middle, delta = at.market.patience_mean, at.market.buyer_premium
        value = brentq(
            lambda s: at.markups(middle, s) + delta * s - PAPERS_MEDIAN_LIST_PRICE, -2_000, 2_000
        )
        markups = at.markups(middle + at.market.patience_sd * z, value)
        each = outcomes_at(at, markups, value)
        reservation = each.list_price - at.at(DISCOUNT, markups)
        return np.array([each.list_price * dollars, reservation * dollars, each.days_on_market])

    values, errors = fitted.with_errors(prices)
    columns = {
        "patience_percentile": PERCENTILES,
        "annual_discount_factor": expit(patience) ** 365,
        "days_on_market": values[2],
    }
    for j, name in enumerate(("list_price", "reservation_price")):
        names = name, f"{name}_ci_low", f"{name}_ci_high"
        columns |= zip(names, _band(values[j], errors[j]), strict=True)
    return pl.DataFrame(columns)


def changed(before: Equilibrium, parameter: str, value: float, start: Array) -> Equilibrium:
    """The equilibrium with one primitive changed, from a guess of the buyers' values."""
    return solve(before.market._replace(**{parameter: value}), start, before.is_inferred)


def means(equilibrium: Equilibrium) -> Array:
    """The OUTCOMES: over sales, and then over the same homes."""
    return np.array([*market_means(equilibrium, True), *market_means(equilibrium, False)])


def _band(estimate: Array | float, error: Array | float) -> Array:
    return np.array([estimate, estimate - Z95 * error, estimate + Z95 * error])


def _reduced_form(prepared: Prepared) -> tuple[float, float]:
    """Footnote 36: log days on the list price over a hedonic price. The slope, and its error."""
    sample = prepared.sample.only(prepared.sold)
    x = np.column_stack([np.ones(len(sample.x)), sample.x])
    log_price = np.log(sample.list_price - sample.discount)
    ratio = sample.list_price / np.exp(log_price - least_squares(log_price, x).residuals)
    fitted = least_squares(np.log(sample.periods), np.column_stack([ratio / ratio.mean(), x]))
    return fitted.coefficients[0], fitted.covariance[0, 0] ** 0.5
