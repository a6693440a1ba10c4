"""The stationary equilibrium, as a fixed point in buyers' values of search."""

import math
from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium import buyers, sellers
from mansard.estimation.equilibrium.iteration import NoEquilibrium, fixed_point
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.splines import curve_at, fit_splines, spline_at
from mansard.estimation.numerics.vectorised import kernel


@dataclass(frozen=True)
class Curves:
    """What a seller faces at each markup. `cubics` holds the rows that `sellers` names."""

    market: Primitives
    top: float
    step: float
    cubics: Array

    @property
    def grid(self) -> Array:
        """The markups, falling."""
        return self.top - self.step * np.arange(len(self.cubics) + 1)

    def log_at(self, row: int, markups: Array) -> Array:
        """The log of one curve at these markups."""
        positions = (self.top - np.ravel(markups)) / self.step
        return curve_at(self.cubics, row, positions).reshape(np.shape(markups))

    def at(self, row: int, markups: Array) -> Array:
        """The curve itself."""
        return np.exp(self.log_at(row, markups))

    def markups(self, patience: Array | float, value: Array | float) -> Array:
        """The optimal markups of these sellers."""
        return self.roots(patience, value * self.market.wedge, 0.0)[0]

    def roots(self, patience: Array | float, costs: Array | float, tilt: float) -> list[Array]:
        """`sellers.best_markups`, for one seller, a row or a table."""
        zeros = np.zeros(np.broadcast(patience, costs).shape)
        log_odds = patience + math.log(self.market.take_it_or_leave_it)
        tables = np.atleast_2d(zeros + log_odds, zeros + costs)
        found = sellers.best_markups(self.cubics, (self.top, self.step), *tables, tilt)
        return [each.reshape(zeros.shape) for each in found]

    def sale_chances(self, markups: Array) -> tuple[Array, Array]:
        """The daily chances of a sale at the list price, and below it."""
        theta = self.market.take_it_or_leave_it
        return (
            theta * np.minimum(self.at(sellers.DEMAND, markups), 1),
            (1 - theta) * np.minimum(self.at(sellers.BARGAINS, markups), 1),
        )


@dataclass(frozen=True)
class Equilibrium(Curves):
    """`values` are the buyers' W, at the nodes of `model.TYPES`."""

    values: Array
    is_inferred: bool
    iterations: int

    def entrants(self) -> tuple[Array, Array]:
        """Eqs. 13 and 14: the shares of each node among new buyers, and among new sellers."""
        patience, value, stock = seller_types(self.market)
        markups = self.markups(patience, value)
        discounts = self.at(sellers.DISCOUNT, markups)
        rule = buyers.tail_rule(self.market.information_share)
        table = buyers.table(self.values)
        exits = buyers.value_step(self.market, table, rule, markups, discounts, stock)[1]
        new_buyers, new_sellers = TYPES.weights * exits, stock * sum(self.sale_chances(markups))
        return new_buyers / new_buyers.sum(), new_sellers / new_sellers.sum()

    def share_not_optimal(self) -> float:
        """The share of sellers who would gain by another list price, although eq. 4 holds."""
        patience, value, stock = seller_types(self.market)
        markups = self.markups(patience, value)
        discounts = self.at(sellers.DISCOUNT, markups)
        margins = np.maximum(self.grid - (markups - discounts)[:, None], 0)
        levels = self.at(sellers.DEMAND, self.grid)
        if not self.is_inferred:
            margins = margins[:, ::4]
            levels = demand(self.market, self.values, self.grid[::4], margins)
        own = self.at(sellers.DEMAND, markups) * discounts
        return float(stock @ ((levels * margins).max(axis=1) > 1.001 * own))


def solve(market: Primitives, start: Array | None = None, is_inferred: bool = True) -> Equilibrium:
    """The equilibrium, from a guess of the buyers' values.

    `is_inferred` is the belief about a list price that no such seller would post: buyers take it
    for another type's (the default), or they know that the reservation price has not moved.
    """
    rule = buyers.tail_rule(market.information_share)
    patience, value, stock = seller_types(market)
    log_odds = patience + math.log(market.take_it_or_leave_it)
    homes = log_odds[None], (value * market.wedge)[None], stock
    step = market.match_sd * market.information_share**0.25 / 40
    least_cost = market.wedge * market.value_mean - 4 * abs(market.wedge) * market.value_sd
    shown = market.match_sd * math.sqrt(market.information_share)
    highest = buyers.visit_threshold(market, 0.0, 0.0)[0] + 7.5 * shown
    last: list[tuple[float, Array]] = []

    def respond(log_values: Array) -> Array:
        values = np.exp(log_values)
        top, table = highest - float(values.min()), buyers.table(values)
        logs, change = _respond(market, table, rule, (top, step, least_cost), homes, is_inferred)
        if not math.isfinite(logs.sum()):
            raise NoEquilibrium("sellers have no optimal discount at some list price")
        last[:] = [(top, logs)]
        return change

    guess = market.match_sd * np.exp(0.2 * TYPES.points) if start is None else start
    log_values, iterations = fixed_point(respond, np.log(guess))
    values, [(top, logs)] = np.exp(log_values), last
    grid, discounts = top - step * np.arange(logs.shape[1]), np.exp(logs[sellers.DISCOUNT])
    visits, bargains = buyers.chances(market, buyers.table(values), rule, grid, discounts, 1.0)
    cubics = fit_splines(np.concatenate([logs, np.log([bargains, visits])]))
    return Equilibrium(market, top, step, cubics, values, is_inferred, iterations)


@kernel
def _respond(
    market: Primitives,
    table: Array,
    rule: Array,
    grid: tuple[float, float, float],
    homes: tuple[Array, Array, Array],
    is_inferred: bool,
) -> tuple[Array, Array]:
    """Sellers' curves against these buyers, and the buyers' step against those sellers."""
    (top, step, _), (log_odds, costs, stock) = grid, homes
    logs = sellers.trace_discounts(market, table, rule, grid, is_inferred)
    cubics, discounts = fit_splines(logs), np.empty(len(stock))
    markups = sellers.best_markups(cubics, (top, step), log_odds, costs, 0.0)[0][0]
    for i in range(len(stock)):
        log_d = spline_at(cubics, sellers.DISCOUNT, (top - markups[i]) / step)[0]
        discounts[i] = math.exp(min(log_d, 50.0))
    return logs, buyers.value_step(market, table, rule, markups, discounts, stock)[0]


def demand(market: Primitives, values: Array, markups: Array, discounts: Array) -> Array:
    """1 - phi at any markups and discounts, and not only at those that sellers would choose."""
    rule, pairs = (
        buyers.tail_rule(market.information_share),
        np.broadcast_arrays(markups, discounts),
    )
    x, d = (each.flatten() for each in pairs)
    return buyers.chances(market, buyers.table(values), rule, x, d, 0.0)[1].reshape(pairs[0].shape)
