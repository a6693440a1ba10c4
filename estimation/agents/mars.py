"""The forward pass of Friedman's (1991) MARS, which ranks products of hinges by what they add."""

from typing import NamedTuple

import numpy as np

from mansard.estimation.contract.result import Array

KNOT_QUANTILES = (0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.97, 0.99)
MAX_DEGREE = 3


class Hinge(NamedTuple):
    """max(0, sign (x - knot)) of one variable."""

    variable: int
    knot: float
    sign: float

    def at(self, x: Array) -> Array:
        """Of points whose last axis is the variables."""
        return np.maximum(self.sign * (x[..., self.variable] - self.knot), 0)


Term = tuple[Hinge, ...]


def choose_terms(x: Array, y: Array, n_terms: int) -> list[Term]:
    """Up to so many terms beside the constant, each an earlier one times a new variable's hinge."""
    hinges = [
        Hinge(k, float(knot), sign)
        for k in range(x.shape[1])
        for knot in np.unique(np.quantile(x[:, k], KNOT_QUANTILES))
        for sign in (1.0, -1.0)
        if np.ptp(x[:, k]) > 1e-9
    ]
    values = np.array([hinge.at(x) for hinge in hinges])
    parents: list[tuple[Term, Array]] = []
    # For each parent and hinge: the product's sum of squares, and what the fit leaves of that.
    totals, free = np.empty((0, len(hinges))), np.empty((0, len(hinges)))
    axes, residual = np.empty((0, len(y))), y.astype(float)
    chosen: list[Term] = []
    term: Term = ()
    column = np.ones(len(y))
    while True:
        axis = column - axes.T @ (axes @ column)
        axis /= np.linalg.norm(axis)
        axes, residual = np.vstack([axes, axis]), residual - axis * (axis @ residual)
        if parents:
            free = free - (np.array([each * axis for _, each in parents]) @ values.T) ** 2
        if len(term) < MAX_DEGREE:
            is_new = [all(hinge.variable != old.variable for old in term) for hinge in hinges]
            products = values * column * np.array(is_new)[:, None]
            parents.append((term, column))
            totals = np.vstack([totals, (products**2).sum(axis=1)])
            free = np.vstack([free, totals[-1] - ((products @ axes.T) ** 2).sum(axis=1)])
        along = np.array([each * residual for _, each in parents]) @ values.T
        gains = np.where(free > 1e-7 * totals, along**2 / np.maximum(free, 1e-300), 0)
        if len(chosen) == n_terms or gains.max() <= 1e-10 * y.var() * len(y):
            return chosen
        parent, hinge = np.unravel_index(gains.argmax(), gains.shape)
        term, column = (*parents[parent][0], hinges[hinge]), parents[parent][1] * values[hinge]
        chosen.append(term)
