"""Mean prices and marketing times in an equilibrium."""

from typing import Any, NamedTuple

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.model import TYPES, crossed, hermite_nodes, seller_types
from mansard.estimation.equilibrium.sellers import DISCOUNT
from mansard.estimation.equilibrium.solver import Curves

_PATIENCE, _QUALITY, _WEIGHTS = crossed(TYPES, hermite_nodes(7))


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
    return outcomes_at(curves, *_markups_and_values(curves, index, quality_sd)), _WEIGHTS


def sale_chance(curves: Curves, index: Array, quality_sd: float) -> Array:
    """For each X gamma, the stock's mean daily chance of a sale."""
    at_list, below = curves.sale_chances(_markups_and_values(curves, index, quality_sd)[0])
    return (at_list + below) @ _WEIGHTS


def _markups_and_values(curves: Curves, index: Array, quality_sd: float) -> tuple[Array, Array]:
    patience = curves.market.patience_mean + curves.market.patience_sd * _PATIENCE
    value = index[:, None] + quality_sd * _QUALITY
    return curves.markups(patience, value), value
