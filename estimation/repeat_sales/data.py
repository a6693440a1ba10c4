"""Each parcel's consecutive sales, as the pairs that the indices are fitted to."""

import polars as pl

from mansard.estimation.common.periods import period_number
from mansard.estimation.contract.settings import Frequency

# More than any period number, so that parcel * _PERIODS + period sorts by both.
_PERIODS = 120_000


def one_sale_per_period(sales: pl.DataFrame, frequency: Frequency) -> pl.DataFrame:
    """Each parcel's highest sale in each period, in order, with `parcel` and `period` numbers."""
    parcel, period = pl.col("parcel"), pl.col("period")
    # One integer sorts several times faster than the text of the ids and a second key.
    slot = (parcel * _PERIODS + period).alias("slot")
    numbered = sales.with_row_index("parcel").with_columns(
        parcel=parcel.first().over("parcel_id").cast(pl.Int64),
        period=period_number(pl.col("sale_date"), frequency),
    )
    return numbered.sort(slot, "sale_price", "sale_date", descending=[False, True, False]).filter(
        slot.ne_missing(slot.shift())
    )


def pair_sales(sales: pl.DataFrame, frequency: Frequency, min_hold_months: int) -> pl.DataFrame:
    """Consecutive sales of a parcel: `parcel`, periods `bought` and `sold`, and `log_return`."""
    needed = sales.select("parcel_id", "sale_date", "sale_price")
    earliest = pl.col("sale_date").shift().dt.offset_by(f"{min_hold_months}mo")
    return (
        one_sale_per_period(needed, frequency)
        .with_columns(
            bought=pl.col("period").shift(),
            log_return=pl.col("sale_price").log().diff(),
        )
        .filter(pl.col("parcel") == pl.col("parcel").shift(), pl.col("sale_date") >= earliest)
        .select("parcel", "bought", pl.col("period").alias("sold"), "log_return")
    )
