"""A market's fitted trend as the rows of results.price_trend."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS
from mansard.estimation.contract.result import Z95, Array
from mansard.estimation.prices.model import Trend
from mansard.estimation.prices.settings import PricesSettings
from mansard.estimation.prices.span import Positions, span_without_strays

_INCREDIBLE = 8
"""A sale whose error is this many scales or more does not count towards the published periods."""


@dataclass(frozen=True)
class Published:
    """The rows, and whether they reach the base period that the settings ask for."""

    rows: pl.DataFrame
    has_asked_base: bool


def published(trend: Trend, settings: PricesSettings, *, by_class: bool = True) -> Published | None:
    """Every period from the first to the last that usable sales cover; None if there is none."""
    local, market = trend.local, trend.local.market
    pairs = market.pairs[np.abs(local.pair_errors.sizes) < _INCREDIBLE]
    singles = market.singles[np.abs(local.single_errors.sizes) < _INCREDIBLE]
    used = np.unique(np.r_[pairs, pairs - 1, singles])
    if not len(used):
        return None
    width = MONTHS[market.frequency]
    months, widths = market.months[used], market.widths[used]
    first, last = span_without_strays(months, widths, width)
    starts = np.arange(first, last + 1, width)
    # A sale dated by its year alone is counted in one of that year's months, in turn.
    places = (months + np.arange(len(used)) % widths - first) // width
    inside = (places >= 0) & (places < len(starts))
    places, classes = places[inside], local.design.classes[used][inside]
    counts = np.bincount(places, minlength=len(starts))

    asked = _asked_base(starts, width, settings.base)
    base = asked if len(asked) else _first_base(counts, 12 // width, settings.min_sales)
    segments = [_segment(trend, starts, base, None, counts)]
    for number, name in enumerate(local.design.class_names):
        if by_class and name is not None:
            own = places[classes == number]
            rows = _segment(trend, starts, base, number, np.bincount(own, minlength=len(starts)))
            if len(own):
                segments.append(rows[own.min() : own.max() + 1])
    return Published(pl.concat(segments), bool(len(asked)))


def _asked_base(starts: Positions, width: int, base: str) -> Positions:
    if not base:
        return starts[:0]
    year, _, month = base.partition("-")
    first = 12 * int(year) + int(month or 1) - 1
    return np.flatnonzero((starts + width > first) & (starts < first + (1 if month else 12)))


def _first_base(counts: Positions, a_year: int, min_sales: int) -> Positions:
    """The first period that starts a year of enough sales, and has a fair part of them."""
    ahead = np.convolve(counts, np.ones(a_year))[a_year - 1 :]
    enough = (ahead >= min_sales) & (counts >= np.minimum(ahead / a_year / 3, min_sales))
    return np.array([enough.argmax()])


def _segment(
    trend: Trend, starts: Positions, base: Positions, number: int | None, counts: Positions
) -> pl.DataFrame:
    local, timeline = trend.local, trend.local.timeline
    width = MONTHS[local.market.frequency]
    rows = np.zeros((len(starts), len(trend.mean)))
    rows[:, : timeline.size] = timeline.path_at(starts, width).toarray()
    if number is not None and local.design.n_class_columns:
        size = len(timeline.class_knots)
        offset = timeline.size + number * size
        rows[:, offset : offset + size] = timeline.class_at(starts, width).toarray()
    seasons = slice(len(timeline.knots), timeline.size)
    season = rows[:, seasons] @ trend.mean[seasons]

    rough = timeline.between_knots(starts) * trend.walk**2 * (width == 1)
    rough_level = rough + rough[base].mean() / len(base)
    rough_level[base] *= len(base) > 1
    level = _interval(trend, rows - rows[base].mean(axis=0), rough_level)
    lag = 12 // width
    change = np.full((3, len(starts)), np.nan)
    change[:, lag:] = _interval(trend, rows[lag:] - rows[:-lag], rough[lag:] + rough[:-lag])
    index, yearly = 100 * np.exp(level), np.expm1(change)
    return pl.DataFrame(
        {
            "segment": "all" if number is None else local.design.class_names[number],
            "frequency": local.market.frequency,
            "period": (np.datetime64("0000-01") + starts).astype("datetime64[D]"),
            "index_value": index[0],
            "ci_low": index[1],
            "ci_high": index[2],
            "adjusted_value": index[0] / np.exp(season),
            "yearly_change": yearly[0],
            "yearly_change_ci_low": yearly[1],
            "yearly_change_ci_high": yearly[2],
            "n_sales": counts,
            "local_market": local.market.name,
        },
        nan_to_null=True,
    )


def _interval(trend: Trend, contrasts: Array, more_variance: Array) -> Array:
    """The estimate, and the ends of its 95% interval."""
    variance = (contrasts @ trend.covariance * contrasts).sum(axis=1).clip(min=0) + more_variance
    return np.asarray(contrasts @ trend.mean + np.outer([0, -Z95, Z95], np.sqrt(variance)))
