"""Sales into pairs."""

import polars as pl

from mansard.estimation.periods import period_number
from mansard.estimation.settings import Frequency


def one_sale_per_period(sales: pl.DataFrame, frequency: Frequency) -> pl.DataFrame:
    """Each parcel's dearest sale in each period, in order, with `parcel` and `period` numbers."""
    parcel, period = pl.col("parcel"), pl.col("period")
    return (
        sales.with_columns(
            parcel=pl.col("parcel_id").rank("dense"),
            period=period_number(pl.col("sale_date"), frequency),
        )
        .sort("parcel", "period", "sale_price", "sale_date", descending=[False, False, True, False])
        .filter(parcel.ne_missing(parcel.shift()) | period.ne_missing(period.shift()))
    )


def pair_sales(sales: pl.DataFrame, frequency: Frequency, min_hold_months: int) -> pl.DataFrame:
    """Consecutive sales of a parcel: `parcel`, periods `bought` and `sold`, and `log_return`."""
    resold = sales.select("parcel_id", "sale_date", "sale_price").filter(
        pl.col("parcel_id").is_duplicated()
    )
    earliest = pl.col("sale_date").shift().dt.offset_by(f"{min_hold_months}mo")
    return (
        one_sale_per_period(resold, frequency)
        .with_columns(
            bought=pl.col("period").shift(),
            log_return=pl.col("sale_price").log().diff(),
        )
        .filter(pl.col("parcel") == pl.col("parcel").shift(), pl.col("sale_date") >= earliest)
        .select("parcel", "bought", pl.col("period").alias("sold"), "log_return")
    )
