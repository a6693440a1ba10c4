"""A listing's first price against those asked for other homes at the time."""

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import least_squares
from mansard.estimation.selling_time.data import Integers, Listings

MAX_ROWS = 50_000
LISTINGS_PER_TERM = 15


def relative_prices(listings: Listings) -> Array:
    """Two columns of logs: the price over the market's, and over that of like homes.

    Only list prices enter, so that nothing here knows how a spell ended.
    """
    rows = np.flatnonzero(np.isfinite(listings.log_price))
    prices = np.zeros((len(listings), 2))
    if not len(rows):
        return prices
    market, place, traits = listings.market[rows], listings.place[rows], listings.traits[rows]
    quarter = (listings.start[rows].max() - listings.start[rows]) // 91
    local_quarter = market * (quarter.max() + 1) + quarter
    level = _less_means(listings.log_price[rows], (market, 0), (quarter, 10), (local_quarter, 30))

    is_missing, some = np.isnan(traits), slice(None, None, len(rows) // MAX_ROWS + 1)
    means = np.nansum(traits[some], axis=0) / np.maximum((~is_missing[some]).sum(axis=0), 1)
    x = np.hstack([np.where(is_missing, 0, traits - means), is_missing])
    excess = level
    if len(rows) > LISTINGS_PER_TERM * traits.shape[1]:
        fitted = least_squares(level[some], x[some], place[some])
        excess = level - x[:, fitted.kept] @ fitted.coefficients
    excess = _less_means(excess, (market, 0), (place, 3), (quarter, 10), (local_quarter, 10))
    prices[rows] = np.column_stack([level.clip(-1.2, 1.2), excess.clip(-0.4, 0.4)])
    return prices


def _less_means(values: Array, *groupings: tuple[Integers, int]) -> Array:
    """Take out each grouping's means in turn, shrunk as if by so many more rows at zero."""
    for group, weight in groupings:
        sizes = np.maximum(np.bincount(group) + weight, 1)
        values = values - (np.bincount(group, values) / sizes)[group]
    return values
