"""The fit on individual sales (the paper's section 3.3)."""

import numpy as np
import polars as pl

from mansard.estimation.heat.goodness import marketing_time_fit, price_fit
from mansard.estimation.heat.index import IndexPoint, index_point
from mansard.estimation.heat.moments import Moments
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.value import fit_value
from mansard.estimation.heat.window import Findings, describe_window
from mansard.estimation.periods import MONTHS, dated_within, period_number, period_start
from mansard.estimation.result import Diagnostic, Result, Skip

NEEDS = {
    "sale_price": "close_price",
    "sale_date": "close_date or off_market_date",
    "days_on_market": "days_on_market, or list_date and contract_date",
}
MAX_CDF_DISTANCE = 0.1
NOTABLE_SHARE_ABOVE_LIST = 0.1


def fit_sales(closed: pl.DataFrame, settings: HeatSettings) -> Result:
    """Estimate from closed listings: list_price, sale_price, days_on_market and sale_date."""
    sales = _with_moments(closed.drop_nulls(list(NEEDS)))
    if sales.height < settings.min_sales:
        raise Skip(
            f"{sales.height} usable sales, and heat needs {settings.min_sales}"
            + (f": {_lacking(closed)}." if sales.height < closed.height else ".")
        )
    window = _trailing_window(sales, settings)
    months = window["month"].to_numpy()
    moments = Moments.of_sales(window)
    findings = describe_window(moments, months.min(), months.max(), settings)
    _add_value_equation(findings, window, moments, settings)
    _add_marketing_time(findings, window)
    _add_data_limits(findings, closed, sales, window)
    index, thin = _index(sales, settings)
    if thin:
        findings.warnings.append(
            f"No index value for periods with under {settings.min_sales} sales: "
            + ", ".join(f"{n} by {frequency}" for frequency, n in thin.items())
            + "."
        )
    return findings.result(sales.height, index)


def _with_moments(sales: pl.DataFrame) -> pl.DataFrame:
    """The model has no sale above list, so those count as at list."""
    asked, paid = pl.col("list_price"), pl.col("sale_price")
    return sales.with_columns(
        below_list=(paid < asked).cast(pl.Float64),
        above_list=(paid > asked).cast(pl.Float64),
        gap=(asked / paid).log().clip(lower_bound=0.0),
        days=pl.col("days_on_market").cast(pl.Float64).clip(lower_bound=1.0),
        month=period_number(pl.col("sale_date"), "month"),
    )


def _lacking(closed: pl.DataFrame) -> str:
    counts = {needed: closed[column].null_count() for column, needed in NEEDS.items()}
    return "; ".join(f"{n:,} closed listings lack {needed}" for needed, n in counts.items() if n)


def _trailing_window(sales: pl.DataFrame, settings: HeatSettings) -> pl.DataFrame:
    """The latest window with enough sales, so that one stray late date cannot empty it."""
    months = np.sort(sales["month"].to_numpy())
    ends = np.unique(months)
    counts = np.searchsorted(months, ends, "right") - np.searchsorted(
        months, ends - settings.window_months, "right"
    )
    if counts.max() < settings.min_sales:
        raise Skip(
            f"No {settings.window_months} months hold {settings.min_sales} sales. Merge small "
            "markets with markets.groups, or raise models.heat.window_months."
        )
    end = int(ends[counts >= settings.min_sales][-1])
    return sales.filter(pl.col("month").is_between(end - settings.window_months + 1, end))


def _index(sales: pl.DataFrame, settings: HeatSettings) -> tuple[list[IndexPoint], dict[str, int]]:
    months = sales["month"].to_numpy()
    first, last = months.min(), months.max()
    has_months = not dated_within(sales, "month").is_empty()
    points = []
    thin: dict[str, int] = {}
    for frequency, length in MONTHS.items():
        dated = dated_within(sales, frequency).with_columns(number=pl.col("month") // length)
        periods = dated.select("number", "below_list", "days", "gap", "above_list")
        for (number,), group in sorted(periods.partition_by("number", as_dict=True).items()):
            if group.height < settings.min_sales:
                thin[frequency] = thin.get(frequency, 0) + 1
                continue
            overhangs = number * length < first or (number + 1) * length - 1 > last
            points.append(
                index_point(
                    frequency,
                    number,
                    Moments.of_sales(group),
                    settings,
                    share_above_list=group["above_list"].to_numpy().mean(),
                    is_partial=bool(overhangs and has_months),
                )
            )
    return points, thin


def _add_value_equation(
    findings: Findings, window: pl.DataFrame, moments: Moments, settings: HeatSettings
) -> None:
    value = fit_value(window, moments, settings)
    if value is None:
        findings.warnings.append(
            "Too few sales for the value equation; bargaining power does not depend on it."
        )
        return
    findings.parameters += value.parameters
    findings.model_fit += price_fit(window, moments, value)
    findings.diagnostics.append(Diagnostic("value_r_squared", value.r_squared))
    if value.dropped:
        findings.warnings.append(
            f"Left out of the value equation as constant or collinear: {', '.join(value.dropped)}."
        )


def _add_marketing_time(findings: Findings, window: pl.DataFrame) -> None:
    rows, distance = marketing_time_fit(window["days"].to_numpy())
    # The second term is the Kolmogorov-Smirnov 5% critical value: chance alone must not fail it.
    passed = bool(distance <= max(MAX_CDF_DISTANCE, 1.36 / np.sqrt(window.height)))
    findings.model_fit += rows
    findings.diagnostics.append(Diagnostic("marketing_time_cdf_distance", distance, passed))
    if not passed:
        findings.warnings.append(
            f"Marketing times depart from the model's constant daily chance of sale (the CDFs "
            f"differ by up to {distance:.2f}), so the overpricing curve is rough."
        )


def _add_data_limits(
    findings: Findings, closed: pl.DataFrame, sales: pl.DataFrame, window: pl.DataFrame
) -> None:
    above = window["above_list"].to_numpy().mean()
    findings.diagnostics.append(Diagnostic("share_above_list", above))
    if above >= NOTABLE_SHARE_ABOVE_LIST:
        findings.warnings.append(
            f"{above:.0%} of recent sales closed above list; the model counts them as at list."
        )
    if "is_original_price" in sales.columns:
        original = sales["is_original_price"].to_numpy().mean()
        findings.diagnostics.append(Diagnostic("share_with_original_list_price", original))
        if original < 0.99:
            findings.warnings.append(
                f"{1 - original:.0%} of sales have no original list price, so the last list "
                "price is used. That hides price cuts and overstates bargaining power."
            )
    if sales.height < closed.height:
        findings.warnings.append(f"Left out: {_lacking(closed)}.")
    end = window["month"].to_numpy().max()
    if later := sales.filter(pl.col("month") > end).height:
        findings.warnings.append(
            f"The parameters end in {period_start(end, 'month'):%B %Y}: the {later} later sales "
            "are too few for a window."
        )
