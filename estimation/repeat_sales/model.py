"""The repeat-sales regression (eq. 2) on sparse normal equations."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from mansard.estimation.result import Array


@dataclass(frozen=True)
class Design:
    """Pairs that link up. `x` has a column for each of `periods` after the first."""

    periods: NDArray[np.int64]
    pairs_by_period: NDArray[np.int64]
    x: sparse.csr_array
    log_returns: Array
    holding: Array
    parcels: NDArray[np.int64]
    continues: NDArray[np.bool_]
    """For each pair but the last: whether the next pair starts with this one's resale."""

    @classmethod
    def of(cls, pairs: pl.DataFrame) -> "Design":
        """Keep the group of periods that most pairs join; others have no level against it."""
        bought, sold = pairs["bought"].to_numpy(), pairs["sold"].to_numpy()
        first, size = bought.min(), sold.max() - bought.min() + 1
        links = sparse.coo_array((np.ones(len(sold)), (bought - first, sold - first)), (size, size))
        group = connected_components(links, directed=False)[1][bought - first]
        linked = group == np.bincount(group).argmax()
        bought, sold = bought[linked], sold[linked]
        periods, columns, counts = np.unique(
            np.concatenate([bought, sold]), return_inverse=True, return_counts=True
        )
        n = len(sold)
        x = sparse.csr_array((np.repeat([-1.0, 1.0], n), (np.tile(np.arange(n), 2), columns)))
        parcels = pairs["parcel"].to_numpy()[linked].astype(np.int64)
        return cls(
            periods=periods,
            pairs_by_period=counts,
            x=x[:, 1:],
            log_returns=pairs["log_return"].to_numpy()[linked],
            holding=(sold - bought).astype(float),
            parcels=parcels,
            continues=(parcels[1:] == parcels[:-1]) & (bought[1:] == sold[:-1]),
        )

    @property
    def n_pairs(self) -> int:
        """Rows of the regression."""
        return len(self.holding)

    @property
    def degrees_of_freedom(self) -> int:
        """Pairs beyond those that the levels use up."""
        return self.n_pairs - len(self.periods) + 1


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
    weighted = design.x.T @ sparse.diags_array(weights)
    bread = np.linalg.inv((weighted @ design.x).toarray())
    levels = bread @ (weighted @ design.log_returns)
    return Regression(weights, levels, design.log_returns - design.x @ levels, bread)


def pair_variance(design: Design, residuals: Array) -> PairVariance:
    """Case and Shiller's second stage, with both terms kept from going negative."""
    terms = np.column_stack([np.ones(design.n_pairs), design.holding])
    scale = design.n_pairs / design.degrees_of_freedom
    constant, per_period = nnls(terms, residuals**2)[0] * scale
    return PairVariance(float(constant), float(per_period))


def level_variances(design: Design, fit: Regression, variance: PairVariance) -> Array:
    """The larger of two sandwich variances for each log level.

    One is clustered by parcel and assumes nothing, but is too small in a period with few
    pairs, whose residuals the fit has absorbed. The other takes the errors to follow
    `variance`, with half of its constant shared by pairs that share a sale.
    """
    weighted = sparse.diags_array(fit.weights) @ design.x
    rows = np.arange(design.n_pairs)
    scores = sparse.csr_array((fit.residuals, (design.parcels, rows))) @ weighted
    clustered = (scores.T @ scores) * (design.n_pairs / design.degrees_of_freedom)
    shared = -variance.constant / 2 * design.continues
    errors = sparse.diags_array([shared, variance.at(design.holding), shared], offsets=[-1, 0, 1])
    modelled = weighted.T @ errors @ weighted
    sandwiches = [((meat @ fit.bread) * fit.bread).sum(axis=0) for meat in (clustered, modelled)]
    return np.maximum(*sandwiches).clip(min=0)
