"""A path of prices as a short vector: its values at knots, and twelve monthly effects."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from mansard.estimation.common.periods import MONTHS
from mansard.estimation.contract.result import Array
from mansard.estimation.prices import smoothness
from mansard.estimation.prices.span import Positions

_RECENT_MONTHS = 36
_WIDTHS = sorted(MONTHS.values())


class Timeline:
    """Knots are monthly in the last three years and quarterly before, with straight lines between.

    A property class's departure has every fourth knot, and no seasons.
    """

    def __init__(self, first: int, last: int) -> None:
        self.first = first
        self._months = months = np.arange(first, last + 1)
        self.knots = months[
            (months % 3 == 1) | (months >= last - _RECENT_MONTHS) | (months == first)
        ]
        self.class_knots = np.union1d(self.knots[:1], self.knots[::-4])
        self.size = len(self.knots) + 12
        self._path = self._averages(np.c_[self._lines(self.knots), np.eye(12)[months % 12]])
        self._class = self._averages(self._lines(self.class_knots))

    def path_at(self, months: Positions, widths: Positions | int) -> sparse.csr_array:
        """Rows that give a path's mean over the `widths` months from each of `months`."""
        return self._path[self._slots(months, widths)]

    def class_at(self, months: Positions, widths: Positions | int) -> sparse.csr_array:
        """The same for a class's departure."""
        return self._class[self._slots(months, widths)]

    def between_knots(self, months: Positions) -> Array:
        """The variance of a walk about the straight line, where a year's variance is 1."""
        before = self.knots[np.searchsorted(self.knots, months, side="right") - 1]
        after = self.knots[np.searchsorted(self.knots, months)]
        return np.asarray((months - before) * (after - months) / np.maximum(after - before, 1) / 12)

    @cached_property
    def shapes(self) -> Array:
        """The covariances of a path that its variances multiply."""
        return np.pad(smoothness.shapes(self._years(self.knots)), ((0, 0), (0, 12), (0, 12)))

    @cached_property
    def class_shapes(self) -> Array:
        """The same for a class's departure."""
        return smoothness.shapes(self._years(self.class_knots))

    @cached_property
    def common_fixed(self) -> Array:
        """The rest of the common path's prior covariance: long-run growth, and seasons."""
        return np.asarray(
            block_diag(smoothness.long_run(self._years(self.knots)), smoothness.seasons())
        )

    @cached_property
    def own_fixed(self) -> Array:
        """The rest of a market's: its seasons may differ from the common ones by 40% or so."""
        return np.pad(0.4**2 * smoothness.seasons(), (len(self.knots), 0))

    def _years(self, months: Positions) -> Array:
        return (months - self.first) / 12

    def _lines(self, knots: Positions) -> Array:
        return np.array([np.interp(self._months, knots, each) for each in np.eye(len(knots))]).T

    def _slots(self, months: Positions, widths: Positions | int) -> Positions:
        return np.asarray(
            np.searchsorted(_WIDTHS, widths) * len(self._months) + months - self.first
        )

    def _averages(self, monthly: Array) -> sparse.csr_array:
        padded = np.pad(monthly, ((0, 11), (0, 0)))
        means = [sum(padded[i : i + len(monthly)] for i in range(w)) / w for w in _WIDTHS]
        return sparse.csr_array(np.vstack(means))
