"""The repeat-sales regression (eq. 2) on sparse normal equations."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from mansard.estimation.contract.result import Array

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Design:
    """Pairs that link up, in order of parcel and date.

    A pair's row of the design matrix X is -1 at `bought` and +1 at `sold`, which are positions
    in `periods`. X is never formed: its products are sums over those two entries.
    """

    periods: Positions
    pairs_by_period: Positions
    bought: Positions
    sold: Positions
    log_returns: Array
    holding: Array
    continues: NDArray[np.bool_]
    """For each pair but the last: whether the next pair starts with this one's resale."""
    siblings: tuple[Positions, Positions]
    """Every two different pairs of one parcel."""

    @classmethod
    def of(cls, pairs: pl.DataFrame) -> "Design":
        """Keep the group of periods that most pairs join; others have no level against it."""
        origin = pairs["bought"].to_numpy().min()
        bought, sold = pairs["bought"].to_numpy() - origin, pairs["sold"].to_numpy() - origin
        size = sold.max() + 1
        links = np.bincount(bought * size + sold, minlength=size**2).reshape(size, size)
        group = connected_components(links, directed=False)[1][bought]
        linked = group == np.bincount(group).argmax()
        bought, sold, parcels = bought[linked], sold[linked], pairs["parcel"].to_numpy()[linked]
        counts = np.bincount(bought, minlength=size) + np.bincount(sold, minlength=size)
        position = np.cumsum(counts > 0) - 1
        return cls(
            periods=origin + np.flatnonzero(counts),
            pairs_by_period=counts[counts > 0],
            bought=position[bought],
            sold=position[sold],
            log_returns=pairs["log_return"].to_numpy()[linked],
            holding=(sold - bought).astype(float),
            continues=(parcels[1:] == parcels[:-1]) & (bought[1:] == sold[:-1]),
            siblings=_siblings(parcels),
        )

    def gram(self, weights: Array) -> Array:
        """X' diag(weights) X, without the base period."""
        links = self._total(self.bought, self.sold, weights)
        links += links.T
        return (np.diag(links.sum(axis=1)) - links)[1:, 1:]

    def cross(self, first: Positions, second: Positions, weights: Array) -> Array:
        """X' W X, for the symmetric W that holds `weights` at (first, second) and their mirror."""
        sold, bought = self.sold[first], self.bought[first]
        total = self._total(sold, self.sold[second], weights)
        total += self._total(bought, self.bought[second], weights)
        total -= self._total(sold, self.bought[second], weights)
        total -= self._total(bought, self.sold[second], weights)
        return (total + total.T)[1:, 1:]

    def _total(self, rows: Positions, columns: Positions, weights: Array) -> Array:
        size = len(self.periods)
        return (
            np.bincount(rows * size + columns, weights, size**2).reshape(size, size).astype(float)
        )

    @property
    def n_pairs(self) -> int:
        """Rows of the regression."""
        return len(self.holding)

    @property
    def degrees_of_freedom(self) -> int:
        """Pairs beyond those that the levels use up."""
        return self.n_pairs - len(self.periods) + 1


def _siblings(parcels: Positions) -> tuple[Positions, Positions]:
    first, firsts, seconds = np.arange(len(parcels)), list[Positions](), list[Positions]()
    while len(first):
        lag = len(firsts) + 1
        first = first[first + lag < len(parcels)]
        first = first[parcels[first] == parcels[first + lag]]
        firsts.append(first)
        seconds.append(first + lag)
    return np.concatenate(firsts), np.concatenate(seconds)


@dataclass(frozen=True)
class Regression:
    """Weighted least squares. `log_levels` leaves out the base period's zero."""

    weights: Array
    log_levels: Array
    residuals: Array
    bread: Array


@dataclass(frozen=True)
class PairVariance:
    """A pair's error variance, a + b t: noise in its two prices, and drift while it is held."""

    constant: float
    per_period: float

    def at(self, holding: Array) -> Array:
        """The variance of pairs held this many periods."""
        return self.constant + self.per_period * holding


def regress(design: Design, weights: Array) -> Regression:
    """Solve the weighted normal equations, which have one row for each period."""
    bread = np.linalg.inv(design.gram(weights)).astype(float)
    size, weighted = len(design.periods), weights * design.log_returns
    moments = np.bincount(design.sold, weighted, size) - np.bincount(design.bought, weighted, size)
    levels = np.r_[0.0, bread @ moments[1:]]
    residuals = design.log_returns - levels[design.sold] + levels[design.bought]
    return Regression(weights, levels[1:], residuals, bread)


def pair_variance(design: Design, residuals: Array) -> PairVariance:
    """Case and Shiller's second stage, with both terms kept from going negative."""
    terms = np.column_stack([np.ones(design.n_pairs), design.holding])
    scale = design.n_pairs / design.degrees_of_freedom
    constant, per_period = nnls(terms, residuals**2)[0] * scale
    return PairVariance(float(constant), float(per_period))


def case_shiller(design: Design, ols: Regression, variance: PairVariance) -> Regression:
    """Case and Shiller's third stage. Where a pair would have no variance, OLS stands."""
    fitted = variance.at(design.holding)
    return regress(design, fitted.max() / fitted) if fitted.min() > 0 else ols


def level_variances(design: Design, fit: Regression, variance: PairVariance) -> Array:
    """The larger of two sandwich variances for each log level.

    One is clustered by parcel and assumes nothing, but is too small in a period with few
    pairs, whose residuals the fit has absorbed. The other takes the errors to follow
    `variance`, with half of its constant shared by pairs that share a sale.
    """
    first, second = design.siblings
    scores = fit.weights * fit.residuals * np.sqrt(design.n_pairs / design.degrees_of_freedom)
    clustered = design.gram(scores**2) + design.cross(first, second, scores[first] * scores[second])
    earlier = np.flatnonzero(design.continues)
    shared = -variance.constant / 2 * fit.weights[earlier] * fit.weights[earlier + 1]
    modelled = design.gram(fit.weights**2 * variance.at(design.holding))
    modelled += design.cross(earlier, earlier + 1, shared)
    sandwiches = [((meat @ fit.bread) * fit.bread).sum(axis=0) for meat in (clustered, modelled)]
    return np.maximum(*sandwiches).clip(min=0)
