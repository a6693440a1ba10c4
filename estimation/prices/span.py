"""The span of time that a market's sales cover, without stray dates."""

import numpy as np
from numpy.typing import NDArray

Positions = NDArray[np.int64]

_MOST_YEARS_AWAY = 50
_LONGEST_GAP_YEARS = 3


def span_without_strays(months: Positions, widths: Positions, width: int) -> tuple[int, int]:
    """The first month of the first period, and the last of the last, in periods of `width` months.

    A sale is dated to the `widths` months from `months`. Three things are cut from the ends:
    periods with a trickle beside the market's usual volume; a handful of sales beyond a gap
    that chance would not leave; and a small, short burst that is years from the rest.
    """
    periods = (months + np.arange(len(months)) % widths) // width
    middle = np.sort(periods)[len(periods) // 2]
    near = np.abs(periods - middle) * width <= 12 * _MOST_YEARS_AWAY
    periods, counts = np.unique(periods[near], return_counts=True)
    usual = float(np.median(np.repeat(counts, counts)))
    kept = counts >= min(0.15 * usual, 20 * width)
    periods, counts = periods[kept], counts[kept]

    # The period of a typical sale holds that sale, and the usual number of others.
    run = _runs((np.diff(periods) - 1) * max(usual - 1, 0.4 * width) > 10)
    sales = np.bincount(run, counts)
    kept = (sales >= min(max(5, min(usual / 2, 100)), sales.max()))[run]
    periods, counts = periods[kept], counts[kept]

    run = _runs(np.diff(periods) * width > 12 * _LONGEST_GAP_YEARS)
    sales, lengths = np.bincount(run, counts), np.bincount(run)
    periods = periods[((sales >= sales.max() / 3) | (lengths >= (6 if width == 1 else 2)))[run]]
    return int(periods[0]) * width, int(periods[-1] + 1) * width - 1


def _runs(breaks: NDArray[np.bool_]) -> Positions:
    return np.concatenate([[0], np.cumsum(breaks)]).astype(np.int64)
