"""Which sales the model uses, and whether their resales are enough."""

from datetime import timedelta

import numpy as np
import polars as pl

from mansard.estimation.common.periods import dated_within, period_number, period_start
from mansard.estimation.common.wording import period_name
from mansard.estimation.contract.result import Skip
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.repeat_sales.data import one_sale_per_period, pair_sales
from mansard.estimation.repeat_sales.model import Design

MIN_QUARTERS = 8
MIN_PAIRS_PER_QUARTER, MIN_PAIRS_PER_QUARTER_OF_WALK = 2, 5
STRAY_SHARE = 0.1


def usable_sales(given: pl.DataFrame, settings: LtvSettings, warnings: list[str]) -> pl.DataFrame:
    """At most one sale of a parcel in each whole quarter, in order of parcel and date."""
    dated = dated_within(given, "quarter")
    if dated.is_empty():
        raise Skip(
            "No sales dated to the quarter. ltv needs deeds with parcel_id, sale_date, sale_price "
            "and mortgage_amount."
        )
    sales = one_sale_per_period(dated, "quarter")
    if dropped := given.height - sales.height:
        warnings.append(
            f"{dropped:,} sale(s) are left out: they are not dated to the quarter, or the parcel "
            "sold for more in the same quarter."
        )
    sales = _without_strays(sales, warnings)
    # Few sales in a quarter that is not over would be read as a fall in the will to sell.
    last = int(sales["period"].to_numpy().max())
    late = pl.col("sale_date") >= period_start(last + 1, "quarter") - timedelta(days=15)
    if "date_precision" in dated.columns:
        precision, months = pl.col("date_precision"), period_number(pl.col("sale_date"), "month")
        late |= (precision == "month") & (months == 3 * last + 2)
        late |= (precision == "quarter") & (months == 3 * last)
    if dated.filter(late, pl.col("sale_date") < period_start(last + 1, "quarter")).is_empty():
        sales = sales.filter(pl.col("period") < last)
        warnings.append("The data end within a quarter, so results end with the one before it.")
    hold = 0 if settings.min_hold_months == "auto" else settings.min_hold_months
    earliest = pl.col("sale_date").dt.offset_by(f"{hold}mo")
    is_flip = (pl.col("parcel") == pl.col("parcel").shift(-1)) & (
        pl.col("sale_date").shift(-1) < earliest
    )
    sales = sales.filter(~is_flip.fill_null(False))
    if settings.sample == "repeat":
        sales = sales.filter(pl.len().over("parcel") > 1)
        warnings.append(
            "Only parcels that resold are used, which selects on the outcome: trade intensities "
            "are overstated and the selection correction is biased."
        )
    return sales


def _without_strays(sales: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """The sales from the first to the last quarter that, with its neighbours, is not near empty."""
    periods = sales["period"].to_numpy()
    counts = np.bincount(periods - periods.min())
    least = STRAY_SHARE * np.median(counts[periods - periods.min()])
    around = np.convolve(counts, [1, 1, 0, 1, 1])[2:-2] / 2
    dense = periods.min() + np.flatnonzero(np.minimum(counts, around) >= least)
    kept = sales.filter(pl.col("period").is_between(dense[0], dense[-1])) if len(dense) else sales
    if dropped := sales.height - kept.height:
        since, until = (period_name(period_start(dense[k], "quarter"), "quarter") for k in (0, -1))
        warnings.append(
            f"{dropped:,} sale(s) are left out, as the records are too sparse before {since} and "
            f"after {until}."
        )
    return kept


def resale_design(sales: pl.DataFrame, settings: LtvSettings) -> Design:
    """The repeat-sales regression on those sales."""
    pairs = pair_sales(sales, "quarter", 0)
    design = Design.of(pairs) if pairs.height else None
    n_pairs, n_reached = (design.n_pairs, len(design.periods)) if design else (0, 0)
    rate = MIN_PAIRS_PER_QUARTER_OF_WALK if settings.is_walk else MIN_PAIRS_PER_QUARTER
    more = "Load a longer history, or merge markets with markets.groups."
    if not design or n_reached < MIN_QUARTERS or n_pairs < max(rate * n_reached, 20):
        raise Skip(
            f"{n_pairs} resales in {n_reached} quarters are too few; ltv needs {MIN_QUARTERS} "
            f"quarters, {rate} resales a quarter and {settings.min_pairs} in all. {more}"
        )
    if pairs.height < settings.min_pairs:
        raise Skip(f"{pairs.height} resales are too few; ltv needs {settings.min_pairs}. {more}")
    return design
