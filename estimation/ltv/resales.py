"""The posterior of the index and the law, from the prices of resales.

A point is the free log index levels, followed by the logs of the law's parameters. Each resale
contributes the density of its return, given its purchase price and the tilt that selling then,
and no sooner, puts on the value. Widths of noise and renovations are summed over, not sampled.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from mansard.estimation.contract.result import Array, Skip
from mansard.estimation.ltv import law
from mansard.estimation.ltv.law import Law
from mansard.estimation.ltv.mixture import Tilt
from mansard.estimation.ltv.model import Problem
from mansard.estimation.ltv.returns import log_likelihood
from mansard.estimation.numerics.sampling import inverse_root
from mansard.estimation.numerics.threads import thread_map
from mansard.estimation.repeat_sales.model import Positions

_TYPICAL_VARIANCE = 0.02
_LEAST_SIGMA = 0.01
_NUDGE = 0.01
"""Large enough to drown the rounding in the gradient, which itself takes differences."""


@dataclass(frozen=True)
class Resales:
    """The closed spells. `precision` is the levels' prior's, and `spread` is as in `Problem`."""

    bought: Positions
    held: Positions
    log_return: Array
    is_foreclosed: Array
    tilt: Tilt
    spread: Array
    precision: Array
    prior: law.Prior

    @classmethod
    def of(cls, problem: Problem, precision: Array) -> "Resales":
        """As yet without a tilt."""
        panel, closed = problem.panel, problem.closed
        resales = cls(
            panel.start[closed],
            np.diff(panel.offset)[closed],
            panel.log_return[closed],
            panel.is_foreclosed[closed].astype(float),
            Tilt(*np.zeros((2, len(closed)))),
            problem.spread,
            precision,
            law.Prior.around(),
        )
        gaps = resales.gaps(resales.spread @ resales._rough_levels()[0])
        sigma = np.median(np.abs(gaps) / np.sqrt(resales.held / 4))
        return replace(resales, prior=law.Prior.around(max(sigma, _LEAST_SIGMA)))

    def at(self, rows: Positions | slice) -> "Resales":
        """Some of them."""
        return replace(
            self,
            bought=self.bought[rows],
            held=self.held[rows],
            log_return=self.log_return[rows],
            is_foreclosed=self.is_foreclosed[rows],
            tilt=self.tilt.at(rows),
        )

    def unpack(self, point: Array) -> tuple[Array, Law]:
        """The log index of each quarter, and the law."""
        n_quarters, n_levels = self.spread.shape
        return self.spread @ point[:n_levels], Law.of(point[n_levels:], n_quarters)

    def gaps(self, index: Array) -> Array:
        """The returns that the index leaves unexplained."""
        return self.log_return - index[self.bought + self.held] + index[self.bought]

    def log_posterior(self, point: Array) -> tuple[float, Array]:
        """Its value and gradient."""
        n_quarters, n_levels = self.spread.shape
        levels, logs = point[:n_levels], point[n_levels:]
        centre, sds = self.prior.first(len(logs))
        if not self.prior.remoteness(logs) < 1:
            return -np.inf, np.zeros(len(point))
        tables, slopes = law.sellers_tables(logs, n_quarters)
        gaps = self.gaps(self.spread @ levels) - tables.foreclosure * self.is_foreclosed
        value, by_gap, by_noise, by_hold = log_likelihood(gaps, self.held, self.tilt, tables)
        if not np.isfinite(value):
            return -np.inf, np.zeros(len(point))
        by_index = np.bincount(self.bought, by_gap, n_quarters)
        by_index -= np.bincount(self.bought + self.held, by_gap, n_quarters)
        by_tables = by_noise.ravel(), by_hold.ravel(), [-by_gap @ self.is_foreclosed]
        by_logs = slopes @ np.concatenate(by_tables)
        by_levels, stray = self.precision @ levels, (logs - centre) / sds
        value -= float(by_levels @ levels + stray @ stray) / 2
        return value, np.concatenate([by_index @ self.spread - by_levels, by_logs - stray / sds])

    def least_squares(self, weights: Array, precision: Array) -> tuple[Array, Array]:
        """The levels of a weighted repeat-sales regression with this prior, and their precision."""
        size, sold = len(self.spread), self.bought + self.held
        links = np.bincount(self.bought * size + sold, weights, size**2).reshape(size, size)
        links = links + links.T
        gram = self.spread.T @ (np.diag(links.sum(axis=1)) - links) @ self.spread + precision
        moments = np.bincount(sold, weights * self.log_return, size)
        moments -= np.bincount(self.bought, weights * self.log_return, size)
        return np.linalg.solve(gram, moments @ self.spread), gram

    def rough(self, n_parameters: int) -> tuple[Array, Array]:
        """A point by least squares, and a guess at the root of the covariance there."""
        levels, gram = self._rough_levels()
        logs, sds = self.prior.first(n_parameters)
        curvature = np.diag(np.r_[0 * levels, 1 / sds**2 + len(self.held) / 20])
        curvature[: len(levels), : len(levels)] = gram
        return np.r_[levels, logs], inverse_root(curvature)

    def _rough_levels(self) -> tuple[Array, Array]:
        weights = np.minimum(self.held / 8, 1) ** 2 / _TYPICAL_VARIANCE
        return self.least_squares(weights, self.precision)

    def mode(self, start: Array, root: Array) -> Array:
        """The highest point, searched in the units of `root` to a thirtieth of one."""

        def loss(steps: Array) -> tuple[float, Array]:
            value, slope = self.log_posterior(start + root @ steps)
            return min(-value, 1e30), -root.T @ slope

        options = {"gtol": 0.03, "ftol": 1e-12, "maxcor": 30, "maxiter": 300}
        found = minimize(loss, 0 * start, jac=True, method="L-BFGS-B", options=options)
        return np.asarray(start + root @ found.x)

    def root(self, point: Array, rough: Array) -> Array:
        """A matrix whose square is the inverse Hessian, by differences along `rough`."""
        value, slope = self.log_posterior(point)
        if not np.isfinite(value) or self.prior.remoteness(point[self.spread.shape[1] :]) > 0.8:
            raise Skip(
                "Homes' resale prices either repeat their purchase prices or bear no relation to "
                "them. Check which columns are read as parcel_id and sale_price."
            )
        moved = thread_map(lambda way: slope - self.log_posterior(point + _NUDGE * way)[1], rough.T)
        return rough @ inverse_root(np.array(moved) @ rough / _NUDGE)
