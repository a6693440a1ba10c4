"""The spells of all markets as arrays. Dates are days since 1970."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.common.covariates import group_numbers
from mansard.estimation.contract.result import Array

Integers = NDArray[np.int64]

OPEN, SOLD, WITHDRAWN = 0, 1, 2
# A smaller fall in the list price is a token one, made to draw attention, and is not a cut.
MIN_CUT = 0.005
# Ages and counts of rooms are capped at these.
MAX_DECADES, MAX_ROOMS = 15, 8
_OPTIONAL = {
    **dict.fromkeys(("living_area", "lot_acres", "bedrooms", "bathrooms"), pl.Float64),
    **dict.fromkeys(("year_built", "last_list_price"), pl.Float64),
    **dict.fromkeys(("postal_code", "property_type"), pl.String),
    **dict.fromkeys(("starts_from", "ends_from"), pl.Date),
    "is_original_price": pl.Boolean,
}


@dataclass(frozen=True)
class Listings:
    """A spell ends on day `start + days`, by a contract if it sold. The feed has it by `settled`.

    `place` numbers each market's postal codes and property types. Unknown numbers are NaN.
    """

    market: Integers
    start: Integers
    days: Integers
    settled: Integers
    event: Integers
    is_pending: NDArray[np.bool_]
    log_price: Array
    is_cut: Array
    place: Integers
    traits: Array

    def __getitem__(self, rows: np.ndarray) -> "Listings":
        return Listings(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __len__(self) -> int:
        return len(self.market)

    @property
    def end(self) -> Integers:
        """The day of the contract or the withdrawal, or the last on which it was seen."""
        return self.start + self.days


def dated(frame: pl.DataFrame) -> pl.DataFrame:
    """The spells whose dates are known, with each market's `today` and each one's `age` at its end.

    An active listing's days on market may be stale, so its age is at least the days since listing.
    """
    start, days = pl.col("began_on").cast(pl.Int64), pl.col("days_on_market").cast(pl.Int64)
    settled, is_active = pl.col("ended_on").cast(pl.Int64), pl.col("outcome") == "active"
    today = pl.min_horizontal((start + days).max().over("market"), settled.max().over("market"))
    age = pl.when(is_active).then(pl.max_horizontal(days, pl.col("today") - start)).otherwise(days)
    typed = {n: (pl.col(n) if n in frame else pl.lit(None)).cast(t) for n, t in _OPTIONAL.items()}
    return (
        frame.filter(start.is_not_null(), settled.is_not_null(), days >= 0)
        .with_columns(**typed, today=today, settled=settled)
        .with_columns(age=age)
        .with_columns(start=pl.when(is_active).then(pl.col("today") - age).otherwise(start))
    )


def as_arrays(frame: pl.DataFrame) -> Listings:
    """From `dated`. Markets are numbered in the order of their names."""
    price, events = pl.col("list_price"), {"active": OPEN, "unsold": WITHDRAWN}
    decades = ((pl.col("began_on").dt.year() - pl.col("year_built")) / 10).clip(0, MAX_DECADES)
    is_cut = pl.col("last_list_price") < (1 - MIN_CUT) * price
    numbers = frame.select(
        price.log(),
        pl.when("is_original_price").then(is_cut).alias("is_cut"),
        pl.col("living_area", "lot_acres").log(),
        pl.col("bedrooms", "bathrooms").clip(0, MAX_ROOMS),
        decades=decades,
        squared=decades**2,
    ).cast(pl.Float64)
    values = numbers.to_numpy(order="c", writable=True)
    values[~np.isfinite(values)] = np.nan
    place = np.zeros(frame.height, np.int64)
    for name in ("market", "postal_code", "property_type"):
        labels = group_numbers(frame[name])
        place = np.unique(place * (labels.max() + 1) + labels, return_inverse=True)[1]
    return Listings(
        group_numbers(frame["market"]) - 1,
        frame["start"].to_numpy(),
        frame["age"].to_numpy(),
        frame["settled"].to_numpy(),
        frame["outcome"].replace_strict(events, default=SOLD, return_dtype=pl.Int64).to_numpy(),
        (frame["outcome"] == "pending").to_numpy(),
        values[:, 0].copy(),
        values[:, 1].copy(),
        place,
        values[:, 2:].copy(),
    )
