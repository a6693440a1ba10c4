"""The bargaining-power index, period by period."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import expit, logit

from mansard.estimation.common.periods import MONTHS, period_start
from mansard.estimation.contract.settings import Frequency
from mansard.estimation.heat import model
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.moments import bargaining_power
from mansard.estimation.heat.seasons import seasonal_effects
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.tally import Tally


@dataclass(frozen=True)
class IndexPoint:
    """A row of results.market_heat."""

    frequency: str
    period: date
    n_sales: int | None
    share_below_list: float
    share_above_list: float | None
    mean_days_on_market: float
    mean_log_discount: float
    bargaining_power: float
    ci_low: float | None
    ci_high: float | None
    is_admissible: bool
    is_partial: bool
    adjusted_value: float | None
    adjusted_ci_low: float | None
    adjusted_ci_high: float | None


def index(
    tallies: Mapping[Frequency, Tally], covered: Coverage, settings: HeatSettings
) -> list[IndexPoint]:
    """Each frequency from its own tally, and the trailing year from the finest."""
    finest = next(iter(tallies))
    step = MONTHS[finest]
    seasons = seasonal_effects(tallies[finest].with_implied_counts(), covered, step)
    periods: list[tuple[str, Tally, int, int, int]] = [
        (frequency, tally, first, first, first + MONTHS[frequency] - 1)
        for frequency, tally in tallies.items()
        for first in np.unique(tally.months - tally.months % MONTHS[frequency]).tolist()
    ]
    if step < 12:
        periods += [
            ("trailing_year", tallies[finest], month, month + step - 12, month + step - 1)
            for month in range(covered.first - covered.first % step, covered.last + 1, step)
        ]
    points = []
    for frequency, tally, label, first, last in periods:
        rows = tally.between(first, last)
        if rows.start == rows.stop or tally.counts[rows].sum() < settings.min_sales:
            continue
        moments, weights = tally.pool(rows), tally.weights(rows)
        power = bargaining_power(moments, settings)
        values = power.estimate, power.ci_low, power.ci_high
        is_partial = not all(map(covered.is_whole, range(first, last + 1)))
        if last - first == 11 and not is_partial:
            adjusted: tuple[float | None, ...] = values
        elif seasons is None:
            adjusted = (None,) * 3
        else:
            effect = weights @ seasons[tally.months[rows] % 12] / weights.sum()
            adjusted = tuple(v if v is None else float(expit(logit(v) - effect)) for v in values)
        share, days, gap = moments.means.tolist()
        above = None if tally.above is None else weights @ tally.above[rows] / weights.sum()
        points.append(
            IndexPoint(
                frequency,
                period_start(label, "month"),
                moments.n_sales,
                share,
                above,
                days,
                gap,
                *values,
                model.is_admissible(moments.means, settings),
                is_partial,
                *adjusted,
            )
        )
    return points
