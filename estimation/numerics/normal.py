"""The standard normal distribution, for use inside kernels."""

import math

import numpy as np
from numba import njit
from scipy.interpolate import CubicHermiteSpline
from scipy.special import log_ndtr

from mansard.estimation.contract.result import Array


@njit(inline="always", cache=True)
def density(z: float) -> float:
    """The density at z."""
    return 0.3989422804014327 * math.exp(-0.5 * z * z)


_LOW, _HIGH, _PER_UNIT = -40.0, 8.0, 32


def _table() -> Array:
    x = np.arange(_LOW * _PER_UNIT, _HIGH * _PER_UNIT + 2) / _PER_UNIT
    slopes = np.exp(-(x**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(x))
    return np.ascontiguousarray(CubicHermiteSpline(x, log_ndtr(x), slopes).c.T)


_CUBICS = _table()


@njit(inline="always", cache=True)
def log_phi(x: float) -> tuple[float, float]:
    """log Phi and its slope from a table of cubics, several times quicker than erfc and log.

    It is accurate to 1e-9 within the table. Beyond it, far from any posterior, it is flat.
    """
    shifted = min(max(x, _LOW), _HIGH) - _LOW
    i = np.uint64(shifted * _PER_UNIT)
    u = shifted - float(i) / _PER_UNIT
    a, b, c = _CUBICS[i, 0], _CUBICS[i, 1], _CUBICS[i, 2]
    return ((a * u + b) * u + c) * u + _CUBICS[i, 3], (3 * a * u + 2 * b) * u + c


@njit(forceinline=True, cache=True)
def normal_above(bound: float, rng: np.random.Generator) -> float:
    """A draw above the bound: by plain rejection, or in the tail by Robert's (1995) method."""
    if bound < 0.3:
        while True:
            draw = rng.standard_normal()
            if draw >= bound:
                return draw
    rate = (bound + np.sqrt(bound**2 + 4)) / 2
    while True:
        draw = bound + rng.standard_exponential() / rate
        if rng.standard_exponential() >= (draw - rate) ** 2 / 2:
            return draw
