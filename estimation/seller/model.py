"""The seller's dynamic programme (section 2). Payoffs are shares of the list price.

An offer is r = log(P / list), which is normal. A seller accepts if `payoff(r)` reaches her
threshold, the value of saying no, which is minus the paper's g.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from scipy.special import expit, ndtr

from mansard.estimation.contract.result import Array

_LEGENDRE = np.polynomial.legendre.leggauss(24)

Offers = tuple[Array, Array]
"""A quadrature of r: points and weights, along the last axis."""


@register_jitable
def payoff(r: Any, commission: float) -> Any:
    """What accepting gains over refusing. From the list price up, the commission is owed anyway."""
    return np.exp(r) * (1 - commission * (r < 0))


def reservation_ratio(threshold: Array, commission: float) -> Array:
    """The least price over list whose payoff reaches the threshold."""
    return np.maximum(np.minimum(np.maximum(threshold, 0) / (1 - commission), 1), threshold)


def mean_reservation_ratio(threshold: Array, choice_sd: float, commission: float) -> Array:
    """Its mean over the shocks to the threshold, which the seller knows and we do not."""

    def excess(kink: float) -> Array:
        z = (threshold - kink) / choice_sd
        return choice_sd * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    return (excess(0) - excess(1 - commission)) / (1 - commission) + excess(1)


def in_days(periods: Any, period_days: int) -> Any:
    """The middle day of a period that is counted from 1."""
    return (periods - 0.5) * period_days + 0.5


def papers_offers(mean: float, sd: float) -> Offers:
    """Its 40 Gauss-Hermite nodes."""
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    return mean + sd * points, weights / weights.sum()


def continuous_offers(mean: Array | float, sd: Array | float) -> Offers:
    """Gauss-Legendre on each side of the list price, where the payoff jumps."""
    points, weights = _LEGENDRE
    mean, sd = (each[..., None] for each in np.broadcast_arrays(mean, sd))
    jump = np.clip(-mean / sd, -7, 7)
    z = np.concatenate([(jump + e + np.abs(jump - e) * points) / 2 for e in (-7, 7)], axis=-1)
    mass = np.concatenate([np.abs(jump - e) * weights for e in (-7, 7)], axis=-1) * np.exp(
        -z * z / 2
    )
    return mean + sd * z, mass / mass.sum(axis=-1, keepdims=True)


def discount_to_next_offer(discount: Array | float, no_offer_rate: Array | float) -> Array:
    """Beta tilde."""
    return np.asarray((1 - no_offer_rate) * discount / (1 - no_offer_rate * discount))


def value_of_an_offer(threshold: Array, offers: Offers, commission: float) -> tuple[Array, Array]:
    """Eq. 4, and its slope in the threshold."""
    r, weights = offers
    gain = payoff(r, commission) - np.asarray(threshold)[..., None]
    value = np.logaddexp(0, gain) - commission * np.exp(r) * (r >= 0)
    return (
        threshold + (weights * value).sum(axis=-1) + np.euler_gamma,
        (weights * expit(-gain)).sum(axis=-1),
    )


def optimal_threshold(
    refusal: Array | float, waiting: Array | float, offers: Offers, commission: float
) -> Array:
    """Solve eq. 2 by Newton's method. `refusal` is the mean utility of no, less that of yes."""
    threshold = np.ones(np.broadcast(refusal, waiting, offers[0][..., 0]).shape)
    for _ in range(100):
        value, slope = value_of_an_offer(threshold, offers, commission)
        step = (refusal + waiting * value - threshold) / (1 - waiting * slope)
        threshold = threshold + step
        if np.abs(step).max() < 1e-11:
            return threshold
    raise ArithmeticError("The seller's Bellman equation did not converge.")
