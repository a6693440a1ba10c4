"""Skill: what last year's deals say about this year's."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import demean, independent_columns

Positions = NDArray[np.int64]
Estimates = dict[str, tuple[float, float]]

HEAD_STARTS = (0.25, 32.0)


def scaled(raw: pl.Series) -> pl.Series:
    """At mean 0 and standard deviation 0.5, as in the supplement's section 1.4."""
    known = raw.drop_nulls().to_numpy()
    if len(known) < 2 or np.ptp(known) == 0:
        return raw * 0.0
    # From sums, as in sql/state/agent_year.sql, so that the two agree to the last digit.
    n, total = len(known), known.sum()
    sd = np.sqrt((n * (known**2).sum() - total**2) / (n * (n - 1)))
    return pl.Series(0.5 * (raw.to_numpy() - total / n) / sd, nan_to_null=True)


def head_start(rows: pl.DataFrame, cap: int) -> float:
    """The c at which log(c + last year's deals) best predicts this year's, the stars aside.

    It is small where one deal says much about an agent. A large one gives the supplement's shape.
    """
    groups = (
        rows.filter("is_established", pl.col("last_deals") < cap)
        .group_by("cell", "last_deals")
        .agg(n=pl.len(), won=(pl.col("listings") + pl.col("purchases")).sum())
        .sort("cell", "last_deals")
    )
    cell, deals, n, won = (each.to_numpy() for each in groups)
    if len(np.unique(deals)) < 3:
        return 1.0

    def loss(log_c: float) -> float:
        x = np.log(np.exp(log_c) + deals)
        theta = fit_shares(won, {"skill": x}, cell, n).get("skill", (0.0, 0.0))[0]
        return float(-won @ np.log(_shares(theta * x, cell, n)))

    best = minimize_scalar(loss, bounds=np.log(HEAD_STARTS), options={"xatol": 0.02})
    return float(np.exp(best.x))


def fit_shares(
    won: Array, terms: Mapping[str, Array], cell: Positions, n: Array | float = 1.0
) -> Estimates:
    """Each market-year's deals as a multinomial draw among its agents, `n` of them to a row.

    Unlike a regression of log shares, it keeps those who won nothing, and so fits mean revenue.
    """
    x = np.column_stack(list(terms.values()))
    kept = independent_columns(demean(x, cell), (x**2).sum(axis=0))
    x, theta, totals = x[:, kept], np.zeros(len(kept)), np.bincount(cell, won)[cell]
    for _ in range(50):
        share = _shares(x @ theta, cell, n)
        centred = x - np.reshape([np.bincount(cell, k * share)[cell] for k in x.T], x.T.shape).T
        inverse = np.linalg.pinv(centred.T * (totals * share) @ centred)
        step = inverse @ (won @ centred)
        if (size := np.abs(step).max(initial=0)) < 1e-7:
            break
        theta += step / max(size, 1)
    errors = np.linalg.norm((centred * (won - totals * share)[:, None]) @ inverse, axis=0)
    names = [list(terms)[k] for k in kept]
    return dict(zip(names, zip(theta, errors, strict=True), strict=True))


def _shares(index: Array, cell: Positions, n: Array | float) -> Array:
    appeal = n * np.exp(index - index.max())
    return appeal / np.bincount(cell, appeal)[cell]
