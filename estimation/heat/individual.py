"""The fit on individual sales (the paper's section 3.3)."""

from dataclasses import replace

import numpy as np
import polars as pl

from mansard.estimation.common.dollar import dollar_off
from mansard.estimation.common.overpricing import Regressions
from mansard.estimation.common.periods import MONTHS, dated_within, period_start
from mansard.estimation.contract.result import Diagnostic, Result, Skip
from mansard.estimation.heat.counterfactuals import headline_costs
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.data import with_moments
from mansard.estimation.heat.evidence import list_price_trial, power_figure, recent
from mansard.estimation.heat.goodness import marketing_time_fit, price_fit
from mansard.estimation.heat.index import index
from mansard.estimation.heat.moments import Moments
from mansard.estimation.heat.overpricing_cost import cost_figures
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.tally import Tally
from mansard.estimation.heat.value import fit_value
from mansard.estimation.heat.window import Findings, describe_window

NEEDS = {
    "list_price": "list_price",
    "sale_price": "close_price",
    "sale_date": "close_date or off_market_date",
    "days_on_market": "days_on_market, or list_date and contract_date",
}
DOUBTS = {
    "entered_after_sale": "were entered after the sale",
    "copied_list_price": "have a list price that is a copy of the sale price",
}
MAX_CDF_DISTANCE = 0.1
NOTABLE_SHARE_ABOVE_LIST = 0.1
# A town's one year is too few sales for the regressions that bound the cost of overpricing.
BOUNDS_MONTHS = 36


def fit_sales(
    closed: pl.DataFrame, calendar: pl.DataFrame | None, settings: HeatSettings
) -> Result:
    """Estimate from closed listings: list_price, sale_price, days_on_market and sale_date."""
    sales = with_moments(closed.drop_nulls(list(NEEDS)), settings)
    if sales.height < settings.min_sales:
        raise Skip(
            f"{sales.height} usable sales, and heat needs {settings.min_sales}"
            + (f": {_lacking(closed)}." if sales.height < closed.height else ".")
        )
    tally = Tally.of_sales(sales)
    covered = Coverage.of_sales(tally, closed, calendar)
    months = _trailing_window(tally, covered, settings)
    first, last = tally.months[months][[0, -1]].tolist()
    window, moments = sales.filter(pl.col("month").is_between(first, last)), tally.pool(months)
    findings = describe_window(moments, first, last, settings)
    _add_value_equation(findings, window, moments, settings)
    _add_marketing_time(findings, window)
    _add_data_limits(findings, closed, sales, window)
    _add_figures(findings, sales, tally, months, covered, settings)
    tallies = {
        frequency: tally if dated.height == sales.height else Tally.of_sales(dated)
        for frequency in MONTHS
        if (dated := dated_within(sales, frequency)).height
    }
    if "month" not in tallies:
        # A sale that is dated by its quarter or its year stands for all of it.
        step = MONTHS[next(iter(tallies))]
        covered = replace(
            covered, first=covered.first // step * step, last=(covered.last // step + 1) * step - 1
        )
    return findings.result(sales.height, index(tallies, covered, settings))


