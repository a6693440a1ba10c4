"""The model's entry point."""

from collections.abc import Sequence

import polars as pl

from mansard.estimation.common.wording import listed
from mansard.estimation.contract.evidence import Figure
from mansard.estimation.contract.result import Context, Data, Result, Skip
from mansard.estimation.prices.data import LONG_HOLD_MONTHS, Market, markets
from mansard.estimation.prices.evidence import price_change, too_thin
from mansard.estimation.prices.heldout import held_out
from mansard.estimation.prices.local import Local
from mansard.estimation.prices.model import Fit, groups
from mansard.estimation.prices.settings import PricesSettings
from mansard.estimation.prices.smoothness import Smoothness
from mansard.estimation.prices.table import published

Row = tuple[str, str, float]


def fit(data: Data, settings: PricesSettings, context: Context) -> Result:
    """Every market's trend from the frame `sales`, which needs sale_date and sale_price."""
    everyone = list(markets(data["sales"]))
    usable = [market for market in everyone if len(market.fitted)]
    if not usable:
        raise Skip(_why_none(everyone))
    figures: dict[str, Figure] = {market.name: too_thin(market, 0) for market in everyone}
    frames, unbased = list[pl.DataFrame](), list[str]()
    parameters, counts = list[Row](), list[Row]()
    for group in groups(usable):
        context.progress(len(frames) / len(usable), "trends")
        fitted = Fit(group)
        trends = [published(trend, settings) for trend in fitted.trends()]
        for local, own, trend, errors in zip(
            fitted.locals, fitted.sharing.own, trends, held_out(fitted, context), strict=True
        ):
            market = local.market
            if trend is None:
                continue
            frames.append(trend.rows)
            overall = trend.rows.filter(segment="all")
            figures[market.name] = price_change(market, overall, errors, settings.min_sales)
            parameters += _parameters(local, fitted.sharing.common, own)
            counts += _counts(market)
            if settings.base and not trend.has_asked_base:
                unbased.append(market.name)
    tables = {
        "parameters": _frame(parameters, "parameter", "estimate"),
        "diagnostics": _frame(counts, "name", "value"),
        **({"price_trend": pl.concat(frames)} if frames else {}),
    }
    n_fitted = sum(len(market.fitted) for market in usable)
    warnings = _warnings(everyone, unbased, settings)
    return Result(n_fitted, tables, warnings, figures=list(figures.values()))


def _why_none(everyone: Sequence[Market]) -> str:
    if not everyone:
        return "No sales. prices needs deeds, or closed listings with close_price and close_date."
    return (
        f"None of {sum(len(market.months) for market in everyone):,} sales is a resale after "
        f"{LONG_HOLD_MONTHS} months, or has living_area, bedrooms or bathrooms. Load a longer "
        "history, or a file with one of those fields."
    )


def _parameters(local: Local, common: Smoothness, own: Smoothness) -> list[Row]:
    values = {
        "common_walk_sd": common.walk,
        "common_growth_sd": common.growth,
        "market_walk_sd": own.walk,
        "market_growth_sd": own.growth,
        "class_sd": local.class_smoothness.walk * bool(local.design.n_class_columns),
        "pair_error_scale": local.pair_errors.scale,
        "single_sale_error_scale": local.single_errors.scale,
    }
    return [(local.market.name, name, value) for name, value in values.items() if value]


def _counts(market: Market) -> list[Row]:
    n_resales = int((market.held >= 0).sum())
    values = {
        "pairs": len(market.pairs),
        "single_sales": len(market.singles),
        "quick_resales_left_out": n_resales - len(market.resales),
        "changed_homes_left_out": len(market.resales) - len(market.pairs),
        "stray_dates_left_out": market.n_strays,
    }
    return [(market.name, name, float(value)) for name, value in values.items()]


def _frame(rows: Sequence[Row], name: str, value: str) -> pl.DataFrame:
    return pl.DataFrame(rows, {"local_market": str, name: str, value: float}, orient="row")


def _warnings(
    everyone: Sequence[Market], unbased: Sequence[str], settings: PricesSettings
) -> list[str]:
    warnings = []
    if strays := {market.name: market.n_strays for market in everyone if market.n_strays}:
        warnings.append(
            f"{sum(strays.values()):,} sale(s) are left out, as they are dated before or after the "
            "time in which their market has enough sales"
            + (f" ({listed(list(strays))})." if len(everyone) > 1 else ".")
        )
    if unbased:
        warnings.append(
            f"The trend of {listed(unbased)} does not reach {settings.base} "
            "(models.prices.base), so its first period with enough sales is 100."
        )
    return warnings
