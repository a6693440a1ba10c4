"""The iteration on buyers' log values of search."""

import math
from collections.abc import Callable

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.model import TYPES
from mansard.estimation.numerics.vectorised import kernel

TOLERANCE = 1e-10
MAX_ITERATIONS = 150
_MEMORY = 8
_WEIGHTS = np.sqrt(TYPES.weights)


class NoEquilibrium(Exception):
    """The iteration did not converge."""


def fixed_point(respond: Callable[[Array], Array], point: Array) -> tuple[Array, int]:
    """Take the steps that `respond` gives until they vanish, with Anderson's acceleration."""
    points, steps = np.empty((2, MAX_ITERATIONS, len(point)))
    first, best = 0, np.inf
    for i in range(MAX_ITERATIONS):
        points[i] = point
        steps[i] = step = respond(point)
        size, weighted = float(np.abs(step).max()), math.sqrt((_WEIGHTS * step) @ step)
        if size < TOLERANCE:
            return point, i + 1
        if not math.isfinite(size):
            break
        if size >= 0.3 or weighted > 2 * best:
            first, best = i, np.inf
        first, best = max(first, i - _MEMORY), min(best, weighted)
        if first < i:
            step = _mixed(points[first : i + 1], steps[first : i + 1])
            step *= min(1, 0.5 / np.abs(step).max())
        point = point + step
    raise NoEquilibrium(f"buyers' values still moved by {size:.1g} after {i + 1} iterations")


@kernel
def _mixed(points: Array, steps: Array) -> Array:
    """The move to the mix of these iterations whose step is least, and on by that step.

    It is weighted least squares by Gram and Schmidt, the newest difference first. One that the
    newer ones all but explain is left out.
    """
    last, n = len(steps) - 1, steps.shape[1]
    changes, shifts, move = np.empty((last, n)), np.empty((last, n)), np.empty(n)
    for j in range(n):
        move[j] = steps[last, j]
    kept = 0
    for i in range(last, 0, -1):
        change, shift = changes[kept], shifts[kept]
        for j in range(n):
            change[j] = steps[i, j] - steps[i - 1, j]
            shift[j] = points[i, j] - points[i - 1, j] + change[j]
        whole = _inner(change, change)
        for k in range(kept):
            share = _inner(change, changes[k]) / _inner(changes[k], changes[k])
            for j in range(n):
                change[j] -= share * changes[k, j]
                shift[j] -= share * shifts[k, j]
        if _inner(change, change) > 1e-16 * whole:
            share = _inner(change, steps[last]) / _inner(change, change)
            for j in range(n):
                move[j] -= share * shift[j]
            kept += 1
    return move


@kernel
def _inner(a: Array, b: Array) -> float:
    total = 0.0
    for j in range(len(a)):
        total += _WEIGHTS[j] * a[j] * b[j]
    return total
