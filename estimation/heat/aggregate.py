"""The fit on published means (the paper's section 3.4)."""

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS, dated_within, period_number, period_start
from mansard.estimation.contract.result import Result, Skip
from mansard.estimation.contract.settings import Frequency
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.evidence import list_price_trial, power_figure, recent
from mansard.estimation.heat.index import index
from mansard.estimation.heat.moments import COLUMNS
from mansard.estimation.heat.overpricing_cost import unbounded_cost
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.tally import Tally
from mansard.estimation.heat.window import describe_window


def fit_aggregates(aggregates: pl.DataFrame, settings: HeatSettings) -> Result:
    """Estimate from period, share_below_list, mean_days_on_market and mean_log_discount.

    The finest frequency in the data is used, and coarser ones are averaged from it. With
    n_sales the averages are weighted and the estimates have intervals.
    """
    rows = aggregates.select(
        month=period_number(pl.col("period"), "month"),
        below_list=pl.col("share_below_list"),
        days=pl.col("mean_days_on_market").clip(lower_bound=1.0),
        gap=pl.col("mean_log_discount"),
        n_sales=_optional(aggregates, "n_sales", pl.Int64()),
        date_precision=_optional(aggregates, "date_precision", pl.String()),
    ).sort("month")
    native = _native_frequency(rows)
    rows = dated_within(rows, native)
    rows = rows.with_columns(month=pl.col("month") // MONTHS[native] * MONTHS[native])
    tally = Tally(
        rows["month"].to_numpy(),
        rows["n_sales"].cast(pl.Float64).to_numpy(),
        rows.select(COLUMNS).to_numpy(),
    )
    covered = Coverage.of_means(tally, MONTHS[native])
    tallies = {name: tally for name, months in MONTHS.items() if months >= MONTHS[native]}
    points = index(tallies, covered, settings)
    if not points:
        raise Skip(f"No period of the aggregates has {settings.min_sales} sales.")

    span = max(settings.window_months, MONTHS[native])
    window = tally.between(covered.last - span + 1, covered.last)
    findings = describe_window(tally.pool(window), tally.months[window][0], covered.last, settings)
    chosen = recent(tally, covered, span - MONTHS[native] + 1, settings.min_sales)
    share, _, gap = tally.pool(chosen.rows).means
    copies = [list_price_trial(1 - share, None)] if gap == 0 else []
    findings.figures += [
        power_figure(tally, chosen, covered, settings, more=copies),
        unbounded_cost(period_start(tally.months[chosen.rows][-1], "month")),
    ]
    findings.warnings.append(
        "Estimated from aggregates, in which sales above list cannot be capped: they shrink the "
        "mean discount and inflate the demand elasticity, but barely move bargaining power."
    )
    if rows["n_sales"].has_nulls():
        findings.warnings.append(
            "Aggregates without n_sales have no intervals by period, and are weighted equally. The "
            "headline's interval comes from their scatter, and is too narrow if they are smoothed."
        )
    return findings.result(rows.height, points)


def _optional(frame: pl.DataFrame, name: str, dtype: pl.DataType) -> pl.Expr:
    return pl.col(name) if name in frame.columns else pl.lit(None, dtype)


def _native_frequency(rows: pl.DataFrame) -> Frequency:
    """As the periods are written (2024, 2024Q1, 2024-01) or, for full dates, as they are spaced."""
    dated = rows.filter(~pl.col("date_precision").is_in(list(MONTHS)).fill_null(False))
    found = set(rows["date_precision"])
    if dated.height:
        spacing = int(np.gcd.reduce(np.diff(dated["month"].to_numpy()))) or 1
        found.add([name for name, months in MONTHS.items() if spacing % months == 0][-1])
    return next(name for name in MONTHS if name in found)
