"""The posterior with the unseen offers, and the shocks to choices, integrated out."""

import math

import numpy as np
from scipy.special import log_expit

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.normal import log_phi
from mansard.estimation.numerics.vectorised import LANES, exp, kernel, normal, vector_kernel
from mansard.estimation.seller.model import payoff
from mansard.estimation.seller.problem import Point, Problem, Spells

# Half of the nodes lie below the list price, and half above.
_POINTS, _WEIGHTS = np.tile(np.polynomial.legendre.leggauss(LANES // 2), 2)
_REACH = 5.0
_TINY = 1e-12


@kernel
def _side(
    mean: float, sd: float, g: float, choice_sd: float, share: float, ends: tuple[float, float]
) -> tuple[float, float, float, float, float]:
    """On one side of the list price, the offers that are likely and whose fate is in doubt.

    Returns the middle and half the width of their range, in standard deviations. Then, for those
    above it, which are accepted for certain: their chance, and its slopes in mean / sd and log sd.
    """
    first, last = ends
    doubt = (math.log(max(-g - _REACH * choice_sd, 1e-300) / share) - mean) / sd
    sure = (math.log(max(-g + _REACH * choice_sd, 1e-300) / share) - mean) / sd
    low, high = max(first, doubt, -_REACH), min(last, sure, _REACH + 0.5)
    middle, half = ((low + high) / 2, (high - low) / 2) if low < high else (0.0, 0.0)
    low = max(first, sure)
    if not low < last:
        return middle, half, 0.0, 0.0, 0.0
    (at_low, above_low), (at_last, above_last) = normal(low), normal(last)
    return middle, half, above_low - above_last, at_low - at_last, low * at_low - last * at_last


@vector_kernel
def _acceptance(
    mean: float, sd: float, g: float, choice_sd: float, commission: float
) -> tuple[float, float, float, float, float]:
    """The chance that an offer is accepted, and its slopes in the mean, log sd, g, log sigma_V."""
    below = _side(mean, sd, g, choice_sd, 1 - commission, (-40.0, -mean / sd))
    above = _side(mean, sd, g, choice_sd, 1.0, (-mean / sd, 40.0))
    total, by_mean, by_sd = below[2] + above[2], below[3] + above[3], below[4] + above[4]
    by_g = by_choice = 0.0
    per_choice = 1 / choice_sd
    for k in range(LANES):
        is_below = k < LANES // 2
        middle, half = (below[0], below[1]) if is_below else (above[0], above[1])
        z = middle + half * _POINTS[k]
        offer = (1 - commission * is_below) * exp(min(mean + sd * z, 50.0))
        t = (offer + g) * per_choice
        (steepness, accepts), mass = normal(-t), half * _WEIGHTS[k] * normal(z)[0]
        total += mass * accepts
        by_mean += mass * accepts * z
        by_sd += mass * accepts * (z * z - 1)
        by_g += mass * steepness
        by_choice -= mass * steepness * t
    return min(max(total, _TINY), 1 - _TINY), by_mean / sd, by_sd, by_g / choice_sd, by_choice


@kernel
def acceptance(mean: Array, sd: float, g: Array, choice_sd: float, commission: float) -> Array:
    """Each listing's chance that an offer from the normal is accepted."""
    chances = np.empty(len(mean))
    for i in range(len(mean)):
        chances[i] = _acceptance(mean[i], sd, g[i], choice_sd, commission)[0]
    return chances


@kernel
def log_likelihood(
    spells: Spells, point: Point, commission: float
) -> tuple[float, float, Array, float, Array, float, float]:
    """Its value up to a constant, then its slopes in `point`'s fields, or their logit or log."""
    none, mean, sd, g, choice_sd, full, _ = point
    n_offers = len(spells.r) + spells.n_refused.sum() + spells.n_accepted.sum()
    n_empty, n_full = spells.n_empty.sum(), (spells.r == 0).sum() if full > 0 else 0
    n_smooth = len(spells.r) - n_full
    value = n_offers * math.log1p(-none) + n_empty * math.log(none)
    value += n_smooth * math.log((1 - full) / sd) + (n_full * math.log(full) if n_full else 0.0)
    by_rate, by_sd, by_choice = n_empty * (1 - none) - n_offers * none, -float(n_smooth), 0.0
    by_full = n_full * (1 - full) - n_smooth * full
    by_mean, by_g = np.zeros(len(mean)), np.zeros(len(mean))
    for i in range(len(mean)):
        unseen, refused, accepted = spells.n_unseen[i], spells.n_refused[i], spells.n_accepted[i]
        if unseen + refused + accepted:
            smooth, a_mean, a_sd, a_g, a_choice = _acceptance(
                mean[i], sd, g[i], choice_sd, commission
            )
            t = (1 + g[i]) / choice_sd
            steepness, at_list = normal(-t) if full > 0 else (0.0, 0.0)
            steepness *= full
            a = (1 - full) * smooth + full * at_list
            stays = 1 - (1 - none) * a
            value += unseen * math.log(stays)
            if refused + accepted:
                value += refused * math.log1p(-a) + accepted * math.log(a)
            by_a = accepted / a - refused / (1 - a) - unseen * (1 - none) / stays
            by_rate += unseen * a * none * (1 - none) / stays
            by_mean[i] = by_a * (1 - full) * a_mean
            by_g[i] = by_a * ((1 - full) * a_g + steepness / choice_sd)
            by_sd += by_a * (1 - full) * a_sd
            by_choice += by_a * ((1 - full) * a_choice - steepness * t)
            by_full += by_a * (at_list - smooth) * full * (1 - full)
    for k in range(len(spells.r)):
        i, r, sign = spells.owner[k], spells.r[k], spells.sign[k]
        z = 0.0 if full > 0 and r == 0 else (r - mean[i]) / sd
        t = sign * (payoff(r, commission) + g[i]) / choice_sd
        level, slope = log_phi(t)
        if t < -30:
            level, slope = log_phi(-30.0)[0] + 450 - t * t / 2 - math.log(t / -30), -t - 1 / t
        value += level - z * z / 2
        by_mean[i] += z / sd
        by_sd += z * z
        by_g[i] += sign * slope / choice_sd
        by_choice -= slope * t
    return value, by_rate, by_mean, by_sd, by_g, by_choice, by_full


def log_posterior(problem: Problem, vector: Array) -> tuple[float, Array]:
    """The log density of the vector, and its gradient."""
    if not np.abs(vector[[0, problem.alpha.stop, problem.full.stop - 1, -1]]).max() < 30:
        return -np.inf, np.zeros(len(vector))
    point, priors = problem.point(vector), problem.priors
    value, by_rate, by_mean, by_sd, by_g, by_choice, by_full = log_likelihood(
        problem.spells, point, problem.commission
    )
    # The full-price rate's prior is uniform.
    full = vector[problem.full]
    value += (log_expit(full) + log_expit(-full)).sum()
    by_alpha, by_psi = by_mean @ problem.x, by_g @ problem.w
    slope = np.concatenate(
        [[by_rate], by_alpha, [by_sd], by_full - np.tanh(full / 2), by_psi, [by_choice]]
    )
    a, b = priors.no_offer_rate
    value += a * log_expit(vector[0]) + b * log_expit(-vector[0])
    slope[0] += a - (a + b) * point.no_offer_rate
    for part, mean, precision in (
        (problem.alpha, priors.alpha_mean, priors.alpha_precision),
        (problem.psi, priors.psi_mean, priors.psi_precision),
    ):
        pull = precision @ (vector[part] - mean)
        value -= pull @ (vector[part] - mean) / 2
        slope[part] -= pull
    for k, (shape, scale) in (
        (problem.alpha.stop, priors.offer_variance),
        (-1, priors.choice_variance),
    ):
        value -= 2 * shape * vector[k] + scale * np.exp(-2 * vector[k])
        slope[k] += 2 * scale * np.exp(-2 * vector[k]) - 2 * shape
    return (value, slope) if np.isfinite(value + slope.sum()) else (-np.inf, np.zeros(len(vector)))
