"""The figure `bargaining_power`, from the latest whole months, and its tests.

The figures on overpricing are in overpricing_cost.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.common.dollar import dollar_trial
from mansard.estimation.common.periods import period_start
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, passed_if
from mansard.estimation.heat import model
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.moments import Moments, bargaining_power
from mansard.estimation.heat.past_years import comparison
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.tally import Tally

# No other assumption may move the figure by more than this, or than half its interval.
MAX_MOVE = 0.05
# In real markets under half of the sales are at exactly the list price.
MAX_SHARE_AT_LIST = 0.98


@dataclass(frozen=True)
class Recent:
    """The rows of a tally behind the headlines, and the test that they are of whole months."""

    rows: NDArray[np.bool_]
    trial: Trial


def recent(tally: Tally, covered: Coverage, span: int, least: int) -> Recent:
    """The whole months of the latest `span` that hold `least` sales; failing that, any months."""
    is_whole = covered.are_whole(tally.months)
    for end in tally.months[is_whole][::-1]:
        rows = is_whole & (tally.months > end - span) & (tally.months <= end)
        if not (n := tally.counts[rows].sum()) < least:
            text = (
                "The figure leaves out months that the data cover only in part, or of which they "
                "hold only the quick or the slow sales. The score is the sales that remain."
            )
            count = None if np.isnan(n) else int(n)
            return Recent(rows, Trial("whole_months", "passed", text, count, least, count))
    text = (
        "The export seems to be chosen by list date or cut off at a number of rows, so its months "
        "hold only their quick or their slow sales. An export of all sales by closing date would "
        "settle it."
        if covered.selective
        else "Too few sales fall in months that the data cover from start to end. A longer export "
        "would settle it."
    )
    n = int(np.nansum(tally.counts[is_whole]))
    end = tally.months[tally.months <= covered.last][-1]
    rows = (tally.months > end - span) & (tally.months <= end)
    return Recent(rows, Trial("whole_months", "failed", text, n, least, n))


def power_figure(
    tally: Tally,
    chosen: Recent,
    covered: Coverage,
    settings: HeatSettings,
    *,
    more: Sequence[Trial] = (),
    with_dollar_off: Tally | None = None,
    has_last_prices: bool = False,
) -> Figure:
    """The figure and its tests. If one fails, the structural parameters are withheld too."""
    sized = tally.with_implied_counts()
    moments = tally.pool(chosen.rows)
    if moments.n_sales is None:
        moments = sized.pool(chosen.rows)
    power, others = bargaining_power(moments, settings), _other_assumptions(moments, settings)
    low, high = power.ci_low, power.ci_high
    trials = [chosen.trial, *more]
    if low is None or high is None:
        low, high = min(*others, power.estimate), max(*others, power.estimate)
        text = (
            "These means have no count of sales, and too few periods to show how far they scatter. "
            "The range is over the model's assumptions, and leaves chance out."
        )
        trials.append(Trial("precision", "assumed", text))
    trials.append(_assumptions_trial(power.estimate, others, max((high - low) / 2, MAX_MOVE)))
    if with_dollar_off is not None:
        moved = bargaining_power(with_dollar_off.pool(chosen.rows), settings).estimate
        trials.append(dollar_trial(abs(moved - power.estimate), low, high, moments.n_sales or 0))
    months = tally.months[chosen.rows]
    price = "their last list price" if has_last_prices else "list"
    headline = Headline(
        "Sellers' bargaining power",
        "share",
        period_start(months[-1], "month"),
        power.estimate,
        low,
        high,
        f"{moments.means[0]:.0%} of homes sold below {price}. "
        + comparison(sized, months, covered, settings),
    )
    structural = ["bargaining_power", "risk_aversion", "demand_elasticity", "value.intercept"]
    rows = [Rows("parameters", pl.col("parameter").is_in(structural))]
    return Figure("bargaining_power", trials, headline, rows)


def list_price_trial(share_at_list: float, n_sales: int | None) -> Trial:
    """Some feeds overwrite the list price with the sale price, which overstates sellers' power."""
    is_real = share_at_list <= MAX_SHARE_AT_LIST
    text = (
        "The share of sales at exactly the list price, against the most that is credible."
        if is_real
        else "Nearly every sale price equals its list price, so one is probably a copy of the "
        "other. An export with the original list prices would settle it."
    )
    return Trial("list_prices", passed_if(is_real), text, share_at_list, MAX_SHARE_AT_LIST, n_sales)


def _other_assumptions(moments: Moments, settings: HeatSettings) -> list[float]:
    """Bargaining power with the discount rate or the visit elasticity halved or doubled."""
    return [
        float(model.bargaining_power(moments.means, settings.model_copy(update={name: value})))
        for name in ("annual_discount_rate", "visit_elasticity")
        for value in (getattr(settings, name) / 2, getattr(settings, name) * 2)
    ]


def _assumptions_trial(estimate: float, others: Sequence[float], limit: float) -> Trial:
    move = max(abs(other - estimate) for other in others)
    text = (
        "With sellers' discount rate or buyers' response to prices halved or doubled, the figure "
        "moves by at most the score."
        if move <= limit
        else "Sale prices are so far from list prices that the figure rests mostly on what is "
        "assumed of buyers. Check that both are prices of the same homes, in dollars."
    )
    return Trial("assumptions", passed_if(move <= limit), text, move, limit)
