"""The default model's chain: Hamiltonian moves of the index and the law together."""

import math

import numpy as np
from scipy.special import expit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.solution import Feedback, Solution

WARM_UP = 40
TARGET_ACCEPTANCE = 0.8
_QUARTER_TURN = np.pi / 2
_MAX_STEPS = 16


class Bend:
    """Straightens the ridge along which the walk and the noise share a resale's variance.

    Both logs are shifted alike, by a function of their difference, so volumes are unchanged.
    """

    def __init__(self, solution: Solution) -> None:
        self.sigma = solution.resales.spread.shape[1]
        self.log_hold = math.log(np.median(solution.resales.held) / 4 / 2)
        self.odds = self._log_odds(solution.point)

    def _log_odds(self, point: Array) -> float:
        """Of the walk's variance over a typical hold, against the noise of two prices."""
        return 2 * float(point[self.sigma] - point[self.sigma + 1]) + self.log_hold

    def of(self, point: Array) -> tuple[Array, float]:
        """The bent point, and the shift's derivative by log sigma."""
        odds, bent = self._log_odds(point), point.copy()
        total = np.logaddexp(0, odds) - np.logaddexp(0, self.odds)
        bent[self.sigma : self.sigma + 2] -= (total - expit(self.odds) * (odds - self.odds)) / 2
        return bent, float(expit(self.odds) - expit(odds))


class HamiltonChain:
    """The posterior's normal part is followed exactly, and only the rest by leapfrog steps.

    So where the posterior is normal, one gradient gives one independent draw.
    """

    def __init__(self, solution: Solution, feedback: Feedback, rng: np.random.Generator) -> None:
        self.solution, self.feedback, self.rng = solution, feedback, rng
        self.angle, self._bend = _QUARTER_TURN / 3, Bend(solution)
        self._place = 1.5 * rng.standard_normal(len(solution.point))
        self._current = self._beyond_normal(self._place)

    def _beyond_normal(self, place: Array) -> tuple[float, Array]:
        solution, sigma = self.solution, self._bend.sigma
        point, turn = self._bend.of(solution.point + solution.root @ place)
        value, slope = solution.resales.log_posterior(point)
        slope[sigma : sigma + 2] += (slope[sigma] + slope[sigma + 1]) * np.array([turn, -turn])
        return value + float(place @ place) / 2, solution.root.T @ slope + place

    def warm_up(self) -> None:
        """Find the longest step that is accepted often enough."""
        for n_moves in range(WARM_UP):
            surplus = self._move() - TARGET_ACCEPTANCE
            self.angle *= np.exp(2 * surplus / (n_moves + 4) ** 0.7)
            self.angle = np.clip(self.angle, _QUARTER_TURN / _MAX_STEPS, _QUARTER_TURN)

    def _move(self) -> float:
        """One trajectory. Returns the chance with which it was accepted."""
        # An occasional short step frees the chain from a place where the Hessian is far off.
        n_steps = int(np.ceil(_QUARTER_TURN / self.angle)) * (2 if self.rng.random() < 0.1 else 1)
        angle = self.rng.uniform(0.85, 1.25) * _QUARTER_TURN / n_steps
        # Far from normal, as with few resales, the posterior has ridges that take longer to travel.
        if self.angle < _QUARTER_TURN / 2 and self.rng.random() < 0.3:
            n_steps *= 3
        place, speed = self._place, self.rng.standard_normal(len(self._place))
        value, slope = self._current
        before = value - (place @ place + speed @ speed) / 2
        cos, sin, kick = np.cos(angle), np.sin(angle), np.tan(angle / 2)
        for _ in range(n_steps):
            speed = speed + kick * slope
            place, speed = cos * place + sin * speed, cos * speed - sin * place
            value, slope = self._beyond_normal(place)
            speed = speed + kick * slope
        if not np.isfinite(value):
            return 0.0
        log_ratio = value - (place @ place + speed @ speed) / 2 - before
        chance = float(np.exp(min(float(log_ratio), 0)))
        if self.rng.random() < chance:
            self._place, self._current = place, (value, slope)
        return chance

    def draw(self, n_draws: int) -> Array:
        """Levels, coefficients and the law's parameters."""
        solution, points = self.solution, np.empty((n_draws, len(self._place)))
        for i in range(n_draws):
            self._move()
            points[i] = self._bend.of(solution.point + solution.root @ self._place)[0]
        draws = self.feedback.joint(solution, points, self.rng)
        first = solution.problem.n_levels + len(solution.coefficients)
        draws[:, first:] = np.exp(draws[:, first:])
        return draws
