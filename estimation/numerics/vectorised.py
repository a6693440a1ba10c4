"""exp and the normal's tail as plain arithmetic, so that a loop computes several at once.

A call to the C library would keep the compiler from vectorising such a loop. Their relative
error is under 1e-12.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.polynomial import chebyshev
from scipy.special import erfcx, factorial

# A loop of this length fills whole vector registers.
LANES = 32

# fastmath is always given, since a kernel would otherwise take that of its first caller.
kernel = njit(nogil=True, cache=True, error_model="numpy", fastmath=False)
vector_kernel = njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
_inlined = njit(forceinline=True, cache=True, error_model="numpy", fastmath={"contract"})

Four = tuple[float, float, float, float]
_MIDDLE, _FAR = 4.0, 40.0


def _scaled_tail(t: Any) -> Any:
    """P(Z > z) exp(z^2 / 2) (z + _MIDDLE), which is smooth in t = (z - _MIDDLE) / (z + _MIDDLE)."""
    z = _MIDDLE * (1 + t) / (1 - t)
    return erfcx(z / math.sqrt(2)) / 2 * (z + _MIDDLE)


def _in_fours(rising: Any) -> tuple[Four, ...]:
    return tuple((a, b, c, d) for a, b, c, d in rising.reshape(-1, 4).tolist())


# Both polynomials are summed four terms at a time, so that few operations wait for another.
_EXP = _in_fours(1 / factorial(np.arange(12)))
_TAIL = _in_fours(chebyshev.cheb2poly(chebyshev.chebinterpolate(_scaled_tail, 19)))


@_inlined
def _four(c: Four, x: float, higher: float) -> float:
    square = x * x
    return (c[0] + c[1] * x) + (c[2] + c[3] * x) * square + higher * (square * square)


@_inlined
def exp(x: float) -> float:
    """For x up to 700. Below -700 it is zero."""
    # Adding 2^52 rounds the biased exponent of 2, and leaves it in the lowest bits.
    biased = x * 1.4426950408889634 + (2.0**52 + 1023)
    rest = x - (biased - (2.0**52 + 1023)) * 0.6931471805599453
    power = np.int64(np.float64(biased).view(np.int64) << 52).view(np.float64)
    series = _four(_EXP[0], rest, _four(_EXP[1], rest, _four(_EXP[2], rest, 0.0)))
    return 0.0 if x < -700 else series * power


@_inlined
def normal(z: float) -> tuple[float, float]:
    """The density at z, and P(Z > z) with relative accuracy far into the tail."""
    size = min(abs(z), _FAR)
    bell, inverse = exp(-0.5 * size * size), 1 / (size + _MIDDLE)
    t = (size - _MIDDLE) * inverse
    higher = _four(_TAIL[2], t, _four(_TAIL[3], t, _four(_TAIL[4], t, 0.0)))
    tail = bell * inverse * _four(_TAIL[0], t, _four(_TAIL[1], t, higher))
    return 0.3989422804014327 * bell, tail if z > 0 else 1 - tail
