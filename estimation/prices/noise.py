"""Heavy-tailed errors, as the weights of a least-squares step."""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array

DEGREES_OF_FREEDOM = 3
_MEDIAN_ERROR = 0.7649
"""Of Student's t with those degrees of freedom."""
_USUAL_PAIR_SCALE, _USUAL_SINGLE_SCALE, _LEAST_SCALE = 0.08, 0.16, 0.004
_PRIOR_SALES = 4
_YEARLY_WIDENING = {0.0: -1.0, 0.06: 0.0, 0.25: 0.0, 1.0: -1.5}
"""The share by which a pair's variance may grow with each year held, and its log prior chance."""


@dataclass(frozen=True)
class Errors:
    """Regressing `fitted + steps` with `weights` moves towards the Student-t estimate.

    The weights are scaled so that the regression's precision is the estimate's sandwich
    precision, whatever the errors' true distribution. `sizes` are the errors in scales.
    """

    weights: Array
    steps: Array
    sizes: Array
    scale: float


def of_pairs(residuals: Array, years_held: Array, n_fitted: float) -> Errors:
    """The errors of pairs, which widen with the time held as far as the data say."""
    if not len(residuals):
        return _errors(residuals, residuals)
    best: tuple[float, Array] = -np.inf, residuals
    for widening, log_prior in _YEARLY_WIDENING.items():
        shape = np.sqrt((1 + widening * years_held) / (1 + widening * years_held.mean()))
        scales = shape * _scale(residuals / shape, _USUAL_PAIR_SCALE, n_fitted)
        tails = np.log1p((residuals / scales) ** 2 / DEGREES_OF_FREEDOM).sum()
        fit = log_prior - np.log(scales).sum() - (DEGREES_OF_FREEDOM + 1) / 2 * tails
        if fit > best[0]:
            best = fit, scales
    return _errors(residuals, best[1])


def of_singles(residuals: Array, n_fitted: float) -> Errors:
    """The errors of single sales, about what their characteristics predict."""
    if not len(residuals):
        return _errors(residuals, residuals)
    scale = _scale(residuals, _USUAL_SINGLE_SCALE, n_fitted)
    return _errors(residuals, np.full(len(residuals), scale))


def _scale(residuals: Array, usual: float, n_fitted: float) -> float:
    """From the median error, which renovations do not move. With few sales, nearer the usual."""
    n = len(residuals)
    free = n * n / (n + n_fitted)
    seen = max(
        float(np.median(np.abs(residuals))) / _MEDIAN_ERROR * np.sqrt(n / free), _LEAST_SCALE
    )
    return float(usual * (seen / usual) ** (free / (free + _PRIOR_SALES)))


def _errors(residuals: Array, scales: Array) -> Errors:
    sizes, freedom = residuals / scales, DEGREES_OF_FREEDOM
    trust = (freedom + 1) / (freedom + sizes**2)
    # For Student-t errors both sums below average this, and a small sample leans on it.
    leaning = 5 * _PRIOR_SALES
    expected = leaning * (freedom + 1) / (freedom + 3)
    curvature = (trust * (freedom - sizes**2) / (freedom + sizes**2)).sum() + expected
    spread = ((trust * sizes) ** 2).sum() + expected
    share = float(np.clip(curvature / (trust.sum() + leaning), 0.65, 1))
    weights = trust * share * max(curvature / spread, 0.3) / scales**2
    return Errors(weights, residuals / share, sizes, float(scales.mean()) if len(scales) else 0.0)
