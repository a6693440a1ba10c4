"""Natural cubic splines on an even grid, straight beyond its ends, for use inside kernels."""

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.vectorised import kernel


@kernel
def fit_splines(values: Array) -> Array:
    """For each row of `values`, each interval's four coefficients: [interval, row, power]."""
    n_rows, n = values.shape
    cubics, bend, pivot = np.empty((n - 1, n_rows, 4)), np.empty(n), np.empty(n)
    pivot[0] = bend[0] = bend[n - 1] = 0.0
    for i in range(1, n - 1):
        pivot[i] = 1 / (4 - pivot[i - 1])
    for row in range(n_rows):
        y = values[row]
        for i in range(1, n - 1):
            bend[i] = (y[i - 1] - 2 * y[i] + y[i + 1] - bend[i - 1]) * pivot[i]
        for i in range(n - 2, -1, -1):
            if i:
                bend[i] -= pivot[i] * bend[i + 1]
            cubics[i, row, 0] = y[i]
            cubics[i, row, 1] = y[i + 1] - y[i] - 2 * bend[i] - bend[i + 1]
            cubics[i, row, 2] = 3 * bend[i]
            cubics[i, row, 3] = bend[i + 1] - bend[i]
    return cubics


@njit(inline="always", cache=True)
def spline_at(cubics: Array, row: int, position: float) -> tuple[float, float]:
    """The value and slope at a position that is counted in grid steps."""
    # Written so that a position that is not a number still indexes within the array.
    i = int(min(position, len(cubics) - 1.0)) if position > 0 else 0
    u = min(max(position - i, 0.0), 1.0)
    b, c, d = cubics[i, row, 1], cubics[i, row, 2], cubics[i, row, 3]
    slope = b + u * (2 * c + 3 * d * u)
    return cubics[i, row, 0] + u * (b + u * (c + u * d)) + slope * (position - i - u), slope


@kernel
def curve_at(cubics: Array, row: int, positions: Array) -> Array:
    """A spline of logs at many positions, kept to where its exp is a positive number."""
    result = np.empty(len(positions))
    for i in range(len(positions)):
        result[i] = min(max(spline_at(cubics, row, positions[i])[0], -600.0), 50.0)
    return result
