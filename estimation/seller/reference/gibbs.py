"""The paper's sampler (Definition 2): the oracle for the marginal one, and its baseline.

Its steps 3 and 4 draw Z given the offer and the offer given Z. Here an unseen offer and its Z are
drawn together, which has the same posterior and cannot mix worse.
"""

import math

import numpy as np
from numba import njit
from scipy.special import logit

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.normal import normal_above
from mansard.estimation.numerics.sampling import draw_normal
from mansard.estimation.seller.model import payoff
from mansard.estimation.seller.problem import Point, Problem, Spells

WARM_UP = 500
THINNING = 20
_TRIES = 100


@njit(inline="always", cache=True)
def _add(sums: Array, i: int, r: float, v: float, full: float) -> None:
    is_smooth = 0.0 if full > 0 and r == 0 else 1.0
    for k, term in enumerate((is_smooth, r, r * r, 1.0, v, v * v)):
        sums[k, i] += term


@njit(nogil=True, cache=True)
def augment(
    spells: Spells, point: Point, commission: float, offers: Array, rng: np.random.Generator
) -> Array:
    """Draw the unseen `offers` (NaN for none) and every Z.

    Returns each listing's count, sum and sum of squares: of r over the offers from the normal, and
    then of v = Z - payoff over all.
    """
    none, mean, sd, g, choice_sd, full, _ = point
    sums, cell = np.zeros((6, len(mean))), 0
    for i in range(len(mean)):
        unseen, unsold = spells.n_unseen[i], spells.n_unseen[i] + spells.n_refused[i]
        for j in range(unsold + spells.n_accepted[i]):
            sign, v = -1.0 if j < unsold else 1.0, np.nan
            # Simulate the period until it ends as it did. If that is too rare, the offer stays.
            for _ in range(_TRIES):
                if j < unseen and rng.random() < none:
                    offers[cell] = np.nan
                    break
                r, shocked = rng.normal(mean[i], sd), rng.normal(g[i], choice_sd)
                if full > 0 and rng.random() < full:
                    r = 0.0
                if sign * (payoff(r, commission) + shocked) > 0:
                    offers[cell], v = r, shocked
                    break
            if not math.isnan(offers[cell]):
                if math.isnan(v):
                    bound = -sign * (payoff(offers[cell], commission) + g[i]) / choice_sd
                    v = g[i] + sign * choice_sd * normal_above(bound, rng)
                _add(sums, i, offers[cell], v, full)
            cell += 1
    for k in range(len(spells.r)):
        i, r, sign = spells.owner[k], spells.r[k], spells.sign[k]
        bound = -sign * (payoff(r, commission) + g[i]) / choice_sd
        _add(sums, i, r, g[i] + sign * choice_sd * normal_above(bound, rng), full)
    return sums


class GibbsChain:
    """Starts apart from the others, and burns in as the paper does."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.vector = problem, rng, problem.dispersed(rng)
        spells = problem.spells
        latent = spells.n_unseen + spells.n_refused + spells.n_accepted
        self.offers = np.repeat(problem.point(self.vector).mean, latent)
        self.n_periods = latent.sum() + spells.n_empty.sum() + len(spells.r)
        self.cycles(WARM_UP)

    def draw(self, n_draws: int) -> Array:
        """The next draws of the published parameters, thinned since they move slowly."""
        return self.cycles(n_draws * THINNING)[THINNING - 1 :: THINNING]

    def cycles(self, n: int) -> Array:
        """The published parameters after each of the next cycles."""
        return self.problem.published(np.array([self._cycle() for _ in range(n)]))

    def _cycle(self) -> Array:
        problem, priors, rng = self.problem, self.problem.priors, self.rng
        point, vector = problem.point(self.vector), self.vector.copy()
        sums = augment(problem.spells, point, problem.commission, self.offers, rng)
        n_smooth, n_offers, (a, b) = sums[0].sum(), sums[3].sum(), priors.no_offer_rate
        vector[0] = logit(rng.beta(a + self.n_periods - n_offers, b + n_offers))
        if problem.has_full_price:
            vector[problem.full] = logit(rng.beta(1 + n_offers - n_smooth, 1 + n_smooth))

        def regress(
            x: Array,
            offset: Array | float,
            sums: Array,
            sd: float,
            prior: tuple[Array, Array],
            spread: tuple[float, float],
        ) -> Array:
            """Steps 5 and 7, or 6 and 8: the coefficients, then the log of the errors' spread."""
            (n, total, squares), (mean, precision), (shape, scale) = sums, prior, spread
            drawn = draw_normal(
                precision + x.T * n @ x / sd**2,
                precision @ mean + (total + n * offset) @ x / sd**2,
                rng,
            )
            fitted = x @ drawn - offset
            unexplained = squares.sum() + fitted @ (n * fitted - 2 * total)
            variance = (scale + unexplained / 2) / rng.gamma(shape + n.sum() / 2)
            return np.append(drawn, math.log(variance) / 2)

        vector[1 : problem.full.start] = regress(
            problem.x,
            problem.spells.log_list,
            sums[:3],
            point.sd,
            priors[1:3],
            priors.offer_variance,
        )
        vector[problem.psi.start :] = regress(
            problem.w, 0.0, sums[3:], point.choice_sd, priors[3:5], priors.choice_variance
        )
        self.vector = vector
        return vector
