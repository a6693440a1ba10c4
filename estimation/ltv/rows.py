"""A cell's row of the equations' design matrix, for the work that needs one."""

import math

import numpy as np
from numba import njit

from mansard.estimation.ltv.model import CASH, CASH_LOG_LTV, FORECLOSURE, UNKNOWN, Cells, Panel
from mansard.estimation.ltv.terms import AGE, AGE_LOADING, RATE, SIZE, SIZE_LOADING
from mansard.estimation.result import Array


@njit(inline="always", cache=True)
def is_observed(panel: Panel, s: int, j: int, equation: int) -> bool:
    """Whether the spell's j-th cell shows the equation's outcome."""
    cell = panel.offset[s] + j
    is_hidden = equation == 0 and panel.ending[s] == FORECLOSURE and cell + 1 == panel.offset[s + 1]
    return (
        not is_hidden and panel.has_sales[panel.start[s] + 1 + j] and panel.log_loan[cell] > UNKNOWN
    )


@njit(inline="always", cache=True)
def parts(panel: Panel, s: int, j: int, tables: Array, k: int) -> tuple[float, float]:
    """Row k of the tables at a cell: the part without log LTV, and the loading on it."""
    n, t, size, age = len(panel.has_sales), panel.start[s] + 1 + j, panel.size[s], panel.age[s]
    level = (
        tables[k, t]
        + tables[k, n + 1 + j]
        + tables[k, 3 * n + SIZE] * size
        + tables[k, 3 * n + AGE] * age
    )
    level += tables[k, 3 * n + RATE] * panel.rate_change[panel.offset[s] + j]
    loading = (
        tables[k, 2 * n + t]
        + tables[k, 3 * n + SIZE_LOADING] * size
        + tables[k, 3 * n + AGE_LOADING] * age
    )
    return level, loading


@njit(inline="always", cache=True)
def log_ltv_of(log_loan: float, log_price: float) -> float:
    """A cash owner's is fixed."""
    return log_loan - log_price if log_loan > CASH else CASH_LOG_LTV


@njit(nogil=True, cache=True)
def describe_rows(
    panel: Panel, terms: Array, tables: Array, prices: Cells
) -> tuple[Array, Array, Array, Array, Array]:
    """Sums over the observed cells, given the transposed basis `terms` and a draw.

    By quarter: the cells, each term's level, and its loading. By term: its value and its square.
    By equation and quarter: the events expected.
    """
    n_quarters, n_terms = len(panel.has_sales), len(terms)
    counts, moments = np.zeros(n_quarters), np.zeros((2, n_terms))
    levels, loadings = np.zeros((n_quarters, n_terms)), np.zeros((n_quarters, n_terms))
    expected = np.zeros((len(tables), n_quarters))
    for s in range(len(panel.start)):
        for j in range(panel.offset[s + 1] - panel.offset[s]):
            if is_observed(panel, s, j, 1):
                t, cell = panel.start[s] + 1 + j, panel.offset[s] + j
                log_ltv = log_ltv_of(panel.log_loan[cell], prices[cell])
                counts[t] += 1
                for k in range(n_terms):
                    level, loading = parts(panel, s, j, terms, k)
                    levels[t, k] += level
                    loadings[t, k] += loading
                    moments[0, k] += level + loading * log_ltv
                    moments[1, k] += (level + loading * log_ltv) ** 2
                for e in range(len(tables)):
                    level, loading = parts(panel, s, j, tables, e)
                    chance = math.erfc(-(level + loading * log_ltv) / math.sqrt(2)) / 2
                    expected[e, t] += chance * is_observed(panel, s, j, e)
    return counts, levels, loadings, moments, expected
