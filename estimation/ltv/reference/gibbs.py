"""The paper's sampler (appendix, A1 to A4): the oracle for the fast one, and its baseline."""

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.model import (
    CASH,
    OPEN,
    PRIOR_VARIANCE,
    SIGMA_SCALE,
    SIGMA_SHAPE,
    TRADE,
    Cells,
    Panel,
    Problem,
)
from mansard.estimation.ltv.rows import cells_of, is_observed, log_ltv_of, parts
from mansard.estimation.numerics.normal import normal_above
from mansard.estimation.numerics.sampling import draw_normal

WARM_UP = 1_000
FIRST_SIGMA = 0.25 / 2


@njit(nogil=True, cache=True)
def draw_prices(
    panel: Panel,
    index: Array,
    tables: Array,
    sigma: float,
    latents: Cells,
    prices: Cells,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Forward filtering and backward sampling (eqs. 23 to 31), into `prices`.

    Returns each quarter's count and sum of one-period returns, and the sum of all their squares.
    """
    mean, variance = np.empty(len(index)), np.empty(len(index))
    counts, sums, squares = np.zeros(len(index)), np.zeros(len(index)), 0.0
    for s in range(len(panel.start)):
        start, first, n = panel.start[s], panel.offset[s], panel.offset[s + 1] - panel.offset[s]
        m, v = panel.log_price[s], 0.0
        for j, cell in enumerate(cells_of(panel, s)):
            m, v = m + index[start + j + 1] - index[start + j], v + sigma**2
            for e in range(len(tables)):
                if is_observed(cell, e) and cell.log_loan > CASH:
                    level, loading = parts(cell, tables, e)
                    gain = -v * loading / (1 + v * loading**2)
                    m += gain * (latents[e, first + j] - level - loading * (cell.log_loan - m))
                    v *= 1 + gain * loading
            mean[j], variance[j] = m, v
        later = panel.log_price[s] + panel.log_return[s]
        if panel.ending[s] == OPEN:
            later = m + np.sqrt(v) * rng.standard_normal()
        for j in range(n - 1, -1, -1):
            t, earlier = start + j + 1, panel.log_price[s]
            prices[first + j] = later
            if j:
                gain = variance[j - 1] / (variance[j - 1] + sigma**2)
                earlier = mean[j - 1] + gain * (later - mean[j - 1] - index[t] + index[t - 1])
                earlier += np.sqrt(variance[j - 1] * (1 - gain)) * rng.standard_normal()
            counts[t] += 1
            sums[t] += later - earlier
            squares += (later - earlier) ** 2
            later = earlier
    return counts[1:], sums[1:], squares


@njit(nogil=True, cache=True)
def draw_latents(
    panel: Panel,
    terms: Array,
    tables: Array,
    e: int,
    prices: Cells,
    latents: Cells,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """One equation's selection variables (eqs. 32 and 33), into `latents`. Returns X'X and X'w."""
    gram, cross, row = (
        np.zeros((len(terms), len(terms))),
        np.zeros(len(terms)),
        np.empty(len(terms)),
    )
    for s in range(len(panel.start)):
        first = panel.offset[s]
        for j, cell in enumerate(cells_of(panel, s)):
            if is_observed(cell, e):
                log_ltv = log_ltv_of(cell.log_loan, prices[first + j])
                level, loading = parts(cell, tables, e)
                eta = level + loading * log_ltv
                sign = 1.0 if cell.ending == TRADE + e else -1.0
                latents[e, first + j] = latent = eta + sign * normal_above(-sign * eta, rng)
                for k in range(len(terms)):
                    level, loading = parts(cell, terms, k)
                    row[k] = level + loading * log_ltv
                    cross[k] += row[k] * latent
                    for other in range(k + 1):
                        gram[k, other] += row[k] * row[other]
    return gram + np.tril(gram, -1).T, cross


class GibbsChain:
    """Starts, as in the paper, from zero returns and coefficients and an annual sigma of 25%."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        n_free = problem.n_levels + problem.n_equations * len(problem.terms)
        self.theta = np.r_[np.zeros(n_free), np.log(FIRST_SIGMA)]
        self._prices = np.zeros(len(problem.panel.log_loan), np.float32)
        self._latents = np.zeros((problem.n_equations, len(self._prices)), np.float32)

    def warm_up(self) -> None:
        """The paper's burn-in."""
        for _ in range(WARM_UP):
            self.step()

    def step(self) -> None:
        """Prices, selection variables, parameters."""
        problem, rng, panel = self.problem, self.rng, self.problem.panel
        index, tables, sigma = problem.unpack(self.theta)
        counts, sums, squares = draw_prices(
            panel, index, tables, sigma, self._latents, self._prices, rng
        )
        coefficients, terms = [], np.ascontiguousarray(problem.basis.T)
        for e in range(problem.n_equations):
            gram, cross = draw_latents(panel, terms, tables, e, self._prices, self._latents, rng)
            coefficients.append(draw_normal(gram + np.eye(len(gram)) / PRIOR_VARIANCE, cross, rng))

        # Eqs. 36 to 41, with the halves that eqs. 38 and 39 lack.
        steps = np.diff(problem.spread, axis=0)
        precision, cross = steps.T * (counts + 1 / PRIOR_VARIANCE) @ steps, steps.T @ sums
        unexplained = squares - cross @ np.linalg.solve(precision, cross)
        variance = (SIGMA_SCALE + unexplained / 2) / rng.gamma(SIGMA_SHAPE + counts.sum() / 2)
        levels = draw_normal(precision / variance, cross / variance, rng)
        self.theta = np.concatenate([levels, *coefficients, [np.log(variance) / 2]])

    def paths(self) -> Cells:
        """The log price in each cell."""
        return self._prices
