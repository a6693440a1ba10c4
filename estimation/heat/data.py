"""Which sales count as below list, and each sale's contribution to the three moments."""

import polars as pl

from mansard.estimation.common.periods import period_number
from mansard.estimation.heat.settings import HeatSettings

# The share below list is kept within these, so that its standard error is never zero.
_SHARE_LIMITS = 0.02, 0.98
_OFF = pl.col("list_price") - pl.col("sale_price")


def ignored_discount(sales: pl.DataFrame, settings: HeatSettings) -> float:
    """The dollars off list that count as none in this market.

    The paper counts any discount, as an analyst's own query would. So do we, unless token
    discounts would move some year's share below list by more than its standard error.
    """
    real = _OFF.gt(settings.token_discount).mean().clip(*_SHARE_LIMITS)
    tokens = _OFF.is_between(0, settings.token_discount, "right").sum()
    years = sales.group_by(pl.col("sale_date").dt.year()).agg(
        matters=tokens > (pl.len() * real * (1 - real)).sqrt()
    )
    return settings.token_discount if years["matters"].any() else 0.0


def with_moments(sales: pl.DataFrame, settings: HeatSettings) -> pl.DataFrame:
    """The model has no sale above list, so those count as at list."""
    is_below = _OFF.gt(ignored_discount(sales, settings))
    return sales.with_columns(
        below_list=is_below.cast(pl.Float64),
        above_list=(_OFF < 0).cast(pl.Float64),
        gap=pl.when(is_below)
        .then((pl.col("list_price") / pl.col("sale_price")).log())
        .otherwise(0),
        days=pl.col("days_on_market").cast(pl.Float64).clip(lower_bound=1.0),
        month=period_number(pl.col("sale_date"), "month"),
    )
