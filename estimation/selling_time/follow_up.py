"""The days on which each listing, and all like it, can be followed.

A hazard is sales over days on the market, so it is wrong wherever an export leaves out some of
either. fair_spell_spans.sql says from when a market's spells are all there. How many of its
last days to leave out is this model's own matter, since that depends on how long spells last.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.selling_time.data import OPEN, SOLD, Integers, Listings

# The share of the listings on the market that may be missing on the last day that is used.
MAX_MISSING = 0.1


@dataclass(frozen=True)
class FollowUp:
    """By market. The data end `today`, and show all listings up to `last`.

    They hold every spell that began on or after `starts_from`. Older ones can be followed from
    `ends_from` to `last_of_old`.
    """

    starts_from: Integers
    ends_from: Integers
    last: Integers
    last_of_old: Integers
    today: Integers
    has_active: NDArray[np.bool_]

    @property
    def delay(self) -> Integers:
        """How old the latest whole day is when active listings get their chances."""
        return np.where(self.has_active, self.today - self.last, 0)

    @property
    def first(self) -> Integers:
        """The first day on which any listing can be followed."""
        return np.minimum(self.starts_from, self.ends_from)

    def days(self, listings: Listings) -> tuple[Integers, Integers]:
        """Each listing's first and last."""
        market = listings.market
        is_old = listings.start < self.starts_from[market]
        return (
            np.where(is_old, self.ends_from[market], self.first[market]),
            np.where(is_old, self.last_of_old[market], self.last[market]),
        )


def follow_up(frame: pl.DataFrame, listings: Listings) -> FollowUp:
    """`frame` is from `dated`. Spells without their market's dates are taken to be all there."""
    dates = pl.col("starts_from", "ends_from").first().cast(pl.Int64).fill_null(pl.min("start"))
    markets = frame.group_by("market").agg(dates, pl.first("today")).sort("market")
    starts_from, ends_from, today = (
        markets[name].to_numpy() for name in ("starts_from", "ends_from", "today")
    )
    market, n = listings.market, len(today)
    has_active = np.bincount(market, listings.event == OPEN, n) > 0
    is_pending = listings.is_pending | (listings.settled > today[market] + 7)
    has_pending = np.bincount(market, is_pending & (listings.event == SOLD), n) > 0
    last = last_of_old = today - _unsettled_days(listings, has_active, has_pending)
    # Where only the newer active listings are given, the older spells are there once they end.
    if (lacks_old_active := starts_from > ends_from).any():
        never = np.zeros(n, bool)
        settled = np.minimum(starts_from, today - _unsettled_days(listings, never, never))
        last_of_old = np.where(lacks_old_active, np.minimum(last, settled), last)
    return FollowUp(starts_from, ends_from, last, last_of_old, today, has_active)


def _unsettled_days(
    listings: Listings, has_active: NDArray[np.bool_], has_pending: NDArray[np.bool_]
) -> Integers:
    """Near its end, a feed lacks the homes under contract, or all that have not yet closed."""
    n = len(has_active)
    is_whole = has_active & has_pending
    rows = (listings.event != OPEN) & ~listings.is_pending & ~is_whole[listings.market]
    market, days = listings.market[rows], listings.days[rows] + 1
    span = np.maximum((listings.settled - listings.start)[rows] + 1, days)
    seen = days * has_active[market]
    allowed, margin = MAX_MISSING * np.bincount(market, days, n), np.zeros(n, np.int64)
    # Of the listings on the market so many days before the end, these have no row.
    for back in range(0, 730, 10):
        missing = np.bincount(market, np.maximum(span - back, 0) - np.maximum(seen - back, 0), n)
        if not (missing > allowed).any():
            break
        margin[missing > allowed] = back + 10
    return margin
