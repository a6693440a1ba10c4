"""The prior of the log index."""

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.model import OPEN, Panel
from mansard.estimation.prices.data import LONG_HOLD_MONTHS
from mansard.estimation.prices.smoothness import seasons, smoothness_of_pairs


def trend_precision(panel: Panel) -> Array:
    """Of the levels after the first: the trend and seasons of `prices`, as smooth as it finds."""
    held, quarters = np.diff(panel.offset), np.arange(len(panel.has_sales))
    slow = (panel.ending != OPEN) & (3 * held >= LONG_HOLD_MONTHS)
    bought = panel.start[slow]
    smoothness = smoothness_of_pairs(bought, bought + held[slow], panel.log_return[slow], 4)
    by_season = seasons().reshape(4, 3, 4, 3).mean(axis=(1, 3))
    from_first = np.eye(4)[quarters[1:] % 4] - np.eye(4)[0]
    covariance = smoothness.covariance(quarters[1:] / 4) + from_first @ by_season @ from_first.T
    return np.asarray(np.linalg.inv(covariance), float)
