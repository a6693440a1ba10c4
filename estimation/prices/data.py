"""A market's sales, sorted into those that show how prices moved and those that do not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS, period_number
from mansard.estimation.contract.result import Array
from mansard.estimation.contract.settings import Frequency
from mansard.estimation.prices.span import Positions, span_without_strays

LONG_HOLD_MONTHS = 18
SHORT_HOLD_MONTHS = 6
# Quick resales are used only where there is little else: they must reach this count, this
# multiple of the long holds, and the number of single sales over this divisor.
_FEWEST_QUICK_PAIRS, _QUICK_PER_LONG, _SINGLES_PER_QUICK = 10, 3, 3

_STRAY_MONTHS = 2
_NEWEST_QUANTILE = 0.75
_REMODELLED = 0.15
"""The change in log living area beyond which a home is not the same home."""

_OPTIONAL: dict[str, type] = {
    **dict.fromkeys(("home_key", "date_precision", "property_class", "postal_code"), str),
    **dict.fromkeys(("living_area", "lot_acres", "bedrooms", "bathrooms", "year_built"), float),
    "market": str,
    "is_foreclosure": bool,
}


@dataclass(frozen=True)
class Market:
    """Sales in order of home and date. A pair is named by the position of its resale.

    A sale is dated to the `widths` months from `months`. `held` is the months since the home's
    last sale, or -1. `pairs` and `singles` are fitted; `resales` also has the pairs of homes
    that changed between their sales.
    """

    name: str
    frequency: Frequency
    sales: pl.DataFrame
    months: Positions
    widths: Positions
    log_prices: Array
    homes: Positions
    held: Array
    resales: Positions
    pairs: Positions
    singles: Positions
    rests_on_quick_resales: bool
    n_strays: int

    @property
    def first(self) -> int:
        """The first month of the first period."""
        return int(self.months.min() - self.months.min() % MONTHS[self.frequency])

    @property
    def last(self) -> int:
        """The last month of the last period."""
        end = (self.months + self.widths).max()
        return int(end + -end % MONTHS[self.frequency] - 1)

    @property
    def fitted(self) -> Positions:
        """The sale behind each row of the regression: pairs, then single sales."""
        return np.concatenate([self.pairs, self.singles])


def markets(sales: pl.DataFrame) -> Iterator[Market]:
    """Each market that has a dated sale with a price, by name."""
    price = pl.col("sale_price").cast(pl.Float64)
    typed = sales.with_columns(
        (pl.col(name) if name in sales.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in _OPTIONAL.items()
    ).filter(price > 0, price.is_finite(), pl.col("sale_date").is_not_null())
    width = pl.col("date_precision").replace_strict(MONTHS, default=1, return_dtype=pl.Int64)
    month = period_number(pl.col("sale_date"), "month")
    dated = typed.with_columns(
        pl.col("market").fill_null(""), width=width, month=month - month % width, sale_price=price
    )
    for (name,), own in sorted(dated.partition_by("market", as_dict=True).items()):
        yield _market(
            str(name), own.sort("home_key", "sale_date", "sale_price", maintain_order=True)
        )


def _market(name: str, sales: pl.DataFrame) -> Market:
    months, widths = sales["month"].to_numpy(), sales["width"].to_numpy()
    frequency = _frequency(months, widths)
    first, last = span_without_strays(months, widths, MONTHS[frequency])
    inside = (months + widths > first) & (months <= last)
    # Sales just outside the span, where an export tails off, are dropped without a warning.
    is_stray = (months + widths + _STRAY_MONTHS <= first) | (months - _STRAY_MONTHS > last)
    sales, months, widths = sales.filter(inside), months[inside], widths[inside]

    same = (sales["home_key"] == sales["home_key"].shift()).fill_null(False).to_numpy()
    held = np.where(same, np.abs(np.diff(months + widths / 2, prepend=0)), -1)
    area, built = sales["living_area"].to_numpy(), sales["year_built"].to_numpy()
    log_area = np.log(np.where((area > 0) & np.isfinite(area), area, np.nan))
    changed = np.abs(np.diff(log_area, prepend=np.nan)) > _REMODELLED
    changed |= built > np.roll(months // 12, 1)
    rooms = (sales["bedrooms"].to_numpy() > 0) | (sales["bathrooms"].to_numpy() > 0)
    described = (np.isfinite(log_area) | rooms) & ~(built > months // 12 + 1)

    long = held >= LONG_HOLD_MONTHS
    quick = (held >= SHORT_HOLD_MONTHS) & ~long
    singles = described & (~same | (long & changed))
    n_quick = (quick & ~changed).sum()
    only_quick = n_quick >= max(
        _FEWEST_QUICK_PAIRS, _QUICK_PER_LONG * long.sum(), singles.sum() / _SINGLES_PER_QUICK
    )
    resales = long | (quick & only_quick)
    return Market(
        name=name,
        frequency=frequency,
        sales=sales,
        months=months,
        widths=widths,
        log_prices=np.log(sales["sale_price"].to_numpy()),
        homes=np.cumsum(~same) - 1,
        held=held,
        resales=np.flatnonzero(resales),
        pairs=np.flatnonzero(resales & ~changed),
        singles=np.flatnonzero(singles),
        rests_on_quick_resales=bool(only_quick),
        n_strays=int(is_stray.sum()),
    )


def _frequency(months: Positions, widths: Positions) -> Frequency:
    """The finest frequency to which at least half of the newest sales are dated."""
    newest = widths[months + widths >= np.quantile(months + widths, _NEWEST_QUANTILE)]
    return next(name for name, width in MONTHS.items() if (newest <= width).mean() >= 0.5)
