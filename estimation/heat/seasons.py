"""The seasons of bargaining power, whose logit is nearly minus that of the share below list."""

import numpy as np
from scipy.special import expit, logit

from mansard.estimation.contract.result import Array
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.tally import Tally

# The prior spread of a yearly wave, in logits. That of a wave k times as fast is k times less.
YEARLY_WAVE_SD = 0.3


def seasonal_effects(tally: Tally, covered: Coverage, step: int) -> Array | None:
    """What each calendar month adds to the logit of bargaining power. None without two years.

    It is a binomial regression on waves, around the centred yearly mean of the share below list.
    The prior leaves a town a smooth season, and lets a large market show each month's own.
    `step` is the months between the rows.
    """
    per_year = 12 // step
    is_whole = covered.are_whole(tally.months)
    if per_year == 1 or not is_whole.any() or np.isnan(tally.counts).any():
        return None
    months, counts = tally.months[is_whole], tally.counts[is_whole]
    places, share = (months - months[0]) // step, tally.means[is_whole, 0]
    if places[-1] + 1 < 2 * per_year:
        return None
    year = np.r_[0.5, np.ones(per_year - 1), 0.5]
    sales, below = (
        np.convolve(np.bincount(places, each), year, "same")[places]
        for each in (counts, counts * share)
    )
    is_inner = (places >= per_year // 2) & (places <= places[-1] - per_year // 2)
    if len(np.unique(months[is_inner] % 12)) < per_year * 2 / 3:
        return None
    usual = logit((below + 0.5) / (sales + 1))[is_inner]

    speeds = np.arange(1, per_year // 2 + 1)
    angles = np.outer(np.arange(12) // step, speeds) * 2 * np.pi / per_year
    waves = np.column_stack([np.ones(12), np.cos(angles), np.sin(angles)])
    precision = np.r_[1.0, np.tile(speeds / YEARLY_WAVE_SD, 2) ** 2]
    x, weights, sizes = waves[months[is_inner] % 12], counts[is_inner], np.zeros(len(precision))
    for _ in range(50):
        chance = expit(usual + x @ sizes)
        curvature = x.T * (weights * chance * (1 - chance)) @ x + np.diag(precision)
        move = np.linalg.solve(
            curvature, x.T @ (weights * (share[is_inner] - chance)) - precision * sizes
        )
        sizes += move / max(1, np.abs(move).max())
        if np.abs(move).max() < 1e-10:
            break
    # With the constant, taking the effects out leaves a year's sales at their own mean.
    return -waves @ sizes
