"""The figure `overpricing_days`, and the tests of the model's two overpricing curves."""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from mansard.estimation.common.dollar import dollar_trial
from mansard.estimation.common.overpricing import MAX_MULTIPLE, Bounds, curve_figure
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, Verdict

_MEASURE = "Extra days from overpricing by 5%"
_BOUND_ROWS = Rows("counterfactuals", pl.col("scenario").str.starts_with("overpricing_at_"))


def cost_figures(
    bounds: Bounds,
    curves: Mapping[str, float],
    earlier: Sequence[Trial],
    as_of: date,
    *,
    with_dollar_off: tuple[Bounds, Mapping[str, float]],
    has_last_prices: bool,
) -> list[Figure]:
    """`curves` has each scenario's extra days at +5%. `earlier` are the tests of the sales."""
    failed = [trial for trial in earlier if trial.verdict == "failed"]
    low, high = _range(bounds, curves)
    at_least = "The low end compares like homes, but mistakes better homes for overpriced ones. "
    if high is None:
        reading = (
            "Slower sales show no clearly larger discounts here, and the model gives no credible "
            "figure, so nothing limits the cost. More sales with original list prices might."
        )
    elif bounds.high is None:
        reading = at_least + (
            "The high end is the model's theory alone: these sales set no limit, since the slower "
            "ones show no clearly larger discounts."
        )
    else:
        reading = at_least + (
            "The high end blames overpricing for every discount, even where a long wait caused it."
        )
    if high is not None and has_last_prices:
        reading += " Original list prices are missing, so earlier cuts are unseen and " + (
            "the high end may be too low." if bounds.high else "the model's figure is too high."
        )
    verdict: Verdict = "failed" if high is None else "assumed"
    trials = [*earlier, Trial("bounds", verdict, reading, low, high, bounds.n_sales)]
    if high is not None:
        moved_low, moved_high = _range(*with_dollar_off)
        move = max(abs(moved_low - low), abs((moved_high or 0.0) - high))
        trials.append(dollar_trial(move, low, high, bounds.n_sales))
    headline = Headline(_MEASURE, "days", as_of, None, low, high, reading)
    return [
        Figure("overpricing_days", trials, headline, [_BOUND_ROWS]),
        *(curve_figure(scenario, days, bounds, failed) for scenario, days in curves.items()),
    ]


def unbounded_cost(as_of: date) -> Figure:
    """A failed figure: aggregates cannot test the curves, which are far too steep elsewhere."""
    text = (
        "Market averages cannot show what overpricing costs, and the model alone overstates it. "
        "Individual sales, with their list prices and days on market, would set a range."
    )
    headline = Headline(_MEASURE, "days", as_of, None, None, None, text)
    trials = [Trial("bounds", "failed", text)]
    return Figure("overpricing_days", trials, headline, [Rows("counterfactuals")])


def _range(bounds: Bounds, curves: Mapping[str, float]) -> tuple[float, float | None]:
    """Where the sales set no upper limit, the model's steepest credible curve stands in."""
    if bounds.high is not None:
        return bounds.low, bounds.high
    credible = [d for d in curves.values() if bounds.low < d <= (MAX_MULTIPLE - 1) * bounds.days]
    return bounds.low, max(credible, default=None)
