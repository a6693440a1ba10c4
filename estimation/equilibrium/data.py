"""The likelihood's sample: listings with prices detrended, trimmed and in the paper's units."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.common.covariates import characteristics, sets_enough_apart
from mansard.estimation.common.spells import Window
from mansard.estimation.contract.result import Array, Skip
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.numerics.regression import least_squares

PAPERS_MEDIAN_LIST_PRICE = 181.3
# Smaller differences between list and sale price are rounding, as in 299,900 and 299,800.
LEAST_DISCOUNT = 0.001
MIN_OF_EACH_KIND = 15
SALES_PER_TERM = 8
# The least standard deviation of list prices among similar homes, as a share of the median.
MIN_PRICE_SPREAD = 0.01
# Over a shorter time, a trend cannot be told from the seasonal mix of homes.
MIN_TREND_YEARS = 0.5
# The quantiles at which characteristics are clipped, and beyond which the trend is linear.
_TRAIT_TAILS, _DATE_TAILS = (0.005, 0.995), (0.02, 0.98)

AT_LIST, BELOW_LIST, PENDING, UNSOLD = range(4)


@dataclass(frozen=True)
class Sample:
    """Listings by rising list price. Money is in the model's units, and `x` is centred.

    `periods` is a sale's day, counted from 1, or the days for which a listing did not sell.
    """

    list_price: Array
    discount: Array
    periods: Array
    kind: NDArray[np.int64]
    x: Array

    def only(self, rows: NDArray[np.bool_]) -> "Sample":
        """Some of the listings."""
        return Sample(**{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Prepared:
    """`dollars` is one unit of the model's money, at the window's mean price level."""

    sample: Sample
    spells: pl.DataFrame
    dollars: float
    terms: list[str]
    means: Array
    scales: Array
    warnings: list[str]

    @property
    def sold(self) -> NDArray[np.bool_]:
        """Which listings have a sale price."""
        return self.sample.kind <= BELOW_LIST


def prepare(window: Window, settings: EquilibriumSettings) -> Prepared:
    """The sample. `spells` holds its rows, each with the `price_level` that was divided out.

    Every regressor is dated by `priced_on`, the spell's start, since its end is an outcome.
    """
    # Some feeds' list dates follow the closing, so cap the start at the end less days on market.
    latest = pl.col("ended_on") - pl.duration(days="days_on_market")
    spells = window.spells.with_columns(priced_on=pl.min_horizontal("began_on", latest))
    if settings.likelihood == "exact":
        spells = spells.filter(pl.col("outcome") == "sold")
    level = _price_level(spells, settings)
    real = spells["list_price"].to_numpy() / level
    low, high = np.quantile(real, [settings.trim, 1 - settings.trim])
    spells = (
        spells.with_columns(price_level=level, real_price=real)
        .filter((real >= low) & (real <= high))
        .sort("real_price", maintain_order=True)
    )
    dollars = float(np.median(real)) / PAPERS_MEDIAN_LIST_PRICE
    price, outcome = spells["real_price"].to_numpy() / dollars, spells["outcome"].to_numpy()
    share_off = 1 - (spells["sale_price"] / spells["list_price"]).fill_null(1).to_numpy()
    kind = np.select(
        [outcome == "pending", outcome != "sold", share_off >= LEAST_DISCOUNT],
        [PENDING, UNSOLD, BELOW_LIST],
        AT_LIST,
    )
    for code, name in ((AT_LIST, "at or above"), (BELOW_LIST, "below")):
        if (n := (kind == code).sum()) < MIN_OF_EACH_KIND:
            raise Skip(
                f"Only {n} sales were {name} their list price. equilibrium needs "
                f"{MIN_OF_EACH_KIND} of each kind to tell bargaining from demand."
            )

    columns = _columns(spells, settings)
    x = np.column_stack([np.ones(len(price)), *columns.values()])
    hedonic = least_squares(price, x)
    kept = [j - 1 for j in hedonic.kept[1 : 1 + len(price) // SALES_PER_TERM]]
    if hedonic.residuals.std() < MIN_PRICE_SPREAD * PAPERS_MEDIAN_LIST_PRICE:
        raise Skip("List prices hardly differ among similar homes, which equilibrium needs.")
    terms, x = [list(columns)[j] for j in kept], x[:, 1:][:, kept]
    warnings = []
    if dropped := [name for name in columns if name not in terms]:
        warnings.append(f"Left out as collinear or too many for the sales: {', '.join(dropped)}.")
    if n_above := int((share_off < -LEAST_DISCOUNT).sum()):
        warnings.append(
            f"{n_above:,} sales ({n_above / (kind <= BELOW_LIST).sum():.0%}) were above list. "
            "The model has no bidding wars, and counts them as at list."
        )
    sample = Sample(
        price,
        np.where(kind == BELOW_LIST, share_off * price, 0.0),
        spells["days_on_market"].to_numpy() + (kind != UNSOLD).astype(float),
        kind,
        x,
    )
    means, scales = x.mean(axis=0), x.std(axis=0)
    sample = replace(sample, x=(x - means) / scales)
    return Prepared(sample, spells, dollars, terms, means, scales, warnings)


def _columns(spells: pl.DataFrame, settings: EquilibriumSettings) -> dict[str, Array]:
    """Home characteristics, clipped so that one mistyped area cannot give an absurd value.

    Terms that differ for only a few homes are dropped, since the likelihood may have no maximum.
    """
    columns = characteristics(spells.with_columns(sale_date="priced_on"), settings.covariates)
    return {
        name: np.clip(v, *np.quantile(v, _TRAIT_TAILS)) if len(np.unique(v)) > 2 else v
        for name, v in columns.items()
        if sets_enough_apart(v)
    }


def _price_level(spells: pl.DataFrame, settings: EquilibriumSettings) -> Array:
    """A quadratic trend in log list prices by the day they were set. Its mean is 1.

    Where spells are chosen by their end, the earliest to begin are all slow and the latest all
    quick, and slow sellers ask more. So the trend is measured among spells of like length, as
    well as like homes. Only the trend is divided out.
    """
    days = spells["priced_on"].cast(pl.Int64).to_numpy()
    years = (days - days.mean()) / 365
    # The trend is linear in the tails, so that a few very early spells cannot set its curvature.
    inner = np.clip(years, *np.quantile(years, _DATE_TAILS))
    trend = np.column_stack([years, inner * (2 * years - inner)]) * (
        np.ptp(inner) > MIN_TREND_YEARS
    )
    length = np.log1p(spells["days_on_market"].to_numpy())
    lengths = [
        kind * length**power
        for kind in (np.ones(len(days)), (spells["outcome"] == "active").to_numpy())
        for power in range(4)
    ]
    x = np.column_stack([trend, *lengths, *_columns(spells, settings).values()])
    fitted = least_squares(np.log(spells["list_price"].to_numpy()), x)
    slopes = np.zeros(x.shape[1])
    slopes[fitted.kept] = fitted.coefficients
    level = np.exp(trend @ slopes[:2])
    return level / level.mean()
