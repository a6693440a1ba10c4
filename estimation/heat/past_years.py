"""A sentence that compares bargaining power with that of the same months in earlier years."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from mansard.estimation.contract.result import Z95
from mansard.estimation.heat.coverage import Coverage
from mansard.estimation.heat.moments import bargaining_power
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.heat.tally import Tally

SIGNIFICANCE = 0.05
_FIFTHS = ("top", "second-hottest", "middle", "second-coldest", "bottom")
_TOO_SHORT = "There is too little history to say whether that is hot or cold for this market."


def comparison(
    tally: Tally, months: NDArray[np.int64], covered: Coverage, settings: HeatSettings
) -> str:
    """Compare the last year of `months` with the same calendar months, so seasons drop out."""
    years = _years(tally, months[months > months.max() - 12], covered, settings)
    if 0 not in years or len(years) < 2:
        return _TOO_SHORT
    values, errors = np.array(list(years.values())).T
    parts = []
    if 1 in years:
        is_clear = abs(values[0] - values[1]) > Z95 * np.hypot(errors[0], errors[1])
        word = "hotter" if values[0] > values[1] else "colder"
        parts.append(
            f"{word} than a year ago" if is_clear else "not clearly changed from a year ago"
        )
    if len(years) < 3:
        short = "with too little history to rank it further"
        return f"The market is {parts[0]}, {short}." if parts else _TOO_SHORT

    mean = np.average(values, weights=errors**-2)
    if chdtrc(len(years) - 1, (((values - mean) / errors) ** 2).sum()) > SIGNIFICANCE:
        parts.append(f"its {len(years)} years differ by no more than chance")
        return f"Neither side is clearly stronger than usual here: {'; '.join(parts)}."
    rank = _rank(int((values > values[0]).sum()), len(years))
    parts.append(rank)
    lead = values[0] - np.median(values[1:])
    noise = np.hypot(errors[0], 1.25 * np.sqrt(np.mean(errors[1:] ** 2) / (len(years) - 1)))
    side = "Sellers are" if lead > 0 else "Buyers are"
    who = side if abs(lead) > Z95 * noise and "middle" not in rank else "Neither side is clearly"
    return f"{who} stronger than usual here: {'; '.join(parts)}."


def _years(
    tally: Tally, months: NDArray[np.int64], covered: Coverage, settings: HeatSettings
) -> dict[int, tuple[float, float]]:
    """Bargaining power and its error, by the years ago, wherever the same months are whole."""
    years = {}
    for ago in range((int(months.min()) - covered.first) // 12 + 1):
        then = months - 12 * ago
        rows = np.isin(tally.months, then)
        if rows.any() and covered.are_whole(then).all():
            power = bargaining_power(tally.pool(rows), settings)
            is_thin = tally.products is not None and tally.counts[rows].sum() < settings.min_sales
            if power.ci_low is not None and power.ci_high is not None and not is_thin:
                years[ago] = power.estimate, max((power.ci_high - power.ci_low) / (2 * Z95), 1e-6)
    return years


def _rank(n_hotter: int, n_years: int) -> str:
    if n_years >= 5:
        return f"in the {_FIFTHS[int(5 * (n_hotter + 0.5) / n_years)]} fifth of its {n_years} years"
    middle = "middle" if n_years == 3 else ("second-hottest", "second-coldest")[n_hotter > 1]
    place = {0: "hottest", n_years - 1: "coldest"}.get(n_hotter, middle)
    return f"the {place} of its {n_years} years"
