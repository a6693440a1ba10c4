"""Marketing spells for the stationary models: a recent window, and its unsold listings."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array, Diagnostic, FitStatistic, Skip

HORIZON_DAYS = 1_095
# A scenario in which homes take longer than this to sell is not published.
MAX_SCENARIO_DAYS = 3_650
# `by_start` takes the spells that began so long ago that this share of them have ended.
SHARE_ENDED = 0.99
PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
NEEDS = (
    "list_price, close_price, days_on_market (or list_date and contract_date) and close_date "
    "(or off_market_date)"
)
_SPAN = ("starts_from", "ends_from", "ends_to")
_IS_SOLD = pl.col("outcome") == "sold"


@dataclass(frozen=True)
class Window:
    """The spells of the window. `dated_on` is the date by which each was chosen."""

    spells: pl.DataFrame
    first_day: date
    last_day: date
    warnings: list[str]

    def diagnostics(self) -> list[Diagnostic]:
        """The months, as yyyymm."""
        return [
            Diagnostic(f"window_{end}_month", day.year * 100 + day.month)
            for end, day in (("first", self.first_day), ("last", self.last_day))
        ]


def recent(listings: pl.DataFrame, months: int, min_sales: int, model: str) -> Window:
    """The last months, sampled so that long and short spells have their true shares.

    A feed with active listings gives the spells that began in the window, of which those still
    open are censored. Any other feed gives those that ended in it. Either way, the window lies
    within the dates of fair_spell_spans.sql. Without them, no spell is taken to be missing.
    """
    usable = listings.filter(
        pl.col("ended_on").is_not_null(),
        pl.col("days_on_market") >= 0,
        ~_IS_SOLD | pl.col("sale_price").is_not_null(),
    )
    if not _n_sales(usable):
        raise Skip(f"No closed listings with the fields that {model} needs: {NEEDS}.")
    window = _fair_window(usable, months)
    spells = window.spells
    if (n_sales := _n_sales(spells)) < min_sales:
        uncut = _fair_window(usable.drop(_SPAN, strict=False), months)
        if window.first_day > window.last_day or _n_sales(uncut.spells) >= min_sales:
            raise Skip(
                f"{model} needs {min_sales} sales from months that the data hold in full, and has "
                f"{n_sales:,}. The export seems to be chosen by list date, cut off at a number of "
                "rows or broken by a recent gap. Export all sales by closing date."
            )
        raise Skip(
            f"Only {n_sales:,} usable sales from {window.first_day} to {window.last_day}; {model} "
            f"needs {min_sales}. Lengthen models.{model}.window_months, or merge markets with "
            "markets.groups."
        )
    warnings = []
    if n_left := listings.height - usable.height:
        warnings.append(f"{n_left:,} listings lack a date, a marketing time or a sale price.")
    if not (spells["outcome"] == "unsold").any():
        warnings.append(
            "The data hold no withdrawn or expired listings, so sales look quicker and surer "
            "than they are."
        )
    if (
        "is_original_price" in spells.columns
        and spells["is_original_price"].sum() < len(spells) / 2
    ):
        warnings.append(
            "Most listings have no original_list_price, so discounts are measured from the last "
            "list price and leave out earlier cuts."
        )
    return replace(window, warnings=warnings)


def _n_sales(spells: pl.DataFrame) -> int:
    return int(spells.select(_IS_SOLD.sum()).item())


def _fair_window(spells: pl.DataFrame, months: int) -> Window:
    """Choose spells by their start or by their end, whichever the feed holds in full."""
    is_open, ended = pl.col("outcome") == "active", pl.col("ended_on")
    first_sale, last_day = spells.select(ended.filter(_IS_SOLD).min(), last=ended.max()).row(0)
    starts_from, ends_from, ends_to = (
        (spells[name][0] if name in spells else None) or default
        for name, default in zip(_SPAN, (first_sale, first_sale, last_day), strict=True)
    )
    spells = spells.drop(_SPAN, strict=False)

    def between(rows: pl.DataFrame, column: str, earliest: date, last: date) -> Window:
        first = max(earliest, _months_before(last, months))
        dated = rows.with_columns(dated_on=column).filter(pl.col(column).is_between(first, last))
        return Window(dated, first, last, [])

    by_end = between(spells.filter(~is_open), "ended_on", ends_from, min(ends_to, last_day))
    # Listings that have been followed for only a few weeks show only their quick sales.
    if not spells.select(is_open.any()).item() or last_day < ends_from:
        return by_end
    cohort = between(spells, "began_on", starts_from, last_day)
    lacks_old_active = cohort.first_day == starts_from > ends_from
    is_short = lacks_old_active and _n_sales(cohort.spells) < _n_sales(by_end.spells)
    return by_end if is_short else cohort


def _months_before(last_day: date, months: int) -> date:
    """The first day of so many months that end on this one."""
    return pl.select(pl.lit(last_day).dt.offset_by(f"-{months}mo")).item() + timedelta(days=1)


def by_start(listings: pl.DataFrame, months: int, min_sales: int, model: str) -> Window:
    """Like `recent`, for regressors of time: `dated_on` is a spell's start, or null.

    A spell's end reveals its length. So does its start in a window chosen by the end, where
    the earliest starts are all long spells and the latest all short. A feed without active listings
    therefore gives the spells that began so long ago that 99 in 100 have ended. Where that leaves
    too few, it gives `recent`'s spells without dates.
    """
    window = recent(listings, months, min_sales, model)
    if (listings["outcome"] == "active").any() and window.spells["dated_on"].equals(
        window.spells["began_on"]
    ):
        return window
    span = (pl.col("ended_on") - pl.col("began_on")).dt.total_days().quantile(SHARE_ENDED, "higher")
    last_day = window.last_day - timedelta(days=window.spells.select(span).item())
    # The feed's first sale bounds the starts, whatever the window's length.
    everything = recent(listings, 12 * 200, min_sales, model)
    first_day = max(_months_before(last_day, months), everything.first_day)
    spells = everything.spells.with_columns(dated_on="began_on").filter(
        pl.col("dated_on").is_between(first_day, last_day)
    )
    if _n_sales(spells) >= max(min_sales, window.spells.height / 2):
        return Window(spells, first_day, last_day, window.warnings)
    return replace(window, spells=window.spells.with_columns(dated_on=pl.lit(None, pl.Date)))


def still_listed(periods: Array, is_sold: np.ndarray, horizon: int) -> Array:
    """The chance that a listing which has not sold is still seen in periods 1, 2, ...

    This is the Kaplan-Meier curve of withdrawals and of the data's end. `periods` counts those
    that each listing was seen through.
    """
    last = np.minimum(periods, horizon + 1).astype(int)
    left = np.bincount(last[~is_sold], minlength=horizon + 2)
    ended = np.bincount(last, minlength=horizon + 2)
    at_risk = len(last) - np.cumsum(ended) + left
    return np.cumprod(1 - left / np.maximum(at_risk, 1))[:horizon]


def seen_to_sell(hazards: Array, listed: Array) -> tuple[Array, Array]:
    """At these chances of a sale a period: the chance that one is seen, and its mean period."""
    grid, periods = np.linspace(-25, 0, 1_000), np.arange(len(listed))
    mass = (1 - np.exp(grid))[:, None] ** periods * listed
    logs, total = np.log(np.maximum(hazards, 1e-300)), mass.sum(axis=1)
    return (
        hazards * np.exp(np.interp(logs, grid, np.log(total))),
        np.exp(np.interp(logs, grid, np.log(mass @ (periods + 1) / total))),
    )


def period_percentiles(hazards: Array, weights: Array, listed: Array) -> Array:
    """The percentiles of the period of sale, among the sales seen of a mix of listings."""
    grid = np.linspace(-25, 0, 2_501)
    nearest = np.rint((np.log(np.clip(hazards, np.exp(-25), 1)) + 25) * 100).astype(int)
    mass = np.bincount(nearest, weights, len(grid)) * np.exp(grid)
    cumulative = np.cumsum(mass @ (1 - np.exp(grid))[:, None] ** np.arange(len(listed)) * listed)
    return 1.0 + np.searchsorted(cumulative / cumulative[-1], np.array(PERCENTILES) / 100)


def percentile_fit(name: str, observed: Array, predicted: Array) -> list[FitStatistic]:
    """The rows `<name>_p05` and so on, given the data and the model's percentiles."""
    seen = np.quantile(observed, np.array(PERCENTILES) / 100, method="inverted_cdf")
    return [
        FitStatistic(f"{name}_p{p:02d}", float(a), float(b))
        for p, a, b in zip(PERCENTILES, seen, predicted, strict=True)
    ]
