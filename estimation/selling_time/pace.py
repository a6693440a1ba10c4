"""How each market differs from all together: on the whole, by age, and lately.

Each is a ratio of the events seen to those expected, drawn towards the wider figure as if by a
number of further events. A thin market thus borrows from the rest.
"""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import Integers
from mansard.estimation.selling_time.pieces import EDGES, N_BANDS

LEVEL_WEIGHT, STAGE_WEIGHT, PACE_WEIGHT = 15, 30, 50
QUARTER_WEEKS, YEAR_WEEKS = 13, 52
# Markets share the hazard's shape within each stage of a listing's life.
_STAGE_OF_BAND = np.searchsorted([14, 45, 120], EDGES[:-1], side="right")
_IN_STAGE = np.eye(4)[_STAGE_OF_BAND]


@dataclass(frozen=True)
class Exposure:
    """Pieces of spells, by market and band, and by `cell`: market * n_weeks + week."""

    market_band: Integers
    cell: Integers
    days: Array
    n_markets: int
    n_weeks: int


@dataclass(frozen=True)
class Pace:
    """`level` and its `variance` are by market and band, as logs.

    `recent` is by market and week: the log pace of the quarter and of the year before that week.
    """

    level: Array
    variance: Array
    recent: Array


def measure(exposure: Exposure, is_event: np.ndarray) -> Pace:
    """For one way in which spells end."""
    n, n_weeks = exposure.n_markets, exposure.n_weeks
    days = np.bincount(exposure.market_band, exposure.days, n * N_BANDS).reshape(n, -1)
    seen = np.bincount(exposure.market_band[is_event], minlength=n * N_BANDS).reshape(n, -1)
    rate = seen.sum(axis=0) / np.maximum(days.sum(axis=0), 1e-9)
    by_stage, expected = seen @ _IN_STAGE, days * rate @ _IN_STAGE
    total = by_stage.sum(axis=1, keepdims=True) + LEVEL_WEIGHT
    overall = total / (expected.sum(axis=1, keepdims=True) + LEVEL_WEIGHT)
    level = overall * (by_stage + STAGE_WEIGHT) / (expected * overall + STAGE_WEIGHT)
    level = level[:, _STAGE_OF_BAND]
    variance = (
        1 / (by_stage + STAGE_WEIGHT) + (STAGE_WEIGHT / (by_stage + STAGE_WEIGHT)) ** 2 / total
    )

    usual = (level * rate).ravel()[exposure.market_band] * exposure.days
    weekly = [
        np.bincount(exposure.cell[is_event], minlength=n * n_weeks).reshape(n, -1),
        np.bincount(exposure.cell, usual, n * n_weeks).reshape(n, -1),
    ]
    recent = []
    for weeks in (QUARTER_WEEKS, YEAR_WEEKS):
        came, due = (_trailing(each, weeks) for each in weekly)
        others = (came.sum(axis=0) - came + PACE_WEIGHT) / (due.sum(axis=0) - due + PACE_WEIGHT)
        recent.append(np.log((came + PACE_WEIGHT * others) / (due + PACE_WEIGHT)))
    return Pace(np.log(level), variance[:, _STAGE_OF_BAND], np.stack(recent, axis=-1))


def _trailing(weekly: np.ndarray, weeks: int) -> Array:
    """The sums over the weeks before each, and before the one after the last."""
    sums = np.cumsum(np.pad(weekly, ((0, 0), (weeks + 1, 0))), axis=1, dtype=float)
    return sums[:, weeks:] - sums[:, :-weeks]
