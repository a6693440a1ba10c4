"""A cell's row of the equations' design matrix, for the work that needs one."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.model import (
    CASH,
    CASH_LOG_LTV,
    FORECLOSURE,
    OPEN,
    UNKNOWN,
    Cells,
    Panel,
)
from mansard.estimation.ltv.terms import AGE, AGE_LOADING, RATE, SIZE, SIZE_LOADING


class Cell(NamedTuple):
    """One cell's data. Helpers take this, since passing the panel's arrays costs far more."""

    quarter: int
    duration: int
    size: float
    age: float
    rate_change: float
    log_loan: float
    is_known: bool
    ending: int
    """The spell's, in its last cell; OPEN in the others."""


@njit(cache=True)
def cells_of(panel: Panel, s: int) -> list[Cell]:
    """A spell's cells."""
    start, first, n = panel.start[s], panel.offset[s], panel.offset[s + 1] - panel.offset[s]
    size, age, ending = panel.size[s], panel.age[s], panel.ending[s]
    loans, rates, has_sales = panel.log_loan, panel.rate_change, panel.has_sales
    return [
        Cell(
            start + 1 + j,
            1 + j,
            size,
            age,
            rates[first + j],
            loans[first + j],
            has_sales[start + 1 + j] & (loans[first + j] > UNKNOWN),
            ending if j == n - 1 else OPEN,
        )
        for j in range(n)
    ]


@njit(forceinline=True, cache=True)
def is_observed(cell: Cell, equation: int) -> bool:
    """Whether the cell shows the equation's outcome."""
    return cell.is_known and not (equation == 0 and cell.ending == FORECLOSURE)


@njit(forceinline=True, cache=True)
def parts(cell: Cell, tables: Array, k: int) -> tuple[float, float]:
    """Row k of the tables at a cell: the part without log LTV, and the loading on it."""
    n, t, row = (
        np.uint64(tables.shape[1] - 5) // np.uint64(3),
        np.uint64(cell.quarter),
        np.uint64(k),
    )
    scalars = tables.shape[1] - 5
    level = tables[row, t] + tables[row, n + np.uint64(cell.duration)]
    level += tables[row, scalars + SIZE] * cell.size + tables[row, scalars + AGE] * cell.age
    level += tables[row, scalars + RATE] * cell.rate_change
    loading = tables[row, n + n + t] + tables[row, scalars + SIZE_LOADING] * cell.size
    return level, loading + tables[row, scalars + AGE_LOADING] * cell.age


@njit(forceinline=True, cache=True)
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
        for i, cell in enumerate(cells_of(panel, s), panel.offset[s]):
            if cell.is_known:
                t, log_ltv = cell.quarter, log_ltv_of(cell.log_loan, prices[i])
                counts[t] += 1
                for k in range(n_terms):
                    level, loading = parts(cell, terms, k)
                    levels[t, k] += level
                    loadings[t, k] += loading
                    moments[0, k] += level + loading * log_ltv
                    moments[1, k] += (level + loading * log_ltv) ** 2
                for e in range(len(tables)):
                    level, loading = parts(cell, tables, e)
                    chance = math.erfc(-(level + loading * log_ltv) / math.sqrt(2)) / 2
                    expected[e, t] += chance * is_observed(cell, e)
    return counts, levels, loadings, moments, expected
