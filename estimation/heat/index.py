"""The bargaining-power index, period by period."""

from dataclasses import dataclass
from datetime import date

from mansard.estimation.heat import model
from mansard.estimation.heat.moments import Moments, bargaining_power
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.periods import period_start
from mansard.estimation.settings import Frequency


@dataclass(frozen=True)
class IndexPoint:
    """A row of results.market_heat."""

    frequency: Frequency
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


def index_point(
    frequency: Frequency,
    number: int,
    moments: Moments,
    settings: HeatSettings,
    *,
    share_above_list: float | None,
    is_partial: bool,
) -> IndexPoint:
    """The index in one numbered period."""
    power = bargaining_power(moments, settings)
    share, days, gap = moments.means
    return IndexPoint(
        frequency=frequency,
        period=period_start(number, frequency),
        n_sales=moments.n_sales,
        share_below_list=share,
        share_above_list=share_above_list,
        mean_days_on_market=days,
        mean_log_discount=gap,
        bargaining_power=power.estimate,
        ci_low=power.ci_low,
        ci_high=power.ci_high,
        is_admissible=model.is_admissible(moments.means, settings),
        is_partial=is_partial,
    )
