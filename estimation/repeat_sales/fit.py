"""The model's entry point."""

import numpy as np
import polars as pl
from scipy.special import stdtrit

from mansard.estimation.common.periods import MONTHS, dated_within, period_start
from mansard.estimation.common.sales import source_warnings
from mansard.estimation.contract.result import (
    Z95,
    Array,
    Context,
    Data,
    Diagnostic,
    Parameter,
    Result,
    Skip,
    assess,
    tidy,
)
from mansard.estimation.contract.settings import Frequency
from mansard.estimation.numerics.regression import least_squares
from mansard.estimation.repeat_sales import evidence
from mansard.estimation.repeat_sales.data import pair_sales
from mansard.estimation.repeat_sales.model import (
    Design,
    PairVariance,
    case_shiller,
    level_variances,
    pair_variance,
    regress,
)
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings


def fit(data: Data, settings: RepeatSalesSettings, context: Context) -> Result:
    """Four indices from the frame `sales`: parcel_id, sale_date and sale_price.

    Where the `prices` model has published a trend for the market, they are compared with it.
    """
    sales = dated_within(data["sales"], settings.frequency)
    pairs = pair_sales(sales, settings.frequency, settings.min_hold_months)
    if pairs.is_empty():
        raise Skip(_why_no_pairs(data["sales"], sales, settings))
    design = Design.of(pairs)
    if design.degrees_of_freedom < 1:
        raise Skip(
            f"{pairs.height} repeat-sale pairs are too few to measure the error of an index by "
            f"{settings.frequency}. Load a longer history, merge markets with markets.groups, "
            "or choose a coarser models.repeat_sales.frequency."
        )

    ols = regress(design, np.ones(design.n_pairs))
    variance = pair_variance(design, ols.residuals)
    gls = regress(design, 1 / design.holding)
    weighted = case_shiller(design, ols, variance)
    levels = {
        method: (each.log_levels, level_variances(design, each, variance))
        for method, each in {"ols": ols, "gls": gls, "case_shiller": weighted}.items()
    }

    # Eq. 4: the mean price relative grows by half the idiosyncratic variance more each period.
    squares = gls.residuals**2 / design.holding * design.n_pairs / design.degrees_of_freedom
    drift, drift_variance = squares.mean(), squares.var() / design.degrees_of_freedom
    half_elapsed = (design.periods[1:] - design.periods[0]) / 2
    levels["gls_arithmetic"] = (
        gls.log_levels + half_elapsed * drift,
        levels["gls"][1] + half_elapsed**2 * drift_variance,
    )

    per_year = 12 / MONTHS[settings.frequency]
    sigma = float(np.sqrt(drift * per_year))
    sigma_error = np.sqrt(drift_variance) * per_year / (2 * sigma) if sigma else 0.0
    index = pl.concat(
        _index(method, design, *each, settings.frequency) for method, each in levels.items()
    )
    trends = data.get("prices.price_trend")
    checks = [] if trends is None else evidence.trend_checks(index, trends)
    diagnostics, warnings = assess(
        checks + evidence.pair_checks(design, pairs.height, variance, settings),
        Diagnostic("residual_sd", float(ols.residuals.std())),
    )
    if undated := data["sales"].height - sales.height:
        warnings.append(f"{undated:,} sales are not dated to the {settings.frequency}: left out.")
    tables = {
        "price_index": index,
        "parameters": tidy(
            [
                Parameter.normal("sigma", sigma, sigma_error),
                *_variance_parameters(design, variance, ols.residuals, per_year),
            ]
        ),
        "diagnostics": tidy(diagnostics),
    }
    return Result(design.n_pairs, tables, source_warnings(sales) + warnings)


def _why_no_pairs(given: pl.DataFrame, dated: pl.DataFrame, settings: RepeatSalesSettings) -> str:
    if given.is_empty():
        return (
            "No sales to link. repeat_sales needs deeds (parcel_id, sale_date, sale_price), or "
            "closed listings with close_price, close_date and parcel_id or address."
        )
    if dated.is_empty():
        return (
            f"Sales are not dated to the {settings.frequency}. Choose a coarser "
            "models.repeat_sales.frequency."
        )
    return (
        f"None of {dated.height:,} sales is a resale in a later {settings.frequency} and after "
        f"{settings.min_hold_months} months (models.repeat_sales.min_hold_months)."
    )


def _index(
    method: str, design: Design, log_levels: Array, variances: Array, frequency: Frequency
) -> pl.DataFrame:
    """Every period of the span. One that no pair reaches is interpolated, and has no interval."""
    span = np.arange(design.periods[0], design.periods[-1] + 1)
    reached = design.periods - design.periods[0]
    level = np.interp(span, design.periods, np.r_[0.0, log_levels])
    margin, n_pairs = np.full(len(span), np.nan), np.zeros(len(span), dtype=np.int64)
    margin[reached] = stdtrit(design.degrees_of_freedom, 0.975) * np.sqrt(np.r_[0.0, variances])
    n_pairs[reached] = design.pairs_by_period
    return pl.DataFrame(
        {
            "method": method,
            "frequency": frequency,
            "period": [period_start(number, frequency) for number in span],
            "index_value": 100 * np.exp(level),
            "ci_low": 100 * np.exp(level - margin),
            "ci_high": 100 * np.exp(level + margin),
            "n_pairs": n_pairs,
            "is_imputed": n_pairs == 0,
        },
        nan_to_null=True,
    )


def _variance_parameters(
    design: Design, variance: PairVariance, residuals: Array, per_year: float
) -> list[Parameter]:
    terms = np.column_stack([np.ones(design.n_pairs), design.holding / per_year])
    free = least_squares(residuals**2 * design.n_pairs / design.degrees_of_freedom, terms)
    if len(free.kept) < 2:
        return []
    estimates = {
        "case_shiller.constant_variance": variance.constant,
        "case_shiller.variance_per_year": variance.per_period * per_year,
    }
    errors = np.sqrt(np.diag(free.covariance))
    return [
        Parameter(
            name,
            value,
            error,
            max(value - Z95 * error, 0.0),
            value + Z95 * error,
            note="at a bound" if value == 0 else None,
        )
        for (name, value), error in zip(estimates.items(), errors, strict=True)
    ]
