"""The trade and foreclosure equations, with each home's unseen value filtered out.

Through a spell the value is kept as one normal, updated each quarter by whether the home sold.
That gives the chance of each outcome given the past, from which the coefficients are estimated,
and the tilt that the outcomes so far put on the value.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.law import Law
from mansard.estimation.ltv.mixture import Tilt
from mansard.estimation.ltv.model import CASH, PRIOR_VARIANCE, TRADE, Cells, Panel, Problem
from mansard.estimation.ltv.rows import cells_of, is_observed, log_ltv_of, parts
from mansard.estimation.numerics.normal import log_phi


class Selection(NamedTuple):
    """One pass of the filter. Coefficients are those of all equations, end to end."""

    by_cell: Cells
    """The tilt's slope, then its curvature, after each cell's outcome."""
    if_sold: Tilt
    """By spell, in its last cell: after its sale or, where it is open, had it sold."""
    score: Array
    information: Array
    by_index: Array
    """Coefficients by quarters: what a rise in the log index takes off the score."""


def filter_values(
    problem: Problem, index: Array, law: Law, coefficients: Array, *, with_information: bool = False
) -> Selection:
    """The score and information include the coefficients' prior."""
    n_terms, terms = len(problem.terms), np.ascontiguousarray(problem.basis.T)
    tables = coefficients.reshape(problem.n_equations, n_terms) @ terms
    by_cell, if_sold, score, grams, by_index = _filter(
        problem.panel, index, tables, terms, *law.moments(), with_information
    )
    information = np.eye(len(coefficients)) / PRIOR_VARIANCE
    for e, gram in enumerate(grams):
        own = slice(e * n_terms, (e + 1) * n_terms)
        information[own, own] += gram + np.tril(gram, -1).T
    return Selection(
        by_cell,
        Tilt(*if_sold),
        score.ravel() - coefficients / PRIOR_VARIANCE,
        information,
        by_index.transpose(0, 2, 1).reshape(len(coefficients), len(index)),
    )


@njit(forceinline=True, cache=True, error_model="numpy")
def _updated(mean: float, variance: float, z: float, gain: float) -> tuple[float, float, float]:
    """The moments after an outcome of chance Phi(z), which moves by `gain` with the value."""
    mills = log_phi(z)[1]
    lost = min(max(mills * (mills + z), 0.0), 1.0) * (gain * variance) ** 2
    return mean + mills * gain * variance, variance - lost, mills


@njit(nogil=True, cache=True, error_model="numpy")
def _filter(
    panel: Panel,
    index: Array,
    tables: Array,
    terms: Array,
    means: Array,
    variances: Array,
    with_information: bool,
) -> tuple[Cells, Array, Array, Array, Array]:
    n_equations, n_terms, n_spells = len(tables), len(terms), len(panel.start)
    by_cell, if_sold = np.zeros((2, len(panel.log_loan)), np.float32), np.zeros((2, n_spells))
    score, row = np.zeros((n_equations, n_terms)), np.empty(n_terms)
    grams = np.zeros((n_equations, n_terms, n_terms))
    by_index = np.zeros((n_equations, len(index), n_terms))
    for s in range(n_spells if n_equations else 0):
        start, first, n = panel.start[s], panel.offset[s], panel.offset[s + 1] - panel.offset[s]
        base, mean, variance = panel.log_price[s] - index[start], means[0], variances[0]
        for j, cell in enumerate(cells_of(panel, s)):
            mean += means[j + 1] - means[j]
            variance += variances[j + 1] - variances[j]
            sold = mean, variance
            # Foreclosure comes first, as it hides whether the owner would have sold.
            for e in range(n_equations - 1, -1, -1):
                if not is_observed(cell, e):
                    continue
                level, loading = parts(cell, tables, e)
                log_ltv = log_ltv_of(cell.log_loan, base + index[cell.quarter] + mean)
                felt = loading if cell.log_loan > CASH else 0.0
                scale = 1 / np.sqrt(1 + felt**2 * variance)
                z, gain = scale * (level + loading * log_ltv), -scale * felt
                log_ltv += z * gain * variance
                sign = 1.0 if cell.ending == TRADE + e else -1.0
                if j == n - 1 and (e == 0 or sign > 0):
                    sold = _updated(mean, variance, z, gain)[:2]
                mean, variance, mills = _updated(mean, variance, sign * z, sign * gain)
                for k in range(n_terms):
                    level, loading = parts(cell, terms, k)
                    row[k] = scale * (level + loading * log_ltv)
                    score[e, k] += sign * mills * row[k]
                if with_information:
                    weight = mills * log_phi(-sign * z)[1]
                    for k in range(n_terms):
                        weighted = weight * row[k]
                        by_index[e, cell.quarter, k] += weighted * gain
                        by_index[e, start, k] -= weighted * gain
                        for other in range(k + 1):
                            grams[e, k, other] += weighted * row[other]
            slope, curvature = means[j + 1] / variances[j + 1], 1 / variances[j + 1]
            by_cell[0, first + j] = mean / variance - slope
            by_cell[1, first + j] = max(1 / variance - curvature, 0.0)
            if j == n - 1:
                if_sold[0, s] = sold[0] / sold[1] - slope
                if_sold[1, s] = max(1 / sold[1] - curvature, 0.0)
    return by_cell, if_sold, score, grams, by_index
