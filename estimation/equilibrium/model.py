"""The market's primitives, and the quadratures over its types.

Money is in thousands of dollars and a period is a day. A home is worth s to its seller, and
demand depends on its list price p only through the markup x = p - delta s. The discount
d = p - R is what the seller would concede.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mansard.estimation.contract.result import Array


class Primitives(NamedTuple):
    """The defaults are the paper's Table 4. Patience is the logit of the daily discount factor."""

    take_it_or_leave_it: float = 0.465  # theta
    patience_mean: float = 8.58  # mu_beta
    patience_sd: float = 1.125  # sigma_beta
    visit_cost: float = 0.5059  # c_b
    buyer_premium: float = 1.084  # delta
    match_sd: float = 81.36  # sigma_b
    information_share: float = 0.027  # lambda
    commission: float = 0.06  # k
    # The paper does not print the distribution of s. This one gives its mean list price.
    value_mean: float = 128.5
    value_sd: float = 78.0

    @property
    def wedge(self) -> float:
        """The markup that just repays a seller, for each unit of s: 1 / (1 - k) - delta."""
        return 1 / (1 - self.commission) - self.buyer_premium


@dataclass(frozen=True)
class Nodes:
    """A quadrature rule for a standard normal variable."""

    points: Array
    weights: Array


def even_nodes(n: int) -> Nodes:
    """Equally spaced on [-5, 5], which suits integrands with sharp features."""
    points = np.linspace(-5, 5, n)
    weights = np.exp(-(points**2) / 2)
    return Nodes(points, weights / weights.sum())


def hermite_nodes(n: int) -> Nodes:
    """Gauss-Hermite, for smooth integrands."""
    points, weights = np.polynomial.hermite_e.hermegauss(n)
    return Nodes(points, weights / weights.sum())


def crossed(patience: Nodes, value: Nodes) -> tuple[Array, Array, Array]:
    """Every pair of nodes: its two points, and its weight."""
    return (
        np.tile(patience.points, len(value.points)),
        np.repeat(value.points, len(patience.points)),
        np.outer(value.weights, patience.weights).ravel(),
    )


TYPES = even_nodes(31)
_STOCK = crossed(even_nodes(21), hermite_nodes(3))


def padded(values: Array, last: float) -> Array:
    """A value for each of the TYPES, and one for a spare, which makes up `vectorised.LANES`."""
    return np.append(values, last)


def seller_types(market: Primitives) -> tuple[Array, Array, Array]:
    """The stock of listings: each node's patience, value and weight."""
    patience, value, weights = _STOCK
    return (
        market.patience_mean + market.patience_sd * patience,
        market.value_mean + market.value_sd * value,
        weights,
    )
