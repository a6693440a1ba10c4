"""The prior of a log price index: a random walk, plus a rate of growth that drifts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import softmax

from mansard.estimation.contract.result import Array
from mansard.estimation.prices import noise
from mansard.estimation.prices.gaussian import Candidates, Observed

MOMENTUM_YEARS = 2.0
"""The time in which a swing in growth fades to 1/e of its size."""
LONG_RUN_GROWTH_SD = 0.1
_LASTING_SHARE = 0.25
_SEASON_SDS = np.array([0.015, 0.008, 0.004, 0.003, 0.002, 0.002])

_SDS = 0.003 * 2.2 ** np.arange(6)
_TURN_SD = 0.15
LADDER = np.array([(a, b, turn) for a in _SDS for b in _SDS for turn in (0, _TURN_SD)])
"""The values of (walk, growth, turn) that a fit averages over."""


@dataclass(frozen=True)
class Smoothness:
    """Standard deviations in log points: of a year's random walk, and of growth a year.

    `turn` is that of a further change in growth within the last year. However calm the past
    has been, the market may just have turned.
    """

    walk: float
    growth: float
    turn: float = 0.0

    @classmethod
    def expected(cls, chances: Array, ladder: Array = LADDER) -> "Smoothness":
        """The mean over the ladder."""
        return cls(*(chances @ ladder).tolist())

    @property
    def variances(self) -> Array:
        """The multiples of the `shapes`."""
        return np.array([self.walk, self.growth, self.turn]) ** 2

    def covariance(self, years: Array) -> Array:
        """Of a market's log index, without seasons, so many years after a time when it is 0."""
        return np.tensordot(self.variances, shapes(years), 1) + long_run(years)

    def plausible(self, log_sd: float, chance_of_turn: float, ladder: Array = LADDER) -> Array:
        """Prior chances over the ladder: log-normal about this walk and growth."""
        distances = np.log(ladder[:, :2] / [self.walk, self.growth]) / log_sd
        turning = np.where(ladder[:, 2] > 0, chance_of_turn, 1 - chance_of_turn)
        return np.asarray(softmax(np.log(turning) - (distances**2).sum(axis=1) / 2))


USUAL = Smoothness(walk=0.015, growth=0.045)
USUAL_CHANCES = USUAL.plausible(0.7, chance_of_turn=0.2)


def shapes(years: Array) -> Array:
    """The covariances of the walk, of summed growth and of a turn, at standard deviations of 1."""
    earlier, gap = np.minimum.outer(years, years), np.abs(np.subtract.outer(years, years))
    faded = np.exp(-years / MOMENTUM_YEARS)
    ends = np.add.outer(faded, faded) - 1 - np.exp(-gap / MOMENTUM_YEARS)
    swings = 2 * MOMENTUM_YEARS * earlier + MOMENTUM_YEARS**2 * ends
    kinks = np.subtract.outer(years, years[-1] - np.arange(1, 13) / 12).clip(min=0)
    return np.array(
        [earlier, swings + _LASTING_SHARE * np.outer(years, years), kinks @ kinks.T / 12]
    )


def long_run(years: Array) -> Array:
    """The covariance that comes of not knowing the average rate of growth."""
    return LONG_RUN_GROWTH_SD**2 * np.outer(years, years)


def seasons() -> Array:
    """The covariance of twelve monthly effects that sum to 0, slow waves being the likelier."""
    angles = np.subtract.outer(np.arange(12), np.arange(12)) * np.pi / 6
    return np.asarray(np.cos(angles[..., None] * np.arange(1, 7)) @ _SEASON_SDS**2)


def smoothness_of_pairs(
    bought: NDArray[np.int64], sold: NDArray[np.int64], log_returns: Array, periods_a_year: int
) -> Smoothness:
    """One market's, from pairs of sales in numbered periods. The caller leaves out quick ones."""
    apart = sold > bought
    bought, sold, log_returns = bought[apart], sold[apart], log_returns[apart]
    if not len(sold):
        return USUAL
    periods, places = np.unique(np.r_[bought, sold], return_inverse=True)
    rows = np.tile(np.arange(len(sold)), 2)
    design = csr_array((np.repeat([-1.0, 1.0], len(sold)), (rows, places)))
    years, held = (periods - periods[0]) / periods_a_year, (sold - bought) / periods_a_year
    fitted = held * np.median(log_returns / held)
    for _ in range(5):
        errors = noise.of_pairs(log_returns - fitted, held, years[-1])
        weighted = design.T * errors.weights
        working = fitted + errors.steps
        observed = Observed.of((weighted @ design).toarray(), weighted @ working)
        candidates = Candidates(observed, 0 * years, long_run(years), shapes(years), LADDER**2)
        chances = candidates.chances(USUAL_CHANCES)
        fitted = design @ candidates.mean(chances)
    return Smoothness.expected(chances)