def _add_figures(
    findings: Findings,
    sales: pl.DataFrame,
    tally: Tally,
    window: slice,
    covered: Coverage,
    settings: HeatSettings,
) -> None:
    """Both headlines with their tests, and the curves that bound the cost of overpricing."""
    chosen = recent(tally, covered, settings.window_months, settings.min_sales)
    months, moments = tally.months[chosen.rows].tolist(), tally.pool(chosen.rows)
    own = sales.filter(pl.col("month").is_in(months))
    copies = list_price_trial((own["sale_price"] == own["list_price"]).to_numpy().mean(), len(own))
    has_last_prices = "is_original_price" in own and own["is_original_price"].sum() < len(own) / 2
    lowered = Tally.of_sales(with_moments(dollar_off(sales), settings))
    power = power_figure(
        tally,
        chosen,
        covered,
        settings,
        more=[copies],
        with_dollar_off=lowered,
        has_last_prices=has_last_prices,
    )

    earlier = filter(covered.is_whole, range(months[-1] - BOUNDS_MONTHS + 1, months[0]))
    longer = sales.filter(pl.col("month").is_in([*earlier, *months]))
    regressions = Regressions(longer, longer["month"].to_numpy(), settings.covariates)
    bounds, moved = (
        regressions.bounds(each["sale_price"], moments.means[1])
        for each in (longer, dollar_off(longer))
    )
    costs = cost_figures(
        bounds,
        headline_costs(tally.pool(window), settings),
        [chosen.trial, copies],
        period_start(months[-1], "month"),
        with_dollar_off=(moved, headline_costs(lowered.pool(window), settings)),
        has_last_prices=has_last_prices,
    )
    findings.figures += [power, *costs]
    findings.counterfactuals += bounds.rows(settings.overpricing)
    partial = [m for m in tally.months[window].tolist() if not covered.is_whole(m)]
    if covered.selective.intersection(partial) and chosen.trial.verdict == "passed":
        names = ", ".join(f"{period_start(month, 'month'):%B %Y}" for month in partial)
        findings.warnings.append(
            "The export seems to be chosen by list date. The headlines leave out the months that "
            f"it holds in part ({names}); the parameters do not. Export by closing date."
        )


def _lacking(closed: pl.DataFrame) -> str:
    doubts = closed.get_column("doubt", default=pl.Series([None] * closed.height, dtype=pl.String))
    rest = closed.filter(doubts.is_null())
    counts = {text: int((doubts == doubt).sum()) for doubt, text in DOUBTS.items()}
    counts |= {f"lack {needed}": rest[column].null_count() for column, needed in NEEDS.items()}
    return "; ".join(f"{n:,} closed listings {text}" for text, n in counts.items() if n)


def _trailing_window(tally: Tally, covered: Coverage, settings: HeatSettings) -> slice:
    """The latest window with enough sales. It ends with a stray date only as a last resort."""
    for end in sorted(tally.months.tolist(), key=lambda month: (month > covered.last, -month)):
        window = tally.between(end - settings.window_months + 1, end)
        if tally.counts[window].sum() >= settings.min_sales:
            return window
    raise Skip(
        f"No {settings.window_months} months hold {settings.min_sales} sales. Merge small "
        "markets with markets.groups, or raise models.heat.window_months."
    )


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


def _add_data_limits(
    findings: Findings, closed: pl.DataFrame, sales: pl.DataFrame, window: pl.DataFrame
) -> None:
    above = window["above_list"].to_numpy().mean()
    findings.diagnostics.append(Diagnostic("share_above_list", above))
    if above >= NOTABLE_SHARE_ABOVE_LIST:
        findings.warnings.append(
            f"{above:.0%} of recent sales closed above list; the model counts them as at list."
        )
    off = sales["list_price"] > sales["sale_price"]
    if n_tokens := sales.filter(off, below_list=0).height:
        findings.warnings.append(
            f"{n_tokens:,} sales were below list by no more than models.heat.token_discount, and "
            "count as at list."
        )
    if "is_original_price" in sales.columns:
        original = sales["is_original_price"].to_numpy().mean()
        findings.diagnostics.append(Diagnostic("share_with_original_list_price", original))
        if original < 0.99:
            findings.warnings.append(
                f"{1 - original:.0%} of sales have no original list price, so the last list "
                "price is used. That hides price cuts, and overstates bargaining power and the "
                "model's cost of overpricing."
            )
    if sales.height < closed.height:
        findings.warnings.append(f"Left out: {_lacking(closed)}.")
    end = window["month"].to_numpy().max()
    if later := sales.filter(pl.col("month") > end).height:
        findings.warnings.append(
            f"The parameters end in {period_start(end, 'month'):%B %Y}: the {later} later sales "
            "are strays, or too few for a window."
        )
