"""The stationary equilibrium, as a fixed point in buyers' values of search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mansard.estimation.equilibrium import buyers, sellers
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.splines import fit_splines
from mansard.estimation.result import Array

TOLERANCE = 1e-10
MAX_ITERATIONS = 150


class NoEquilibrium(Exception):
    """The iteration did not converge."""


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

    def at(self, row: int, markups: Array) -> Array:
        """One curve at these markups."""
        positions = (self.top - np.ravel(markups)) / self.step
        return sellers.curve_at(self.cubics, row, positions).reshape(np.shape(markups))

    def markups(self, patience: Array | float, value: Array | float) -> Array:
        """The optimal markups of these sellers."""
        log_odds, costs = np.broadcast_arrays(
            patience + np.log(self.market.take_it_or_leave_it), value * self.market.wedge
        )
        return sellers.best_markups(
            self.cubics, self.top, self.step, log_odds.flatten(), costs.flatten()
        ).reshape(costs.shape)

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
        exits = buyers.search_gains(self.market, self.values, rule, markups, discounts, stock)[1]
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
            rule = buyers.tail_rule(self.market.information_share)
            given = self.market, self.values, TYPES.weights, rule
            margins = margins[:, ::4]
            levels = buyers.demand_table(*given, self.grid[::4], margins)
        own = self.at(sellers.DEMAND, markups) * discounts
        return float(stock @ ((levels * margins).max(axis=1) > 1.001 * own))


def solve(market: Primitives, start: Array | None = None, is_inferred: bool = True) -> Equilibrium:
    """The equilibrium, from a guess of the buyers' values.

    `is_inferred` is the belief about a list price that no such seller would post: buyers take it
    for another type's (the default), or they know that the reservation price has not moved.
    """
    rule = buyers.tail_rule(market.information_share)
    patience, value, stock = seller_types(market)
    step = market.match_sd * market.information_share**0.25 / 40
    least_cost = market.wedge * market.value_mean - 4 * abs(market.wedge) * market.value_sd

    def trace(values: Array) -> tuple[float, Array]:
        return sellers.trace_discounts(
            market, values, TYPES.weights, rule, step, least_cost, is_inferred
        )

    last: list[tuple[float, Array]] = []

    def respond(log_values: Array) -> Array:
        values = np.exp(log_values)
        last[:] = [(top, logs)] = [trace(values)]
        if not np.isfinite(logs).all():
            raise NoEquilibrium("sellers have no optimal discount at some list price")
        curves = Curves(market, top, step, fit_splines(logs))
        markups = curves.markups(patience, value)
        return value_step(market, values, markups, curves.at(sellers.DISCOUNT, markups), stock)

    guess = market.match_sd * np.exp(0.2 * TYPES.points) if start is None else start
    log_values, iterations = fixed_point(respond, np.log(guess))
    values, [(top, logs)] = np.exp(log_values), last
    curves = sellers.add_bargains(market, values, TYPES.weights, rule, top, step, logs)
    return Equilibrium(market, top, step, fit_splines(curves), values, is_inferred, iterations)


def value_step(
    market: Primitives, values: Array, markups: Array, discounts: Array, stock: Array
) -> Array:
    """One Newton step in log W towards eq. 9, against given listings."""
    rule = buyers.tail_rule(market.information_share)
    gains, exits = buyers.search_gains(market, values, rule, markups, discounts, stock)
    patience = market.patience_mean + market.patience_sd * TYPES.points
    usable = np.maximum(gains, 1e-200)
    step = (patience + np.log(usable / values)) / (1 + values * exits / usable)
    return np.where(gains > 1e-200, np.clip(step, -1, 1), -0.3)


def fixed_point(respond: Callable[[Array], Array], point: Array) -> tuple[Array, int]:
    """Take the steps that `respond` gives until they vanish, with Anderson's acceleration."""
    weights, best = TYPES.weights**0.25, np.inf
    points: list[Array] = []
    steps: list[Array] = []
    for iteration in range(1, MAX_ITERATIONS + 1):
        step = respond(point)
        size, weighted = np.abs(step).max(), float(np.linalg.norm(weights * step))
        if size < TOLERANCE:
            return point, iteration
        if not np.isfinite(size):
            break
        if size >= 0.3 or weighted > 2 * best:
            points, steps, best = [], [], np.inf
        points, steps, best = [*points[-8:], point], [*steps[-8:], step], min(best, weighted)
        if len(steps) > 1:
            changes = np.diff(steps, axis=0).T
            mix = np.linalg.lstsq(weights[:, None] * changes, weights * step, rcond=1e-12)[0]
            step = step - (np.diff(points, axis=0).T + changes) @ mix
            step *= min(1, 0.5 / np.abs(step).max())
        point = point + step
    raise NoEquilibrium(f"buyers' values still moved by {size:.1g} after {iteration} iterations")
