"""The figure `price_change` and its tests, on the prediction errors from heldout.py."""

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS
from mansard.estimation.common.wording import period_name
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, passed_if
from mansard.estimation.contract.result import Array
from mansard.estimation.prices.data import LONG_HOLD_MONTHS, Market
from mansard.estimation.prices.heldout import HeldOut

FEWEST_HELD_OUT = 10
WIDEST_MARGIN = 0.1
TOLERATED_BIAS = 0.03
# Errors are capped at this quantile, so that a few wild prices cannot decide a comparison.
_CAP_QUANTILE = 0.9
# The trend may trail a rival by so many log points, plus this share of the rival's error.
_MARGIN, _RELATIVE_MARGIN = 0.002, 0.02
# With fewer pairs for each sale, resales may be unlike other homes: chance then excuses no gap.
_REPRESENTATIVE_SHARE = 0.25
_BEYOND_CHANCE = 2.33
"""Standard errors that chance exceeds once in a hundred, on one side."""

_MEASURE = "Change in the prices of like homes on a year earlier"
_MORE_SALES = "A longer history, home sizes, or merging with a nearby market would settle it."


def price_change(market: Market, rows: pl.DataFrame, errors: HeldOut, min_sales: int) -> Figure:
    """`rows` is the trend of all homes. It stays published if only the headline lacks sales."""
    if len(errors.sales) < FEWEST_HELD_OUT:
        return too_thin(market, len(errors.sales))
    tests = [_beside("no_change", errors), _beside("classic", errors), *_recent(market, errors)]
    if market.rests_on_quick_resales:
        tests.append(_quick_resales(market, rows))
    withheld = [Rows("price_trend")] if any(each.verdict == "failed" for each in tests) else []
    trials = [*tests, _enough_sales(market, rows, min_sales)]
    return Figure("price_change", trials, _headline(market, rows), withheld, market.name)


def too_thin(market: Market, n: int) -> Figure:
    """The figure of a market in which no trend can be tested."""
    reason = (
        f"Only {n} of this market's {len(market.months):,} sales can be compared: those of homes "
        f"resold after {LONG_HOLD_MONTHS} months or more, or whose size or rooms are given. "
        f"{_MORE_SALES}"
    )
    trial = Trial("enough_sales", "failed", reason, n, FEWEST_HELD_OUT, n)
    headline = Headline(_MEASURE, "change", None, None, None, None, reason)
    return Figure("price_change", [trial], headline, [Rows("price_trend")], market.name)


def _beside(rival: str, errors: HeldOut) -> Trial:
    """Fails if the rival predicts better by more than chance and a small margin."""
    ours, theirs = np.abs(errors.trend), np.abs(getattr(errors, rival))
    cap = np.quantile(np.maximum(ours, theirs), _CAP_QUANTILE)
    loss = ours.clip(max=cap) - theirs.clip(max=cap)
    margin = _MARGIN + _RELATIVE_MARGIN * theirs.clip(max=cap).mean()
    passed = loss.mean() <= margin + _BEYOND_CHANCE * loss.std(ddof=1) / np.sqrt(len(loss))
    plain = "the classic repeat-sales index" if errors.are_resales else "the median price"
    name = "assuming no change in prices" if rival == "no_change" else plain
    score, benchmark = float(np.median(ours)), float(np.median(theirs))
    what = "resales" if errors.are_resales else "sales"
    explanation = (
        f"On {len(ours):,} {what} that it had not seen, the trend typically missed the price by "
        f"{score:.1%}; {name} missed by {benchmark:.1%} (median absolute log errors)."
        if passed
        else f"The trend predicted {len(ours):,} {what} that it had not seen worse than {name} "
        "did. Check that the market holds one area, and only open-market sales of homes."
    )
    return Trial(
        f"held_out_vs_{rival}", passed_if(passed), explanation, score, benchmark, len(ours)
    )


