"""Sellers: the discount that goes with each markup (eq. 4), and the markup of each type (eq. 5).

The curves of a market are splines of logs, on a grid of markups that runs down from `top`.
"""

import math

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.buyers import TINY, choose, on_buying, visit_threshold
from mansard.estimation.equilibrium.model import Primitives
from mansard.estimation.equilibrium.splines import spline_at
from mansard.estimation.numerics.vectorised import exp, kernel

DISCOUNT, DEMAND, BARGAINS, VISITS = range(4)
MAX_POINTS = 4_000
_MARGIN = 12
# The next point of the polynomial through the last seven: so near that one Newton step suffices.
_AHEAD = np.array([7.0, -21.0, 35.0, -35.0, 21.0, -7.0, 1.0])


@kernel
def trace_discounts(
    market: Primitives,
    buyers: Array,
    rule: Array,
    grid: tuple[float, float, float],
    is_inferred: bool,
) -> Array:
    """Log d and log (1 - phi), from the top by steps until x - d is below the least cost.

    Where buyers infer the reservation price from the list price, eq. 4 is the differential
    equation (log demand)' = -1 / d. It is stable downwards, so the march starts where demand is
    negligible, and forgets that start. Otherwise the equation holds point by point.
    """
    (top, step, least_cost), shown = grid, market.match_sd * math.sqrt(market.information_share)
    logs, log_d, secant, n_beyond = np.empty((2, MAX_POINTS)), math.log(shown / 7), 1.0, 0
    z = z_slope = d = 0.0
    for i in range(MAX_POINTS):
        markup, past = top - i * step, 0.0
        is_marching = is_inferred and i >= 3
        if i >= 3:
            log_d = 3 * (logs[0, i - 1] - logs[0, i - 2]) + logs[0, i - 3]
            if i >= 3 + len(_AHEAD):
                log_d = 0.0
                for back in range(len(_AHEAD)):
                    log_d += _AHEAD[back] * logs[0, i - 1 - back]
            log_d = min(max(log_d, logs[0, i - 1] - 0.5), logs[0, i - 1] + 0.5)
            past = 18 * logs[1, i - 1] - 9 * logs[1, i - 2] + 2 * logs[1, i - 3]
        low, high, last_log_d, last_gap = -np.inf, np.inf, log_d, 0.0
        for attempt in range(60):
            last_d, d = d, math.exp(log_d)
            z, z_slope, buys, _ = visit_threshold(market, d, z + z_slope * (d - last_d))
            _, on_visiting, level = choose(market, buyers, rule, markup, z, 0.0)
            rise = buys * z_slope * on_visiting / shown  # The slope of 1 - phi in the discount.
            if is_marching:  # Third-order backward differences, by Newton's method.
                gap = (11 * math.log(level) - past) / (6 * step) - 1 / d
                slope = 11 * rise * d / (6 * step * level) + 1 / d
            else:  # By secants, starting with the last point's.
                decline = on_buying(market, buyers, markup, z, 0.0) / market.match_sd
                decline += buys * on_visiting / shown + TINY  # Minus its slope in the markup.
                gap = d * (decline - (0 if is_inferred else rise)) / level - 1
                slope = (gap - last_gap) / (log_d - last_log_d) if attempt else secant
                secant = slope if 0.01 < slope < 100 else 1.0
            low, high = (low, log_d) if gap > 0 else (log_d, high)
            move = min(max(-gap / slope, -1.0), 1.0) if slope > 0 else -math.copysign(0.5, gap)
            if abs(move) < (1e-6 if is_marching else 1e-10):
                break
            last_log_d, last_gap = log_d, gap
            log_d = log_d + move if low < log_d + move < high else (low + high) / 2
        logs[0, i], logs[1, i] = log_d + move, math.log(level) + move * rise * d / level
        n_beyond += markup - d < least_cost
        if n_beyond == _MARGIN:
            break
    traced = np.empty((2, i + 1))
    for k in range(i + 1):
        traced[0, k], traced[1, k] = logs[0, k], logs[1, k]
    return traced


@kernel
def best_markups(
    cubics: Array, grid: tuple[float, float], log_odds: Array, costs: Array, tilt: float
) -> tuple[Array, Array]:
    """Eq. 5, x - d - m = exp(b) theta (1 - phi) d, for a table of sellers; and its slope in x.

    `log_odds` is b + log theta. The markup that repays the seller is m = cost - tilt x: it has a
    tilt where the list price is given, and not the home's value. Each seller's search starts from
    the one above her, so a column should hold one patience.
    """
    (top, step), per_step = grid, 1 / grid[1]
    markups, slopes = np.empty(costs.shape), np.empty(costs.shape)
    x = top - step * len(cubics) / 2
    for i in range(costs.shape[0]):
        for j in range(costs.shape[1]):
            if i:
                ahead = (costs[i, j] - costs[i - 1, j]) / max(slopes[i - 1, j] + tilt, 0.1)
                x = markups[i - 1, j] + ahead
            low, high, slope = -np.inf, np.inf, 1.0
            for attempt in range(200):
                position = (top - x) * per_step
                log_d, d_slope = spline_at(cubics, DISCOUNT, position)
                log_level, level_slope = spline_at(cubics, DEMAND, position)
                d = exp(min(log_d, 50.0))
                waiting = exp(min(log_odds[i, j] + log_level + log_d, 50.0))
                gap = x * (1 + tilt) - costs[i, j] - d - waiting
                slope = 1 + (d * d_slope + waiting * (d_slope + level_slope)) * per_step
                low, high = (low, x) if gap > 0 else (x, high)
                reach = step * 8 * (1 + attempt)
                move = -gap / (slope + tilt) if slope + tilt > 0 else -math.copysign(reach, gap)
                x += min(max(move, -reach), reach)
                if abs(move) < 1e-8 * step:
                    break
                if not low < x < high:
                    x = (low + high) / 2
            markups[i, j], slopes[i, j] = x, slope
    return markups, slopes
