"""The hazards as they could be fitted on a given day, and the chances that they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mansard.estimation.contract.result import Z95, Array
from mansard.estimation.selling_time import hazard, pace
from mansard.estimation.selling_time.data import OPEN, SOLD, WITHDRAWN, Integers, Listings
from mansard.estimation.selling_time.follow_up import FollowUp
from mansard.estimation.selling_time.hazard import Hazard, Moments
from mansard.estimation.selling_time.pieces import EDGES, MAX_AGE, N_BANDS, Pieces, split
from mansard.estimation.selling_time.pricing import relative_prices

HORIZONS = (30, 60, 90)
MIN_WITHDRAWALS = 15
SEASON_DAYS = 450
# The terms that all markets share are fitted to about so many pieces at most.
MAX_PIECES = 250_000


@dataclass(frozen=True)
class History:
    """What was known on a day: the ages between which listings were seen, and how they ended.

    `last` is each market's last day in it.
    """

    rows: Integers
    enter: Integers
    leave: Integers
    event: Integers
    last: Integers

    @property
    def n_sales(self) -> int:
        """The contracts in it."""
        return int((self.event == SOLD).sum())


def history(listings: Listings, followed: FollowUp, day: int, window_days: int) -> History:
    """The window that a run on this day would have had. `leave` is the last age seen."""
    last = np.minimum(followed.last, day - followed.delay)
    since, until = followed.days(listings)
    first = np.maximum(since, last[listings.market] - window_days + 1)
    until = np.minimum(until, last[listings.market])
    enter = np.maximum(first - listings.start, 0)
    leave = np.minimum(np.minimum(listings.days, until - listings.start), MAX_AGE - 1)
    event = np.where(leave == listings.days, listings.event, OPEN)
    rows = np.flatnonzero(enter <= leave)
    return History(rows, enter[rows], leave[rows], event[rows], last)


@dataclass(frozen=True)
class Model:
    """`prices` has a row for every listing. `week` is that of each market's latest pace."""

    listings: Listings
    prices: Array
    week: Integers
    sale: Hazard
    withdrawal: Hazard | None

    def moments(self, rows: Integers, pieces: Pieces, age: Integers) -> Moments:
        """Pieces ahead of the listings `rows`. `age` is the true one at the middle of each."""
        rows = rows[pieces.row]
        market, day = self.listings.market[rows], self.listings.start[rows] + age.astype(float)
        return Moments(market, pieces.band, day, self.week[market], self.prices[rows])


def fitted(listings: Listings, seen: History, day: int) -> Model:
    """Nothing that happened after `day` enters."""
    begun = np.flatnonzero(listings.start <= day)
    since = np.full(len(seen.last), day)
    np.minimum.at(since, listings.market[seen.rows], listings.start[seen.rows])
    begun = begun[(listings.end >= np.minimum(since, seen.last)[listings.market])[begun]]
    prices = np.zeros((len(listings), 2))
    prices[begun] = relative_prices(listings[begun])

    # A spell that ends on a day was on the market for half of it.
    pieces = split(seen.enter, seen.leave + np.where(seen.event == OPEN, 1.0, 0.5))
    rows = seen.rows[pieces.row]
    market, began = listings.market[rows], listings.start[rows] + pieces.age
    span = int((listings.start[seen.rows] + seen.leave).max() - began.min())
    origin = seen.last.max() + 1 - 7 * ((seen.last.max() - began.min()) // 7 + 1)
    n_markets, n_weeks = len(seen.last), (seen.last.max() - origin) // 7 + 1
    cell = market * n_weeks + (began + (pieces.days / 2).astype(np.int64) - origin) // 7
    exposure = pace.Exposure(market * N_BANDS + pieces.band, cell, pieces.days, n_markets, n_weeks)
    event = seen.event[pieces.row] * pieces.is_last

    some = np.flatnonzero(pieces.row % (len(rows) // MAX_PIECES + 1) == 0)
    band, began = pieces.band[some], began[some]
    # The middle of the band, not of the piece, whose length would tell that it ended.
    middle = began + (EDGES[band + 1] - pieces.age[some]) / 2
    at = Moments(market[some], band, middle, (began - origin) // 7, prices[rows[some]])

    def cause(kind: int, step_sd: float, at: Moments) -> Hazard:
        markets, is_event = pace.measure(exposure, event == kind), event[some] == kind
        return hazard.estimate(
            at, pieces.days[some], is_event, markets, step_sd, span > SEASON_DAYS
        )

    sale = cause(SOLD, 0.2, at)
    # A last list price holds the cuts of a long spell, which can make cheap homes look slow.
    if np.isnan(listings.is_cut[seen.rows]).mean() > 0.5 and sale.effect("overpricing") > 0:
        prices[:, 1], at = 0, replace(at, prices=at.prices * [1, 0])
        sale = cause(SOLD, 0.2, at)
    competes = (seen.event == WITHDRAWN).sum() >= MIN_WITHDRAWALS
    week = np.maximum((seen.last - origin) // 7 + 1, 0)
    return Model(listings, prices, week, sale, cause(WITHDRAWN, 1.5, at) if competes else None)


def chances(
    model: Model,
    rows: Integers,
    age: Integers,
    horizon: int,
    factor: Callable[[Pieces], tuple[Array, Array]] | None = None,
) -> dict[str, Array]:
    """Of a sale in the days after these ages. Listings older than the bands count as their end.

    With `factor`, the log of a further effect on the sale hazard and its variance, the result also
    has the interval, and the chance without withdrawal.
    """
    enter = np.minimum(age + 1, MAX_AGE - horizon)
    pieces = split(enter, enter + horizon)
    middle = pieces.age + (age + 1 - enter)[pieces.row] + (pieces.days / 2).astype(np.int64)
    at = model.moments(rows, pieces, middle)
    sales = model.sale.daily(at) * pieces.days
    exits = model.withdrawal.daily(at) * pieces.days if model.withdrawal else np.zeros(len(sales))
    if factor is None:
        return {"probability": _incidence(pieces, sales, exits)}
    effect, variance = factor(pieces)
    sales *= np.exp(effect)
    margin = np.exp(Z95 * np.sqrt(model.sale.log_sd(at) ** 2 + variance))
    return {
        "probability": _incidence(pieces, sales, exits),
        "ci_low": _incidence(pieces, sales / margin, exits),
        "ci_high": _incidence(pieces, sales * margin, exits),
        "probability_if_kept": _incidence(pieces, sales, 0 * exits),
    }


def _incidence(pieces: Pieces, sales: Array, exits: Array) -> Array:
    """The chance that a sale comes first, given the two hazards' integrals over each piece."""
    total = sales + exits
    before = np.cumsum(total) - total
    before -= before[np.searchsorted(pieces.row, pieces.row)]
    return np.bincount(pieces.row, np.exp(-before) * -np.expm1(-total) * sales / total).clip(0, 1)
