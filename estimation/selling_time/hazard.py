"""One hazard, of a sale or of a withdrawal: a Poisson regression on pieces of spells."""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import Integers
from mansard.estimation.selling_time.pace import Pace
from mansard.estimation.selling_time.pieces import EDGES, N_BANDS

# The prior mean and standard deviation of each term's effect on the log hazard.
PRICE_TERMS = {
    "price_level": (0.0, 0.3),
    "price_level_squared": (0.0, 0.2),
    "overpricing": (0.0, 1.0),
    "overpricing_above_zero": (0.0, 0.7),
    "price_level_when_new": (0.0, 0.3),
    "overpricing_when_new": (0.0, 1.0),
}
CALENDAR_TERMS = {
    "quarter_pace": (0.4, 0.2),
    "year_pace": (0.3, 0.2),
    "quarter_pace_when_new": (0.0, 0.2),
    "year_pace_when_new": (0.0, 0.2),
    **dict.fromkeys(("season_cos", "season_sin", "season_cos_2", "season_sin_2"), (0.0, 0.15)),
    **dict.fromkeys(("season_cos_when_new", "season_sin_when_new"), (0.0, 0.1)),
}
TERMS = PRICE_TERMS | CALENDAR_TERMS
# What the log hazard may do from one month to the next where the history is too short to tell.
UNKNOWN_SWING = 0.15
_NEWNESS = np.exp(-EDGES[:-1] / 20)


@dataclass(frozen=True)
class Moments:
    """Pieces of spells with what was known at the start of each. `week` is that of their pace."""

    market: Integers
    band: Integers
    day: Array
    week: Integers
    prices: Array

    def terms(self, pace: Pace) -> Array:
        """The columns of TERMS."""
        new, angle = _NEWNESS[self.band], 2 * np.pi / 365.25 * self.day
        level, excess = self.prices.T
        quarter, year = pace.recent[self.market, self.week].T
        cos, sin = np.cos(angle), np.sin(angle)
        prices = level, level**2, excess, np.maximum(excess, 0), level * new, excess * new
        season = cos, sin, cos * cos - sin * sin, 2 * sin * cos, cos * new, sin * new
        return np.array([*prices, quarter, year, quarter * new, year * new, *season]).T


@dataclass(frozen=True)
class Hazard:
    """The coefficients are each band's log hazard, then TERMS.

    `swing` is the variance of a market's monthly log hazard around the fit.
    """

    pace: Pace
    coefficients: Array
    covariance: Array
    swing: float

    def effect(self, term: str) -> float:
        """The coefficient of one of TERMS."""
        return float(self.coefficients[N_BANDS + list(TERMS).index(term)])

    def daily(self, at: Moments) -> Array:
        """Events for each day on the market."""
        base, slopes = self.coefficients[:N_BANDS], self.coefficients[N_BANDS:]
        level = self.pace.level[at.market, at.band]
        return np.exp(base[at.band] + level + at.terms(self.pace) @ slopes)

    def log_sd(self, at: Moments) -> Array:
        """The uncertainty of its log."""
        x, covariance = at.terms(self.pace), self.covariance
        shared = x @ covariance[N_BANDS:, N_BANDS:] + 2 * covariance[at.band, N_BANDS:]
        own = np.diag(covariance)[at.band] + self.pace.variance[at.market, at.band]
        return np.sqrt((shared * x).sum(axis=1) + own + self.swing)


def estimate(
    at: Moments, days: Array, is_event: np.ndarray, pace: Pace, step_sd: float, has_seasons: bool
) -> Hazard:
    """The posterior mode, by Newton's method. Bands differ from their neighbours by `step_sd`.

    Without `has_seasons`, the calendar's terms keep their prior means.
    """
    x, band = at.terms(pace), at.band
    exposure = days * np.exp(pace.level[at.market, band])
    mean, precision = _prior(np.log((is_event.sum() + 0.5) / exposure.sum()), step_sd, has_seasons)

    def evaluate(vector: Array) -> tuple[float, Array]:
        index = vector[band] + x @ vector[N_BANDS:]
        expected = exposure * np.exp(np.minimum(index, 20))
        penalty = (vector - mean) @ precision @ (vector - mean) / 2
        return index[is_event].sum() - expected.sum() - penalty, expected

    def by_band(values: np.ndarray) -> np.ndarray:
        return np.bincount(band, values, N_BANDS)

    vector = mean.copy()
    vector[:N_BANDS] = np.log((by_band(is_event) + 1) / (by_band(exposure) + np.exp(-mean[0])))
    value, expected = evaluate(vector)
    for _ in range(100):
        weighted, errors = x * expected[:, None], is_event - expected
        cross = np.array([by_band(column) for column in weighted.T])
        hessian = precision + np.block(
            [[np.diag(by_band(expected)), cross.T], [cross, weighted.T @ x]]
        )
        slope = np.r_[by_band(errors), errors @ x] - precision @ (vector - mean)
        step = np.linalg.solve(hessian, slope)
        if slope @ step < 1e-4:
            swing = _swing(at, is_event, expected) + UNKNOWN_SWING**2 * (not has_seasons)
            return Hazard(pace, vector + step, np.linalg.inv(hessian), swing)
        while (trial := evaluate(vector + step))[0] < value:
            step /= 2
        vector, (value, expected) = vector + step, trial
    raise ArithmeticError("The hazard's regression did not converge.")


def _prior(level: float, step_sd: float, has_seasons: bool) -> tuple[Array, Array]:
    means, sds = np.array(list(TERMS.values())).T
    if not has_seasons:
        sds[len(PRICE_TERMS) :] = 1e-4
    steps = np.diff(np.eye(N_BANDS), axis=0) / step_sd
    precision = np.diag(np.r_[1e-2, np.zeros(N_BANDS - 1), sds**-2])
    precision[:N_BANDS, :N_BANDS] += steps.T @ steps
    return np.r_[np.full(N_BANDS, level), means], precision


def _swing(at: Moments, is_event: np.ndarray, expected: Array) -> float:
    """The variance of markets' months, beyond that of counting."""
    month = ((at.day - at.day.min()) // 30).astype(np.int64)
    cell = at.market * (month.max() + 1) + month
    seen, due = np.bincount(cell, is_event), np.bincount(cell, expected)
    return max(float(((seen - due) ** 2 - seen).sum() / (due @ due)), 0.0)
