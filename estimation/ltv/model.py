"""The panel, the parameters and their prior (eqs. 18 to 20, and section A4).

A spell runs from a sale of a property to its next sale, or to the end of the data. Its cells are
the quarters after the first, in each of which the property may trade.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from mansard.estimation.contract.result import Array

Cells = NDArray[np.float32]

OPEN, TRADE, FORECLOSURE = 0, 1, 2
CASH_LOG_LTV = -3.0
# In `log_loan`, beside real values. Sentinels, as the kernels' arithmetic assumes no NaN.
CASH, UNKNOWN = -1e3, -2e3

PRIOR_VARIANCE = 100.0
SIGMA_SHAPE, SIGMA_SCALE = 2.1, 1 / 600


class Panel(NamedTuple):
    """Arrays by spell, then by cell, then by quarter. Spell s has cells offset[s]:offset[s + 1]."""

    start: NDArray[np.int64]
    ending: NDArray[np.int64]
    """OPEN, TRADE or FORECLOSURE."""
    log_price: Array
    log_return: Array
    """To the next sale; 0 for an open spell."""
    first_log_loan: Array
    """The buyer's balance in the quarter of purchase."""
    size: Array
    """Thousands of square feet."""
    age: Array
    """Years, as of quarter 0."""
    offset: NDArray[np.int64]
    log_loan: Cells
    """In the quarter of a sale, the seller's."""
    rate_change: Cells
    """The prevailing rate less the loan's own, as a fraction."""
    has_sales: NDArray[np.bool_]
    """A quarter without any is taken for a gap in the records."""
    is_foreclosed: NDArray[np.bool_]
    """By spell. Unlike `ending`, it does not depend on there being an equation for it."""


@dataclass(frozen=True)
class Problem:
    """Theta is the log index levels, each equation's coefficients, and then the law of prices.

    In the paper's walk, to which `unpack` and `log_prior` belong, that law is log sigma alone.
    """

    panel: Panel
    spread: Array
    """Quarters by free levels. In the walk, one that no pair reaches is interpolated."""
    terms: list[str]
    basis: Array
    """From an equation's coefficients to the tables that the kernels read; see `terms`."""
    n_equations: int

    @property
    def n_levels(self) -> int:
        """The free index levels."""
        return self.spread.shape[1]

    @property
    def closed(self) -> NDArray[np.int64]:
        """The spells that end in a sale."""
        return np.flatnonzero(self.panel.ending != OPEN)

    @property
    def current(self) -> NDArray[np.int64]:
        """The spells of today's owners."""
        return np.flatnonzero(self.panel.ending == OPEN)

    @property
    def equations(self) -> tuple[str, ...]:
        """Their names."""
        return ("trade", "foreclosure")[: self.n_equations]

    def log_index(self, theta: Array) -> Array:
        """The cumulated delta of each quarter; `theta` may hold one draw a row."""
        return theta[..., : self.n_levels] @ self.spread.T

    def coefficients(self, theta: Array) -> Array:
        """Equations by terms: alpha and gamma."""
        shape = (*theta.shape[:-1], self.n_equations, len(self.terms))
        return theta[..., self.n_levels :][..., : shape[-2] * shape[-1]].reshape(shape)

    def bare_coefficients(self) -> Array:
        """Equations with nothing but intercepts, end to end."""
        is_intercept = np.array([name.startswith("intercept") for name in self.terms])
        counts = [(self.panel.ending == TRADE + e).sum() for e in range(self.n_equations)]
        rates = np.minimum(np.array(counts) / len(self.panel.log_loan), 0.9)
        return np.outer(ndtri(rates), is_intercept).ravel()

    def unpack(self, theta: Array) -> tuple[Array, Array, float]:
        """What the kernels take: the log index, the equations' tables, and quarterly sigma."""
        tables = self.coefficients(theta) @ self.basis.T
        return self.log_index(theta), tables, float(np.exp(theta[-1]))

    def log_prior(self, theta: Array) -> tuple[float, Array]:
        """Its value and gradient. Returns are N(0, 100 sigma^2); sigma^2 is inverse gamma."""
        steps = np.diff(self.spread, axis=0)
        returns, coefficients = steps @ theta[: self.n_levels], theta[self.n_levels : -1]
        precision, power = np.exp(-2 * theta[-1]), 2 * SIGMA_SHAPE + self.n_levels
        scale = SIGMA_SCALE + returns @ returns / PRIOR_VARIANCE / 2
        value = (
            -power * theta[-1]
            - scale * precision
            - coefficients @ coefficients / PRIOR_VARIANCE / 2
        )
        gradient: Any = np.r_[
            -precision * steps.T @ returns / PRIOR_VARIANCE,
            -coefficients / PRIOR_VARIANCE,
            2 * scale * precision - power,
        ]
        return float(value), gradient
