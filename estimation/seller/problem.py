"""What both samplers take: the spells as counts, the priors, and the layout of the parameters.

The vector is logit lambda, alpha, log sigma, the logit of the full-price rate if there is one, psi
and log sigma_V, with alpha and psi in the designs' own coordinates.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import least_squares
from mansard.estimation.seller.design import Design
from mansard.estimation.seller.model import payoff


class Spells(NamedTuple):
    """For each listing, its periods by what is known of them; then the offers that have amounts."""

    log_list: Array
    n_unseen: NDArray[np.int64]  # No sale, and no record of whether an offer came.
    n_empty: NDArray[np.int64]  # Periods less offers. Only the sum has a meaning.
    n_refused: NDArray[np.int64]  # Amounts unknown, as in the next.
    n_accepted: NDArray[np.int64]
    owner: NDArray[np.int64]
    r: Array
    sign: Array  # 1 if accepted, else -1.


class Priors(NamedTuple):
    """Beta, normal (mean and precision) and inverse gamma (shape and scale)."""

    no_offer_rate: tuple[float, float]
    alpha_mean: Array
    alpha_precision: Array
    psi_mean: Array
    psi_precision: Array
    offer_variance: tuple[float, float]
    choice_variance: tuple[float, float]


class Point(NamedTuple):
    """One vector, as lambda, each listing's mean offer and g, sigma and sigma_V.

    A share `full_price_rate` of the offers is not drawn from that normal, but lies at `full_price`,
    which is the list price except in a scenario.
    """

    no_offer_rate: float
    mean: Array
    sd: float
    g: Array
    choice_sd: float
    full_price_rate: float = 0.0
    full_price: float = 0.0


@dataclass(frozen=True)
class Problem:
    """With `has_full_price`, an offer whose r is 0 is a full-price one."""

    spells: Spells
    demand: Design
    continuation: Design
    priors: Priors
    commission: float
    has_full_price: bool = False

    @property
    def x(self) -> Array:
        """Demand's design."""
        return self.demand.x

    @property
    def w(self) -> Array:
        """The continuation's."""
        return self.continuation.x

    @property
    def alpha(self) -> slice:
        """Where alpha lies in the vector. Log sigma follows it."""
        return slice(1, 1 + len(self.demand.terms))

    @property
    def full(self) -> slice:
        """Where the full-price rate lies. Without one, the slice is empty."""
        return slice(self.alpha.stop + 1, self.alpha.stop + 1 + self.has_full_price)

    @property
    def psi(self) -> slice:
        """Where psi lies."""
        return slice(self.full.stop, -1)

    def point(self, vector: Array) -> Point:
        """For the spells."""
        return Point(
            expit(vector[0]),
            self.x @ vector[self.alpha] - self.spells.log_list,
            np.exp(vector[self.alpha.stop]),
            self.w @ vector[self.psi],
            np.exp(vector[-1]),
            expit(vector[self.full]).sum(),
        )

    @property
    def names(self) -> list[str]:
        """The parameters, as they are published."""
        return [
            "no_offer_rate",
            *(f"demand.{term}" for term in self.demand.terms),
            "offer_variance",
            *(["full_price_rate"] if self.has_full_price else []),
            *(f"continuation.{term}" for term in self.continuation.terms),
            "choice_variance",
        ]

    def published(self, vectors: Array) -> Array:
        """Rows of vectors as rows of those parameters."""
        return np.column_stack(
            [
                expit(vectors[:, 0]),
                vectors[:, self.alpha] @ self.demand.to_terms.T,
                np.exp(2 * vectors[:, self.alpha.stop]),
                expit(vectors[:, self.full]),
                vectors[:, self.psi] @ self.continuation.to_terms.T,
                np.exp(2 * vectors[:, -1]),
            ]
        )

    def vectors(self, published: Array) -> Array:
        """The other way."""
        return np.column_stack(
            [
                logit(published[:, 0]),
                np.linalg.solve(self.demand.to_terms, published[:, self.alpha].T).T,
                np.log(published[:, self.alpha.stop]) / 2,
                logit(published[:, self.full]),
                np.linalg.solve(self.continuation.to_terms, published[:, self.psi].T).T,
                np.log(published[:, -1]) / 2,
            ]
        )

    def dispersed(self, rng: np.random.Generator) -> Array:
        """A start around the sales' OLS, from nearly no selection to a great deal."""
        alpha, sd, ratio = hedonic(self.spells, self.x, self.commission)
        vector = np.zeros(len(self.names))
        vector[0], vector[self.alpha] = rng.uniform(-2, 2), alpha
        vector[1] -= sd * rng.uniform(0, 2)
        vector[self.alpha.stop] = np.log(sd * rng.uniform(1, 2))
        vector[self.full] = logit(((self.spells.r == 0).sum() + 1) / (len(self.spells.r) + 2))
        vector[self.psi.start] = -ratio * (1 - sd * rng.uniform(0, 2))
        vector[-1] = np.log(sd) + rng.uniform(-1.5, 0.5)
        return vector


def hedonic(spells: Spells, x: Array, commission: float) -> tuple[Array, float, float]:
    """The sales' OLS coefficients and residual spread, and their mean payoff."""
    owner, r = spells.owner[spells.sign > 0], spells.r[spells.sign > 0]
    fitted, alpha = least_squares(r + spells.log_list[owner], x[owner]), np.zeros(x.shape[1])
    alpha[fitted.kept] = fitted.coefficients
    return alpha, float(fitted.residuals.std()), float(payoff(r, commission).mean())


def weak_priors(spells: Spells, demand: Design, continuation: Design, commission: float) -> Priors:
    """Wide on the scale of the sales' own spread, whatever the terms' units.

    The room for psi grows as sigma_V to the power of its terms, which alone would draw a thin
    market towards no selection. The extra shape of sigma_V's prior offsets just that.
    """
    alpha, sd, ratio = hedonic(spells, demand.x, commission)
    is_intercept = np.arange(len(continuation.terms)) == 0
    return Priors(
        (1.0, 1.0),
        alpha,
        np.eye(len(alpha)) / (10 * sd) ** 2,
        -ratio * is_intercept,
        np.diag(np.where(is_intercept, 10 * sd, 2 * sd) ** -2.0),
        (1.0, sd**2),
        (1 + len(is_intercept) / 2, (sd / 10) ** 2),
    )


def papers_priors(demand: Design, continuation: Design) -> Priors:
    """Section 4.1. They suit its simulated market only, and swamp small variances."""
    a, b = demand.to_terms, continuation.to_terms
    mean: Array = np.linalg.inv(a) @ np.r_[3, np.full(len(a) - 1, 0.5)]
    return Priors((2.0, 5.0), mean, a.T @ a, np.zeros(len(b)), b.T @ b / 10, (3.0, 0.5), (3.0, 0.5))
