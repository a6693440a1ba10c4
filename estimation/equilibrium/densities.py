"""The joint density of a listing's list price, discount and days, given an equilibrium."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.data import BELOW_LIST, PENDING
from mansard.estimation.equilibrium.model import TYPES, Primitives, padded
from mansard.estimation.equilibrium.sellers import BARGAINS, DEMAND, DISCOUNT
from mansard.estimation.equilibrium.solver import Curves
from mansard.estimation.equilibrium.splines import spline_at
from mansard.estimation.numerics.normal import density
from mansard.estimation.numerics.vectorised import LANES, exp, kernel, vector_kernel

Listings = tuple[Array, Array, Array, NDArray[np.int64]]
"""List prices, discounts, periods and kinds."""
ByPrice = tuple[float, float, Array]
"""The least list price, the gap between knots, and a table: [row, knot, type]."""

# A type's markup is nearly linear in its list price, so it is solved at a few knots alone.
_INTERVALS = 87
# The table's first four rows are the log chances of each kind of ending.
_MARKUP, _WEIGHT, _LOG_DISCOUNT, _LOG_WAITING = range(4, 8)
_POINTS, _WEIGHTS = padded(TYPES.points, TYPES.points[-1]), padded(TYPES.weights, 0.0)
_NEARLY_CERTAIN = -1e-9


def by_price(curves: Curves, prices: Array, is_flow: bool) -> ByPrice:
    """What each type of seller does and expects if she posts a price in this range.

    With `is_flow`, types are weighted by their chance of a sale (eq. 14).
    """
    market, least = curves.market, float(prices.min())
    theta, delta = market.take_it_or_leave_it, market.buyer_premium
    gap, tilt = max(float(prices.max()) - least, 1e-6) / _INTERVALS, market.wedge / delta
    knots = least + gap * np.arange(-1, _INTERVALS + 3)[:, None]
    patience = market.patience_mean + market.patience_sd * _POINTS
    markups, slopes = curves.roots(patience, tilt * knots, tilt)
    at_list, below = (
        math.log(share) + np.minimum(curves.log_at(row, markups), _NEARLY_CERTAIN)
        for share, row in ((theta, DEMAND), (1 - theta, BARGAINS))
    )
    hazard = np.exp(at_list) + np.exp(below)
    sold = np.log(hazard)
    flow = sold * is_flow
    jacobian = np.maximum(slopes, 0) / np.maximum(delta * (slopes + tilt), 1e-6)
    endings = at_list + flow, below + flow, sold + flow, flow
    rest = markups, _WEIGHTS * jacobian, curves.log_at(DISCOUNT, markups), np.log1p(-hazard)
    return least, gap, np.array([*endings, *rest])


@njit(inline="always", cache=True)
def _between(table: Array, row: int, k: int, j: int, weights: tuple[float, ...]) -> float:
    a, b, c, d = weights
    return (
        a * table[row, k, j]
        + b * table[row, k + 1, j]
        + c * table[row, k + 2, j]
        + d * table[row, k + 3, j]
    )


@vector_kernel
def over_types(
    tabulated: ByPrice, spreads: tuple[float, float], listings: Listings, index: Array
) -> Array:
    """Sum over sellers' patience: each type that posts this price has its own quality.

    `index` and the first spread are buyers': delta times the seller's. A discount is d times a
    lognormal error of mean 1. The caller multiplies by delta, and for a flow of listings divides
    by the mean chance of a sale.
    """
    (least, gap, table), (quality_sd, noise_sd) = tabulated, spreads
    prices, discounts, periods, kinds = listings
    result = np.empty(len(prices))
    for i in range(len(prices)):
        position, kind = (prices[i] - least) / gap, kinds[i]
        k, u = int(position), position - int(position)
        # The cubic through the four nearest knots.
        outer, inner = u * (u - 1) / 6, (u + 1) * (u - 2) / 2
        cubic = outer * (2 - u), inner * (u - 1), -inner * u, outer * (u + 1)
        per_quality, per_noise, centre, scale = 1 / quality_sd, 0.0, 0.0, density(0.0) / quality_sd
        if kind == BELOW_LIST:
            per_noise, centre = 1 / noise_sd, math.log(discounts[i]) + noise_sd * noise_sd / 2
            scale *= density(0.0) / (noise_sd * discounts[i])
        waited, unexplained, total = periods[i] - (kind <= PENDING), prices[i] - index[i], 0.0
        for j in range(LANES):
            quality = (unexplained - _between(table, _MARKUP, k, j, cubic)) * per_quality
            noise = (centre - _between(table, _LOG_DISCOUNT, k, j, cubic)) * per_noise
            timing = waited * _between(table, _LOG_WAITING, k, j, cubic)
            timing += _between(table, kind, k, j, cubic)
            weight = max(_between(table, _WEIGHT, k, j, cubic), 0.0)
            total += weight * exp(min(timing, 0.0) - (quality * quality + noise * noise) / 2)
        result[i] = total * scale
    return result


@kernel
def exact_below_list(
    market: Primitives,
    curves: tuple[Array, float, float],
    quality_sd: float,
    listings: Listings,
    index: Array,
) -> Array:
    """The paper's l_tpm: a discount reveals the markup (eq. 15), and so patience (eq. 16).

    Where several markups give the discount, their densities add.
    """
    (cubics, top, step), (prices, discounts, periods, kinds) = curves, listings
    theta, delta = market.take_it_or_leave_it, market.buyer_premium
    result = np.zeros(len(prices))
    for i in np.flatnonzero(kinds == BELOW_LIST):
        d, log_d = discounts[i], math.log(discounts[i])
        for k in range(len(cubics) - 1):
            if (cubics[k, DISCOUNT, 0] > log_d) == (cubics[k + 1, DISCOUNT, 0] > log_d):
                continue
            position = k + 0.5
            for _ in range(5):
                level, d_slope = spline_at(cubics, DISCOUNT, position)
                position = min(max(position - (level - log_d) / d_slope, k), k + 1)
            x = top - position * step
            value = (prices[i] - x) / delta
            surplus = x - d - value * (1 / (1 - market.commission) - delta)
            if surplus <= 0:
                continue
            level, level_slope = spline_at(cubics, DEMAND, position)
            bargains = spline_at(cubics, BARGAINS, position)[0]
            at_list = theta * math.exp(min(level, _NEARLY_CERTAIN))
            below = (1 - theta) * math.exp(min(bargains, _NEARLY_CERTAIN))
            patience = math.log(surplus / (at_list * d))
            patience_slope = (step + d * d_slope) / surplus + d_slope + level_slope
            result[i] += (
                density((value - index[i]) / quality_sd)
                * density((patience - market.patience_mean) / market.patience_sd)
                * max(patience_slope, 0.0)
                / (delta * quality_sd * market.patience_sd * abs(d * d_slope))
                * below
                * (1 - at_list - below) ** (periods[i] - 1)
            )
    return result
