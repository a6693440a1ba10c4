"""The market's primitives, and the quadratures over its types.

Money is in thousands of dollars and a period is a day. A home is worth s to its seller, and
demand depends on its list price p only through the markup x = p - delta s. The discount
d = p - R is what the seller would concede.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from mansard.estimation.result import Array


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


@cache
def even_nodes(n: int) -> Nodes:
    """Equally spaced on [-5, 5], which suits integrands with sharp features."""
    points = np.linspace(-5, 5, n)
    weights = np.exp(-(points**2) / 2)
    return Nodes(points, weights / weights.sum())


@cache
def hermite_nodes(n: int) -> Nodes:
    """Gauss-Hermite, for smooth integrands."""
    points, weights = np.polynomial.hermite_e.hermegauss(n)
    return Nodes(points, weights / weights.sum())


TYPES = even_nodes(31)


def seller_types(market: Primitives, n_patience: int = 21) -> tuple[Array, Array, Array]:
    """The stock of listings: each node's patience, value and weight."""
    patience, value = even_nodes(n_patience), hermite_nodes(3)
    return (
        np.tile(market.patience_mean + market.patience_sd * patience.points, 3),
        np.repeat(market.value_mean + market.value_sd * value.points, n_patience),
        np.outer(value.weights, patience.weights).ravel(),
    )