def _recent(market: Market, errors: HeldOut) -> list[Trial]:
    """Fails if the last year's sales lie to one side of the trend, as they would after a turn."""
    recent = errors.unexplained[market.months[errors.sales] > market.last - 12]
    recent = recent[np.isfinite(recent)]
    if len(recent) < FEWEST_HELD_OUT:
        return []
    bias = float(np.median(recent))
    limit = TOLERATED_BIAS + _BEYOND_CHANCE * _error_of_median(recent)
    passed = abs(bias) <= limit
    explanation = (
        f"The last year's sales, when held out, were typically {abs(bias):.1%} "
        f"{'above' if bias > 0 else 'below'} the trend; up to {limit:.1%} is allowed."
    )
    if not passed:
        explanation += " Check whether the newest records are of the same kind as the rest."
    return [Trial("recent_bias", passed_if(passed), explanation, abs(bias), limit, len(recent))]


def _quick_resales(market: Market, rows: pl.DataFrame) -> Trial:
    """Fails if the trend drifts from the median price, as renovated resales would make it."""
    starts = rows["period"].to_numpy().astype("datetime64[M]") - np.datetime64("0000-01")
    level = np.interp(market.months, starts.astype(int), np.log(rows["index_value"].to_numpy()))
    late = market.months > (market.months.min() + market.months.max()) / 2
    deflated = market.log_prices - level
    years = max(float(market.months[late].mean() - market.months[~late].mean()) / 12, 1 / 12)
    gap = abs(float(np.median(deflated[late]) - np.median(deflated[~late]))) / years
    chance = float(np.hypot(_error_of_median(deflated[late]), _error_of_median(deflated[~late])))
    are_typical = len(market.pairs) >= _REPRESENTATIVE_SHARE * len(deflated)
    limit = TOLERATED_BIAS + _BEYOND_CHANCE * chance / years * are_typical
    explanation = (
        f"The trend rests on homes resold within {LONG_HOLD_MONTHS} months, which are often "
        f"renovated. It differs from the median price of all sales by {gap:.1%} a year; up to "
        f"{limit:.1%} is allowed."
    )
    if gap > limit:
        explanation += " A longer history, or home sizes, would settle it."
    return Trial("quick_resales", passed_if(gap <= limit), explanation, gap, limit, len(deflated))


def _error_of_median(values: Array) -> float:
    spread = np.median(np.abs(values - np.median(values))) / 0.6745
    return float(1.2533 * spread / np.sqrt(len(values)))


def _enough_sales(market: Market, rows: pl.DataFrame, min_sales: int) -> Trial:
    lag, counts, last = 12 // MONTHS[market.frequency], rows["n_sales"], rows.row(-1, named=True)
    newest = int(counts[-lag:].sum())
    if last["yearly_change"] is None:
        began, ended = (period_name(rows["period"][end], market.frequency) for end in (0, -1))
        reason = (
            f"The usable sales begin in {began} and end in {ended}, so there is no year earlier "
            "to compare with. Load earlier sales."
        )
        return Trial("enough_sales", "failed", reason, 0, min_sales, newest)
    then = len(counts) - 1 - lag
    earlier = int(counts[max(then - lag // 2, 0) : then + (lag + 1) // 2].sum())
    margin = (last["yearly_change_ci_high"] - last["yearly_change_ci_low"]) / 2
    fewest = min(newest, earlier)
    explanation = (
        f"The last year has {newest:,} usable sales, and the time around a year earlier has "
        f"{earlier:,}."
    )
    if fewest < min_sales:
        explanation += f" A yearly change needs {min_sales} in each. {_MORE_SALES}"
    elif margin > WIDEST_MARGIN:
        explanation += f" The change is uncertain by {100 * margin:.0f} points either way. "
        explanation += _MORE_SALES
    passed = fewest >= min_sales and margin <= WIDEST_MARGIN
    return Trial("enough_sales", passed_if(passed), explanation, fewest, min_sales, newest)


def _headline(market: Market, rows: pl.DataFrame) -> Headline:
    last = rows.row(-1, named=True)
    change, low, high = (last[f"yearly_change{end}"] for end in ("", "_ci_low", "_ci_high"))
    reading = ""
    if change is not None:
        when = period_name(last["period"], market.frequency)
        reading = (
            f"In {when}, a home sold for about {abs(change):.1%} "
            f"{'more' if change >= 0 else 'less'} than the same home would have a year earlier."
        )
        if low < 0 < high:
            reading += " That is too small to tell from no change."
    return Headline(_MEASURE, "change", last["period"], change, low, high, reading)
