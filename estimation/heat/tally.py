"""A market's history as monthly means, from which any period's moments follow."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array
from mansard.estimation.heat.moments import COLUMNS, Moments

Chosen = slice | NDArray[np.bool_]

MIN_PERIODS_FOR_SCATTER = 6


@dataclass(frozen=True)
class Tally:
    """A row for each month with data, in order. A count that is not known is NaN.

    `products` are the mean products of the three moments; they and `above` need individual sales.
    """

    months: NDArray[np.int64]
    counts: Array
    means: Array
    products: Array | None = None
    above: Array | None = None

    @classmethod
    def of_sales(cls, sales: pl.DataFrame) -> "Tally":
        """From the columns that `data.with_moments` adds."""
        months, rows, counts = np.unique(
            sales["month"].to_numpy(), return_inverse=True, return_counts=True
        )

        def mean(values: Array) -> Array:
            return np.bincount(rows, values, len(months)) / counts

        values = [sales[name].to_numpy() for name in COLUMNS]
        return cls(
            months,
            counts.astype(float),
            np.array([mean(each) for each in values]).T,
            np.array([[mean(a * b) for a in values] for b in values]).T,
            mean(sales["above_list"].to_numpy()),
        )

    def between(self, first: int, last: int) -> slice:
        """The rows of these months and of those between them."""
        return slice(*np.searchsorted(self.months, [first, last + 1]))

    def weights(self, rows: Chosen) -> Array:
        """Each row's share of the sales; equal where some count is not known."""
        counts = self.counts[rows]
        return counts if counts.sum() > 0 else np.ones(len(counts))

    def pool(self, rows: Chosen) -> Moments:
        """The moments of these rows together. Individual sales give the robust covariance."""
        weights, n = self.weights(rows), self.counts[rows].sum()
        means = (weights[:, None] * self.means[rows]).sum(axis=0) / weights.sum()
        if self.products is None:
            return Moments.of_means(means, round(n) if n >= 1 else None)
        products = (weights[:, None, None] * self.products[rows]).sum(axis=0) / n
        return Moments(means, round(n), (products - np.outer(means, means)) / max(n - 1, 1))

    def with_implied_counts(self) -> "Tally":
        """Where counts are not known, the count whose chance would scatter the share as much.

        The scatter is of each period about the mean of its neighbours, so seasons add to it.
        """
        if not np.isnan(self.counts).any() or len(self.months) < MIN_PERIODS_FOR_SCATTER:
            return self
        share = self.means[:, 0]
        noise = np.mean(np.diff(share, 2) ** 2) / 6
        count = np.clip(np.mean(share * (1 - share)) / max(noise, 1e-12), 1, 1e5)
        return replace(self, counts=np.full(len(share), count))
