"""Mean prices and marketing times in an equilibrium."""

from typing import Any, NamedTuple

import numpy as np

from mansard.estimation.equilibrium.model import TYPES, hermite_nodes, seller_types
from mansard.estimation.equilibrium.sellers import DISCOUNT
from mansard.estimation.equilibrium.solver import Curves
from mansard.estimation.result import Array

QUALITY = hermite_nodes(7)


class Outcomes(NamedTuple):
    """What sellers post, get and wait, in expectation: an array of each, or its mean."""

    list_price: Any
    sale_price: Any
    days_on_market: Any
    share_at_list: Any

    def mean(self, weights: Array) -> "Outcomes":
        """The weighted means over the last axis."""
        return Outcomes(*((weights * each).sum(-1) / weights.sum(-1) for each in self))


def outcomes_at(curves: Curves, markups: Array, value: Array | float) -> Outcomes:
    """The outcomes of homes that are listed at these markups."""
    at_list, below = curves.sale_chances(markups)
    list_price, hazard = markups + curves.market.buyer_premium * value, at_list + below
    sale_price = list_price - curves.at(DISCOUNT, markups) * below / hazard
    return Outcomes(list_price, sale_price, 1 / hazard, at_list / hazard)


def market_means(curves: Curves, is_flow: bool) -> Outcomes:
    """Means over the stock of listings, each followed to its sale, or over the flow of sales."""
    patience, value, stock = seller_types(curves.market)
    each = outcomes_at(curves, curves.markups(patience, value), value)
    return each.mean(stock / each.days_on_market if is_flow else stock)


def given_index(curves: Curves, index: Array, quality_sd: float) -> tuple[Outcomes, Array]:
    """For each X gamma a row, over patience and unobserved quality; and the stock's weights."""
    market = curves.market
    patience = np.tile(market.patience_mean + market.patience_sd * TYPES.points, 7)
    value = index[:, None] + quality_sd * np.repeat(QUALITY.points, len(TYPES.points))
    weights = np.outer(QUALITY.weights, TYPES.weights).ravel()
    return outcomes_at(curves, curves.markups(patience, value), value), weights
