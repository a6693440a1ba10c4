"""The sales, beside those that the posterior predicts for the same listings."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mansard.estimation.common.spells import (
    HORIZON_DAYS,
    PERCENTILES,
    percentile_fit,
    period_percentiles,
    seen_to_sell,
    still_listed,
)
from mansard.estimation.contract.result import Array, FitStatistic
from mansard.estimation.seller.data import AT_LIST
from mansard.estimation.seller.estimate import Setup
from mansard.estimation.seller.model import in_days, payoff
from mansard.estimation.seller.outcomes import full_price_sales, sale_to_list
from mansard.estimation.seller.problem import Point

SHARES = ("share_below_list", "share_at_list", "share_above_list")
# Where the predicted prices are divided to compare their shape with that of the sales.
SHAPE_CUTS = (0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98)
# The periods after which a listing is in the next stage, when its pace is compared.
STAGE_ENDS = (1, 2, 4, 8)
_CELLS = 600


@dataclass(frozen=True)
class Predicted:
    """With Pearson's chi-squares: of prices between SHAPE_CUTS, and of sales by stage."""

    statistics: list[FitStatistic]
    misshape: float
    mistiming: float
    n_sales: int


def predictive_fit(setup: Setup, vectors: Array, period_days: int) -> Predicted:
    """Listings are withdrawn as often as in the data, and a sale falls in mid-period."""
    problem, spells = setup.problem, setup.window.spells
    is_closed = (spells["outcome"] == "sold").to_numpy()
    sales, ended = spells.filter(is_closed), setup.histories.is_sold
    listed = still_listed(setup.histories.periods, ended, HORIZON_DAYS // period_days + 1)
    list_price, price = sales["list_price"].to_numpy(), sales["sale_price"].to_numpy()
    step = 1.5 * np.abs(problem.spells.r).max() / _CELLS
    grid = (np.arange(-_CELLS, _CELLS) + 0.5) * step
    prices, hazards, mass = [], [], np.zeros(len(grid) + 1)
    for number, vector in enumerate(vectors):
        point, some = problem.point(vector), slice(number, None, len(vectors))
        point = point._replace(mean=point.mean[is_closed], g=point.g[is_closed])
        chance, expected = sale_to_list(point, problem.commission)
        prices.append(np.mean(expected * list_price))
        hazards.append((1 - point.no_offer_rate) * chance)
        full = (full_price_sales(point, problem.commission) / chance)[some]
        smooth = (1 - full) @ _accepted(point, some, grid, problem.commission)
        mass += np.insert(smooth, _CELLS, full.sum())
    is_seen, periods = seen_to_sell(np.ravel(hazards), listed)
    days, below = sales["days_on_market"].to_numpy(), np.cumsum(mass) / mass.sum()

    # The list price itself is a cell of no width.
    tops, grid = (
        np.insert(np.arange(1 - _CELLS, 1 + _CELLS) * step, _CELLS, 0),
        np.insert(grid, _CELLS, 0),
    )
    shares = np.diff([0, *np.interp([-AT_LIST, AT_LIST], tops, below), 1])
    r = np.log(price / list_price)
    side = np.digitize(r, [-AT_LIST, AT_LIST])
    ranks = (np.interp(r, tops, below) - shares[1] * (side == 2))[side != 1] / (1 - shares[1])
    due = len(ranks) * np.diff([0, *SHAPE_CUTS, 1])
    came = np.bincount(np.digitize(ranks, SHAPE_CUTS), minlength=len(due))

    ratios = np.exp(grid[np.searchsorted(below, np.array(PERCENTILES) / 100)])
    waits = period_percentiles(np.ravel(hazards), 1 / is_seen, listed)
    statistics = [
        FitStatistic("mean_sale_price", price.mean(), float(np.mean(prices))),
        *map(FitStatistic, SHARES, np.bincount(side, minlength=3) / len(r), shares),
        FitStatistic("mean_days_on_market", days.mean(), in_days(periods, period_days).mean()),
        *percentile_fit("sale_to_list", price / list_price, ratios),
        *percentile_fit("days_on_market", days, in_days(waits, period_days)),
    ]
    mistiming = _mistiming(setup, problem.point(np.median(vectors, axis=0)))
    return Predicted(statistics, float(((came - due) ** 2 / due).sum()), mistiming, len(r))


def _mistiming(setup: Setup, point: Point) -> float:
    """The model's listings sell at one pace, however long they have waited."""
    seen, ends = setup.histories, np.array([0, *STAGE_ENDS, np.inf])
    hazard = (1 - point.no_offer_rate) * sale_to_list(point, setup.problem.commission)[0]
    periods = np.diff(np.minimum(seen.periods[:, None], ends), axis=1)
    came = np.bincount(np.searchsorted(STAGE_ENDS, seen.periods), seen.is_sold, len(ends) - 1)
    variance = hazard * (1 - hazard) @ periods
    return float(((came - hazard @ periods) ** 2 / np.maximum(variance, 1)).sum())


def _accepted(point: Point, rows: slice, grid: Array, commission: float) -> Array:
    """Some listings' distributions of an accepted offer from the normal."""
    mass = np.exp(-(((grid - point.mean[rows, None]) / point.sd) ** 2) / 2)
    mass *= ndtr((payoff(grid, commission) + point.g[rows, None]) / point.choice_sd)
    return mass / (mass.sum(axis=1, keepdims=True) + 1e-300)
