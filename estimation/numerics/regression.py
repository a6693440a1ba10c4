"""Least squares with an absorbed effect, and the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array


@dataclass(frozen=True)
class Regression:
    """A fit on the columns `kept`. Rows of `influence` sum to the estimation error."""

    kept: list[int]
    coefficients: Array
    residuals: Array
    influence: Array
    degrees_of_freedom: int

    @property
    def covariance(self) -> Array:
        """Heteroskedasticity-robust (HC1)."""
        return self.influence.T @ self.influence


def demean(values: Array, groups: NDArray[np.int64]) -> Array:
    """Subtract each group's mean from a vector, or from every column of a matrix."""
    counts = np.maximum(np.bincount(groups), 1)
    if values.ndim == 1:
        return values - (np.bincount(groups, values) / counts)[groups]
    result = np.empty_like(values)
    for j in range(values.shape[1]):
        result[:, j] = demean(values[:, j], groups)
    return result


def independent_columns(x: Array, scale: Array | None = None) -> list[int]:
    """Columns not spanned by earlier ones. `scale` is each one's sum of squares to judge by."""
    gram = x.T @ x
    scale = np.diag(gram).copy() if scale is None else scale
    kept = []
    for j in range(len(gram)):
        if gram[j, j] > 1e-10 * scale[j]:
            kept.append(j)
            gram = gram - np.outer(gram[:, j], gram[j]) / gram[j, j]
    return kept


def least_squares(y: Array, x: Array, absorb: NDArray[np.int64] | None = None) -> Regression:
    """Regress y on x, dropping collinear columns from the right.

    `absorb` numbers groups from 0, each with an intercept of its own. Without it, x must hold
    the constant.
    """
    scale, n_groups = np.einsum("ij,ij->j", x, x), 0
    if absorb is not None:
        y, x, n_groups = demean(y, absorb), demean(x, absorb), len(np.unique(absorb))
    kept = independent_columns(x, scale)
    x = x[:, kept]
    norms = np.linalg.norm(x, axis=0)
    unit = x / norms
    projector = unit @ np.linalg.inv(unit.T @ unit) / norms
    coefficients = y @ projector
    residuals = y - x @ coefficients
    freedom = len(y) - len(kept) - n_groups
    influence = projector * (residuals * np.sqrt(len(y) / max(freedom, 1)))[:, None]
    return Regression(kept, coefficients, residuals, influence, freedom)


def gradient(function: Callable[[Any], Any], at: Array) -> Array:
    """The gradient of an analytic scalar function, to machine precision, by complex steps."""
    step = 1e-30
    return np.array([function(at + 1j * step * unit).imag / step for unit in np.eye(len(at))])


def delta_error(function: Callable[[Any], Any], at: Array, covariance: Array) -> float:
    """The delta-method standard error of `function(at)`."""
    slope = gradient(function, at)
    return max(float(slope @ covariance @ slope), 0.0) ** 0.5
