"""Kernels of the fast sampler, in which a price path is its expected course plus sigma b.

In the j-th of a spell's n cells, p = p0 + D(t) - D(t0) + (j / n) gap + sigma b, where D is the log
index and gap the return that D leaves unexplained. b is a standard Brownian bridge. An open spell
has no gap, and its b is a random walk. The probits' latent variables are integrated out.
"""

from typing import Any

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.model import (
    CASH,
    CASH_LOG_LTV,
    FORECLOSURE,
    OPEN,
    TRADE,
    UNKNOWN,
    Cells,
    Panel,
)
from mansard.estimation.ltv.terms import AGE, AGE_LOADING, RATE, SIZE, SIZE_LOADING
from mansard.estimation.numerics.normal import log_phi

# An unsigned index spares numba its check for a negative one, which lets it vectorise.
u: Any = np.uint64


@njit(forceinline=True, cache=True)
def _gap(panel: Panel, s: int, n: int, index: Array) -> float:
    start = panel.start[s]
    return 0.0 if panel.ending[s] == OPEN else panel.log_return[s] - index[start + n] + index[start]


# Sums are not reordered, which would make the last digits depend on where the arrays lie.
@njit(
    nogil=True,
    cache=True,
    fastmath={"contract", "nnan", "ninf", "nsz", "arcp"},
    error_model="numpy",
)
def sweep(
    panel: Panel,
    index: Array,
    tables: Array,
    sigma: float,
    bridges: Cells,
    values: Array,
    step: float,
    rng: np.random.Generator,
) -> tuple[float, Array, Array, float, float]:
    """The log likelihood, its gradients by index, tables and log sigma, and the share accepted.

    Each spell's probit terms are left in `values`. With a `step`, these must be current on entry,
    and each bridge is first updated: a Crank-Nicolson mix of itself and a draw from its prior is
    accepted on the probit terms alone.
    """
    start_of, offset, log_loan, rate_change = (
        panel.start,
        panel.offset,
        panel.log_loan,
        panel.rate_change,
    )
    has_sales, n_quarters, n_equations = panel.has_sales, len(index), len(tables)
    durations, loadings, scalars = u(n_quarters + 1), u(2 * n_quarters), 3 * n_quarters
    by_index, by_tables = np.zeros(n_quarters), np.zeros_like(tables)
    path, log_ltv = np.empty(n_quarters, np.float32), np.empty(n_quarters)
    slopes = np.empty((n_equations, n_quarters))
    total = by_log_sigma = 0.0
    n_rejected, kept = 0, np.sqrt(1 - step**2)

    for s in range(len(start_of)):
        start, first, n, ending = start_of[s], offset[s], offset[s + 1] - offset[s], panel.ending[s]
        if n == 0:
            continue
        gap, size, age = _gap(panel, s, n, index), panel.size[s], panel.age[s]
        if ending != OPEN:
            pull = gap / (n * sigma**2)
            total -= np.log(sigma) + pull * gap / 2
            by_log_sigma += pull * gap - 1
            by_index[start + n] += pull
            by_index[start] -= pull

        cell, quarter = u(first), u(start + 1)
        is_proposal = step > 0
        if is_proposal:
            walk = 0.0
            for j in range(u(n)):
                walk += rng.standard_normal()
                log_ltv[j] = walk
            tilt = 0.0 if ending == OPEN else walk / n
            for j in range(u(n)):
                path[j] = kept * bridges[cell + j] + step * (log_ltv[j] - (j + 1.0) * tilt)
        base, drift, value = panel.log_price[s] - index[start], gap / n, 0.0
        while True:
            for j in range(u(n)):
                path[j] = path[j] if is_proposal else bridges[cell + j]
                price = base + index[quarter + j] + (j + 1.0) * drift + sigma * path[j]
                loan = log_loan[cell + j]
                log_ltv[j] = loan - price if loan > CASH else CASH_LOG_LTV
            value = 0.0
            for e in range(u(n_equations)):
                level = tables[e, scalars + SIZE] * size + tables[e, scalars + AGE] * age
                loading = (
                    tables[e, scalars + SIZE_LOADING] * size
                    + tables[e, scalars + AGE_LOADING] * age
                )
                by_rate = tables[e, scalars + RATE]
                event = u(n - 1 if ending == TRADE + e else n)
                # A foreclosure hides whether the owner would have sold in that quarter.
                hidden = u(n - 1 if ending == FORECLOSURE and e == 0 else n)
                for j in range(u(n)):
                    t = quarter + j
                    eta = (
                        level
                        + tables[e, t]
                        + tables[e, durations + j]
                        + by_rate * rate_change[cell + j]
                    )
                    eta += (loading + tables[e, loadings + t]) * log_ltv[j]
                    sign = 1.0 if j == event else -1.0
                    term, slope = log_phi(sign * eta)
                    counts = (j != hidden) & has_sales[t] & (log_loan[cell + j] > UNKNOWN)
                    value += term if counts else 0.0
                    slopes[e, j] = sign * slope if counts else 0.0
            if not is_proposal or value - values[s] > -rng.standard_exponential():
                break
            is_proposal = False
            n_rejected += 1
        if is_proposal:
            for j in range(u(n)):
                bridges[cell + j] = path[j]
        values[s] = value
        total += value

        for e in range(u(n_equations)):
            loading = (
                tables[e, scalars + SIZE_LOADING] * size + tables[e, scalars + AGE_LOADING] * age
            )
            by_level = by_loading = by_rate = by_base = by_drift = by_noise = 0.0
            for j in range(u(n)):
                t, slope = quarter + j, slopes[e, j]
                by_tables[e, t] += slope
                by_tables[e, durations + j] += slope
                by_tables[e, loadings + t] += slope * log_ltv[j]
                by_level += slope
                by_loading += slope * log_ltv[j]
                by_rate += slope * rate_change[cell + j]
                by_price = (
                    -slope * (loading + tables[e, loadings + t]) * (log_loan[cell + j] > CASH)
                )
                by_index[t] += by_price
                by_base += by_price
                by_drift += by_price * (j + 1.0)
                by_noise += by_price * path[j]
            by_tables[e, scalars + RATE] += by_rate
            by_tables[e, scalars + SIZE] += by_level * size
            by_tables[e, scalars + AGE] += by_level * age
            by_tables[e, scalars + SIZE_LOADING] += by_loading * size
            by_tables[e, scalars + AGE_LOADING] += by_loading * age
            by_gap = 0.0 if ending == OPEN else by_drift / n
            by_index[start] += by_gap - by_base
            by_index[start + n] -= by_gap
            by_log_sigma += sigma * by_noise
    return total, by_index, by_tables, by_log_sigma, 1 - n_rejected / len(start_of)


@njit(nogil=True, cache=True)
def price_paths(panel: Panel, index: Array, sigma: float, bridges: Cells, is_pinned: bool) -> Cells:
    """The log price in each cell. Unless `is_pinned`, a path takes no notice of the next sale."""
    prices = np.empty_like(bridges)
    for s in range(len(panel.start)):
        start, first, n = panel.start[s], panel.offset[s], panel.offset[s + 1] - panel.offset[s]
        base = panel.log_price[s] - index[start]
        drift = _gap(panel, s, n, index) / n if is_pinned and n else 0.0
        for j in range(n):
            prices[first + j] = (
                base + index[start + 1 + j] + (j + 1) * drift + sigma * bridges[first + j]
            )
    return prices
