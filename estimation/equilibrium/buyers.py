"""Buyers: whom they visit (eq. 10), what they buy (eq. A.2), and their value of search (eq. 9).

A buyer whose value of search is W needs a match above a = W + x to buy at the list price, and
above a - d to buy at the reservation price. She visits if the part of the match that the listing
shows exceeds a - z(d), where z is the visit threshold.
"""

import math
from functools import cache, lru_cache

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.model import TYPES, Primitives, padded
from mansard.estimation.numerics.vectorised import LANES, exp, kernel, normal, vector_kernel

TINY = 1e-300
# The rows of a table of buyers. The kernels write the last four.
_VALUE, _WEIGHT, _VISITS, _ON_VISITING, _BUYS, _ON_BUYING = range(6)
_POINTS, _EMPTY_TABLE = TYPES.points, np.zeros((6, LANES))
_EMPTY_TABLE[_WEIGHT] = padded(TYPES.weights, 0.0)


def table(values: Array) -> Array:
    """The buyers with these values of search, as the kernels take them. Each thread needs one."""
    result = _EMPTY_TABLE.copy()
    result[_VALUE, :-1] = values
    return result


@cache
def _legendre(n: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(n)


@lru_cache(maxsize=64)
def tail_rule(information_share: float) -> Array:
    """The quadrature of `choose`: rows of sin t, 1 / cos^2 t and weight. Empty at 1."""
    if information_share == 1:
        return np.empty((0, 3))
    correlation = math.sqrt(information_share)
    points, weights = _legendre(
        (6, 12, 20, 64)[int(np.searchsorted([0.3, 0.75, 0.93], correlation))]
    )
    half = math.asin(correlation) / 2
    angles = half * (points + 1)
    return np.column_stack([np.sin(angles), np.cos(angles) ** -2, weights * half / (2 * np.pi)])


@vector_kernel
def choose(
    market: Primitives, buyers: Array, rule: Array, markup: float, z: float, concession: float
) -> tuple[float, float, float]:
    """What each buyer does about one listing; and the means of those three rows over buyers.

    She visits if the shown part exceeds h, and buys if the whole match also exceeds k, both in
    standard deviations. The rows are the chance of a visit, its density at h, and the chance of a
    purchase. Every term is positive, so the far tail keeps its relative accuracy.
    """
    per_match = 1 / market.match_sd
    per_shown = per_match / math.sqrt(market.information_share)
    for j in range(LANES):
        a = buyers[_VALUE, j] + markup
        h, k = (a - z) * per_shown, (a - concession) * per_match
        (at_h, above_h), above_k = normal(h), normal(k)[1]
        buyers[_VISITS, j], buyers[_ON_VISITING, j] = above_h, at_h
        buyers[_BUYS, j] = above_h * above_k if len(rule) else min(above_h, above_k)
    for i in range(len(rule)):
        sine, secant, weight = rule[i, 0], rule[i, 1], rule[i, 2]
        for j in range(LANES):
            a = buyers[_VALUE, j] + markup
            h, k = (a - z) * per_shown, (a - concession) * per_match
            buyers[_BUYS, j] += weight * exp((h * k * sine - (h * h + k * k) / 2) * secant)
    visits = on_visiting = buys = 0.0
    for j in range(LANES):
        visits += buyers[_WEIGHT, j] * buyers[_VISITS, j]
        on_visiting += buyers[_WEIGHT, j] * buyers[_ON_VISITING, j]
        buys += buyers[_WEIGHT, j] * buyers[_BUYS, j]
    return visits + TINY, on_visiting, buys + TINY


@vector_kernel
def on_buying(
    market: Primitives, buyers: Array, markup: float, z: float, concession: float
) -> float:
    """The last row, and its mean: the density of a buyer's visiting, and having a match at k."""
    r, per_match = math.sqrt(market.information_share), 1 / market.match_sd
    per_shown, per_hidden = per_match / r, 1 / math.sqrt(max(1 - market.information_share, TINY))
    mean = 0.0
    for j in range(LANES):
        a = buyers[_VALUE, j] + markup
        h, k = (a - z) * per_shown, (a - concession) * per_match
        at_k = normal(k)[0] * normal((h - r * k) * per_hidden)[1]
        buyers[_ON_BUYING, j] = at_k
        mean += buyers[_WEIGHT, j] * at_k
    return mean


@kernel
def visit_threshold(
    market: Primitives, discount: float, guess: float
) -> tuple[float, float, float, float]:
    """Eq. 10: z, its slope in d, and the marginal visitor's chances to buy at list and below."""
    theta, cost = market.take_it_or_leave_it, market.visit_cost
    hidden = market.match_sd * math.sqrt(1 - market.information_share)
    z = (1 - theta) * discount - cost
    if hidden == 0:
        return (discount - cost / (1 - theta), 1.0, 0.0, 1.0) if z > 0 else (z, 1 - theta, 1.0, 1.0)
    z = max(z, min(guess, discount + 6 * hidden))
    for _ in range(100):
        t, u = z / hidden, (z - discount) / hidden
        (at_t, at_list), (at_u, below) = normal(t), normal(u)
        gain = hidden * (theta * (at_t - t * at_list) + (1 - theta) * (at_u - u * below))
        buys = theta * at_list + (1 - theta) * below
        step = math.log(gain / cost) * gain / buys
        z = min(z + step, discount + 6 * hidden)
        if abs(step) < 1e-12 * (market.match_sd + abs(z)):
            break
    return z, (1 - theta) * below / buys, at_list, below


@kernel
def chances(
    market: Primitives, buyers: Array, rule: Array, markups: Array, discounts: Array, share: float
) -> tuple[Array, Array]:
    """Each listing's daily chances of a visit (q), and of a buyer if `share` of d is conceded.

    That is 1 - phi for a share of 0, and q gamma_b for 1.
    """
    visits, buys = np.empty(len(markups)), np.empty(len(markups))
    z = z_slope = last = 0.0
    for i in range(len(markups)):
        d = discounts[i]
        z, z_slope, _, _ = visit_threshold(market, d, z + z_slope * (d - last))
        visits[i], _, buys[i] = choose(market, buyers, rule, markups[i], z, share * d)
        last = d
    return visits, buys


@kernel
def value_step(
    market: Primitives, buyers: Array, rule: Array, markups: Array, discounts: Array, stock: Array
) -> tuple[Array, Array]:
    """Among given listings: each buyer's Newton step in log W towards eq. 9, and her chi_b.

    Those come from her expected gain from one more listing, and her chance to buy it.
    """
    theta, sd = market.take_it_or_leave_it, market.match_sd
    shown, cost = sd * math.sqrt(market.information_share), market.visit_cost
    gains, exits, steps = np.empty(LANES - 1), np.empty(LANES - 1), np.empty(LANES - 1)
    for j in range(LANES - 1):
        gains[j] = exits[j] = 0.0
    z = z_slope = last = 0.0
    for i in range(len(stock)):
        d = discounts[i]
        z, z_slope, at_list, below = visit_threshold(market, d, z + z_slope * (d - last))
        for share, concession, marginal in ((theta, 0.0, at_list), (1 - theta, d, below)):
            choose(market, buyers, rule, markups[i], z, concession)
            on_buying(market, buyers, markups[i], z, concession)
            for j in range(LANES - 1):
                match = sd * buyers[_ON_BUYING, j] + shown * marginal * buyers[_ON_VISITING, j]
                price = (buyers[_VALUE, j] + markups[i] - concession) * buyers[_BUYS, j]
                gains[j] += stock[i] * share * (match - price - cost * buyers[_VISITS, j])
                exits[j] += stock[i] * share * buyers[_BUYS, j]
        last = d
    for j in range(LANES - 1):
        value, patience = buyers[_VALUE, j], market.patience_mean + market.patience_sd * _POINTS[j]
        step = (patience + math.log(gains[j] / value)) / (1 + value * exits[j] / gains[j])
        steps[j] = min(max(step, -1.0), 1.0) if gains[j] > 1e-200 else -0.3
    return steps, exits
