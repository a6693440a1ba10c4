"""The value function as a sum of basis functions that best meets the Bellman equation (eq. 4)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtr, ndtri
from scipy.stats import qmc

from mansard.estimation.agents.mars import Hinge, Term, choose_terms
from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import independent_columns

QUASI_DRAWS = 512
MARS_POINTS = 4_000


class NotSettled(Exception):
    """An iteration met its cap. The message says which."""


@dataclass(frozen=True)
class Points:
    """States at which the Bellman equation is imposed: each a market situation and a skill.

    The next situation is normal with mean `next_means` and covariance root root'. The next skill
    is normal too, and independent of it, but stops at the ends of any `skill_range`.
    """

    situations: Array
    next_means: Array
    root: Array
    situation: NDArray[np.int64]
    place: NDArray[np.int64]
    skill: Array
    next_skill: Array
    skill_sd: float
    weights: Array
    skill_range: tuple[float, float] | None = None


def fit_terms(points: Points, revenue: Array, n_terms: int) -> list[Term]:
    """MARS on the revenue function. Skill is the last variable."""
    total = np.cumsum(points.weights)
    picked = np.searchsorted(total, (np.arange(MARS_POINTS) + 0.5) / MARS_POINTS * total[-1])
    x = np.column_stack([points.situations[points.situation], points.skill])
    return choose_terms(x[picked], revenue[picked], n_terms)


def expected_hinge(hinge: Hinge, mean: Array, sd: float) -> Array:
    """The closed form for a normal variable."""
    z = hinge.sign * (mean - hinge.knot) / max(sd, 1e-12)
    return max(sd, 1e-12) * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))


def _expected_of_skill(hinge: Hinge, points: Points) -> Array:
    """Less what would lie beyond the end of the range."""
    expected = expected_hinge(hinge, points.next_skill, points.skill_sd)
    if points.skill_range is None:
        return expected
    beyond = hinge._replace(knot=points.skill_range[int(hinge.sign > 0)])
    return expected - expected_hinge(beyond, points.next_skill, points.skill_sd)


def evaluate(terms: Sequence[Term], points: Points) -> tuple[Array, Array]:
    """Each term at each point, and its expectation a year on: by Sobol points, exact in skill."""
    n_variables = points.situations.shape[1]
    uniform = qmc.Sobol(n_variables, scramble=False).random(QUASI_DRAWS) + 0.5 / QUASI_DRAWS
    shocks = np.r_[ndtri(uniform), -ndtri(uniform)] @ points.root.T
    later = np.moveaxis(points.next_means.T[:, :, None] + shocks.T[:, None, :], 0, -1)
    markets: dict[Term, tuple[Array, Array]] = {}
    now, expected = np.empty((2, len(terms), len(points.skill)))
    for j, term in enumerate(terms):
        part = tuple(sorted(hinge for hinge in term if hinge.variable < n_variables))
        if part not in markets:
            here, there = np.ones(len(points.situations)), np.ones((len(later), 1))
            for hinge in part:
                here, there = here * hinge.at(points.situations), there * hinge.at(later)
            markets[part] = here, there.mean(axis=1)
        now[j], expected[j] = (each[points.situation] for each in markets[part])
        for hinge in set(term) - set(part):
            now[j] *= np.maximum(hinge.sign * (points.skill - hinge.knot), 0)
            expected[j] *= _expected_of_skill(hinge, points)
    return now.T, expected.T


@dataclass(frozen=True)
class Sieve:
    """Orthonormal basis functions at the points, and their discounted expectations."""

    now: Array
    later: Array
    weights: Array

    @classmethod
    def of(
        cls, values: tuple[Array, Array], points: Points, revenue: Array, discount: float
    ) -> "Sieve":
        """The terms, with a constant and a slope on the terms' fit of revenue for each market."""
        weights = points.weights / points.weights.sum()
        scale = np.sqrt(weights)[:, None]
        now, expected = (np.column_stack([np.ones(len(revenue)), each]) for each in values)
        weighted = now * weights[:, None]
        fitted = np.linalg.lstsq(weighted.T @ now, weighted.T @ revenue, rcond=1e-12)[0]
        dummies = np.eye(points.place.max() + 1)[points.place]
        now, expected = (
            np.column_stack([dummies, each[:, 1:], dummies * (each @ fitted)[:, None]])
            for each in (now, expected)
        )
        kept = independent_columns(scaled := now * scale, 100 * (scaled**2).sum(axis=0))
        unmix = np.zeros((now.shape[1], len(kept)))
        unmix[kept] = np.linalg.inv(np.linalg.cholesky((scaled.T @ scaled)[np.ix_(kept, kept)])).T
        return cls(now @ unmix, discount * expected @ unmix, weights)

    def residuals(self, payoff: Array, b: Array) -> Array:
        """V less log(1 + exp(payoff + discounted E V))."""
        return self.now @ b - np.logaddexp(0, payoff + self.later @ b)

    def solve(self, payoff: Array, start: Array | None = None) -> Array:
        """The coefficients of eq. 4, by Newton's method where it descends, else Gauss-Newton."""
        b = np.zeros(self.now.shape[1]) if start is None else start
        residuals = self.residuals(payoff, b)
        for _ in range(200):
            weighted, bend, gram = self._slopes(payoff, b)
            with suppress(np.linalg.LinAlgError):
                np.linalg.cholesky(hessian := gram - bend @ self.later)
                gram = hessian
            step = np.linalg.solve(gram, weighted @ residuals)
            if np.abs(step).max() < 1e-7 * (1 + np.abs(b).max()):
                return b - step
            loss = self.weights @ residuals**2
            for _ in range(30):
                residuals = self.residuals(payoff, b - step)
                if self.weights @ residuals**2 <= loss * (1 + 1e-12):
                    break
                step /= 2
            b = b - step
        raise NotSettled("The Bellman equation's least-squares fit did not settle.")

    def sensitivity(self, payoff: Array, b: Array, directions: Array) -> Array:
        """db, as the payoff moves along each of the `directions`, by implicit differentiation."""
        weighted, bend, gram = self._slopes(payoff, b)
        pull = weighted * expit(payoff + self.later @ b) + bend
        return np.linalg.solve(gram - bend @ self.later, pull @ directions)

    def _slopes(self, payoff: Array, b: Array) -> tuple[Array, Array, Array]:
        """With G the residuals' Jacobian: G'W, the factor of their second derivative, and G'WG."""
        stay = expit(payoff + self.later @ b)
        slope = self.now - stay[:, None] * self.later
        bend = self.later.T * (self.weights * self.residuals(payoff, b) * stay * (1 - stay))
        weighted = slope.T * self.weights
        return weighted, bend, weighted @ slope
