"""The fit on published means (the paper's section 3.4)."""

import numpy as np
import polars as pl

from mansard.estimation.heat.index import IndexPoint, index_point
from mansard.estimation.heat.moments import COLUMNS, Moments
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.window import describe_window
from mansard.estimation.periods import MONTHS, dated_within, period_number
from mansard.estimation.result import Result, Skip
from mansard.estimation.settings import Frequency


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
    index = _index(rows, native, settings)
    if not index:
        raise Skip(f"No period of the aggregates has {settings.min_sales} sales.")

    last = int(rows["month"].to_numpy().max()) + MONTHS[native] - 1
    span = max(settings.window_months, MONTHS[native])
    window = rows.filter(pl.col("month") > last - span)
    findings = describe_window(_pool(window), int(window["month"][0]), last, settings)
    findings.warnings.append(
        "Estimated from aggregates, in which sales above list cannot be capped: they shrink the "
        "mean discount and inflate the demand elasticity, but barely move bargaining power."
    )
    if rows["n_sales"].has_nulls():
        findings.warnings.append(
            "Aggregates without n_sales have no intervals, and their periods are weighted equally."
        )
    return findings.result(rows.height, index)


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


def _pool(rows: pl.DataFrame) -> Moments:
    counts = None if rows["n_sales"].has_nulls() else rows["n_sales"].to_numpy()
    means = np.average(rows.select(COLUMNS).to_numpy(), axis=0, weights=counts)
    return Moments.of_means(means, None if counts is None else int(counts.sum()))


def _index(rows: pl.DataFrame, native: Frequency, settings: HeatSettings) -> list[IndexPoint]:
    points = []
    for frequency, length in MONTHS.items():
        if length < MONTHS[native]:
            continue
        periods = rows.with_columns(number=pl.col("month") // length)
        for (number,), group in periods.partition_by("number", as_dict=True).items():
            moments = _pool(group)
            if moments.n_sales is None or moments.n_sales >= settings.min_sales:
                partial = group.height * MONTHS[native] < length
                points.append(
                    index_point(
                        frequency,
                        number,
                        moments,
                        settings,
                        share_above_list=None,
                        is_partial=partial,
                    )
                )
    return points
