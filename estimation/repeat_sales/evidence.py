"""Checks of the indices against the trend of the `prices` model, and of the pairs behind them.

This model offers no figure as an answer, so a failed check is a warning and withholds nothing.
"""

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS, period_number, period_start
from mansard.estimation.common.wording import period_name
from mansard.estimation.contract.result import Diagnostic
from mansard.estimation.contract.settings import Frequency
from mansard.estimation.repeat_sales.model import Design, PairVariance
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings

THIN_PAIRS = 10
NOTABLE_NOISE_SHARE = 0.5
LEVEL_GAP, YEARLY_GAP = 0.05, 0.03
"""In log points. A gap is notable if it is larger than this, and than the trend's own margin."""

_GEOMETRIC = ("case_shiller", "ols", "gls")
_ADVICE = (
    "Quick resales, renovations and periods with few pairs distort repeat-sales indices. The "
    "figure to quote is that of the prices model, in latest.price_trend."
)


def trend_checks(index: pl.DataFrame, trends: pl.DataFrame) -> list[tuple[Diagnostic, str]]:
    """The largest gap as a multiple of the notable one, and the warning to give if it is over 1."""
    trend = trends.filter(segment="all")
    if trend.is_empty():
        return []
    frequency: Frequency = max(index["frequency"][0], trend["frequency"][0], key=MONTHS.__getitem__)
    ours = _by_period(trend, frequency)
    gaps = [
        gap
        for method in _GEOMETRIC
        for gap in _gaps(
            method, _by_period(index.filter(method=method), frequency), ours, frequency
        )
    ]
    if not gaps:
        return []
    worst = max(size for size, _ in gaps)
    example = next((text for size, text in gaps if size > 1), "")
    warning = f"These indices disagree with the prices model. {example} {_ADVICE}"
    return [(Diagnostic("gap_to_prices", worst, worst <= 1), warning)]


def _by_period(rows: pl.DataFrame, frequency: Frequency) -> pl.DataFrame:
    logs = [pl.col("index_value", "ci_high").log()]
    if "yearly_change" in rows.columns:
        logs.append(pl.col("yearly_change", "yearly_change_ci_high").log1p())
    periods = rows.group_by(period_number(pl.col("period"), frequency), maintain_order=True)
    return periods.agg(each.mean() for each in logs)


def _gaps(
    method: str, classic: pl.DataFrame, trend: pl.DataFrame, frequency: Frequency
) -> list[tuple[float, str]]:
    """Gaps in the newest yearly change, the level and the last period, each over its limit."""
    both = trend.join(classic, on="period", suffix="_classic", maintain_order="left")
    if both.height < 2:
        return []
    periods, lag = both["period"].to_numpy(), 12 // MONTHS[frequency]
    ours, theirs = both["index_value"].to_numpy(), both["index_value_classic"].to_numpy()

    def named(row: int) -> str:
        return period_name(period_start(periods[row], frequency), frequency)

    def told(start: int, end: int) -> str:
        return (
            f"From {named(start)} to {named(end)}, {method} gives "
            f"{np.expm1(theirs[end] - theirs[start]):+.1%}, and that model "
            f"{np.expm1(ours[end] - ours[start]):+.1%}."
        )

    gaps = []
    # Twelve months may touch five quarters, and yet have no change on a year earlier.
    if both.height > lag and both["yearly_change"][-1] is not None:
        margin = both["yearly_change_ci_high"][-1] - both["yearly_change"][-1]
        apart = (theirs - ours)[-1] - (theirs - ours)[-1 - lag]
        gaps.append((float(abs(apart) / max(YEARLY_GAP, margin)), told(-1 - lag, -1)))
    margins = both["ci_high"].to_numpy() - ours
    sizes = np.abs(theirs - theirs[0] - ours + ours[0])
    sizes /= np.maximum(LEVEL_GAP, 2 * np.hypot(margins, margins[0]))
    gaps.append((float(sizes.max()), told(0, int(sizes.argmax()))))
    beyond = classic["period"][-1] - periods[-1]
    gaps.append((float(beyond / lag), f"They go on after {named(-1)}, when sales are too few."))
    return gaps


def pair_checks(
    design: Design, n_paired: int, variance: PairVariance, settings: RepeatSalesSettings
) -> list[tuple[Diagnostic, str]]:
    """Whether the pairs are enough for an index and suit gls, each with its warning."""
    imputed = int(np.ptp(design.periods)) + 1 - len(design.periods)
    unlinked = n_paired - design.n_pairs
    typical, base = float(np.median(design.pairs_by_period)), int(design.pairs_by_period[0])
    total = variance.at(design.holding).mean()
    noise = float(variance.constant / total) if total > 1e-20 else 0.0
    return [
        (
            Diagnostic("periods_imputed", imputed, imputed == 0),
            f"{imputed} {settings.frequency}(s) have no purchase or resale of a pair, so their "
            "values are interpolated and marked is_imputed.",
        ),
        (
            Diagnostic("pairs_unlinked", unlinked, unlinked == 0),
            f"{unlinked} pair(s) share no period with the rest and are left out.",
        ),
        (
            Diagnostic("median_pairs_per_period", typical, typical >= THIN_PAIRS),
            f"A typical {settings.frequency} has {typical:.0f} pairs, so changes from one to the "
            "next are mostly noise. Use a coarser frequency or a larger market.",
        ),
        (
            Diagnostic("base_period_pairs", base, base >= THIN_PAIRS),
            f"The base period has {base} pair(s), and its error is in every level.",
        ),
        (
            Diagnostic("share_of_variance_from_price_noise", noise, noise < NOTABLE_NOISE_SHARE),
            f"{noise:.0%} of the pairs' variance does not grow with holding time. gls assumes "
            "that all of it does, so sigma and gls_arithmetic are overstated: prefer case_shiller.",
        ),
    ]
