"""Arellano and Bond's (1991) difference GMM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import independent_columns


@dataclass(frozen=True)
class Gmm:
    """A fit on the regressors `kept`. Two-step errors have Windmeijer's (2005) correction."""

    kept: list[int]
    coefficients: Array
    robust_errors: Array
    conventional_errors: Array
    """Of the two-step estimator only."""
    n_instruments: int


def lag(values: Array, periods: int = 1) -> Array:
    """Units by years, shifted later. What is unknown is NaN."""
    shifted = np.full_like(values, np.nan)
    shifted[:, periods:] = values[:, : values.shape[1] - periods]
    return shifted


def difference_gmm(
    y: Array,
    regressors: Sequence[Array],
    n_lagged: int,
    *,
    two_step: bool = False,
    collapse_to: int = 0,
) -> Gmm:
    """All arrays are units by years, in levels. The first `n_lagged` regressors are lags of y.

    Those are instrumented by the levels of y from lag 2 on: one instrument for each year and lag
    or, with `collapse_to`, one for each of so many lags. The others instrument themselves.
    """
    dy, dx = y - lag(y), np.stack([each - lag(each) for each in regressors], axis=2)
    is_used, n_years = np.isfinite(dy + dx.sum(axis=2)), y.shape[1]
    dy, dx = np.where(is_used, dy, 0), np.where(is_used[..., None], dx, 0)
    kept = independent_columns(dx.reshape(-1, len(regressors)))
    levels = [np.nan_to_num(lag(y, k)) * is_used for k in range(2, n_years)]
    by_year = [each * year for each in levels for year in np.eye(n_years)]
    own = [dx[..., k] for k in kept if k >= n_lagged]
    z = np.stack(
        [each for each in [*(levels[:collapse_to] or by_year), *own] if each.any()], axis=2
    )
    dx = dx[..., kept]

    zx_by_unit, zy = np.einsum("itm,itk->imk", z, dx), np.einsum("itm,it->m", z, dy)
    zx = zx_by_unit.sum(axis=0)

    def solve(moment_variance: Array) -> tuple[Array, Array, Array, Array]:
        weight = np.linalg.pinv(moment_variance, hermitian=True).astype(float)
        bread = np.linalg.pinv(zx.T @ weight @ zx, hermitian=True)
        beta = bread @ zx.T @ weight @ zy
        return beta, bread, weight, np.einsum("itm,it->im", z, dy - dx @ beta)

    serial = 2 * np.eye(n_years) - np.eye(n_years, k=1) - np.eye(n_years, k=-1)
    beta, bread, weight, moments = solve(np.einsum("itm,itn->mn", z, serial @ z))
    influence = moments @ weight @ zx @ bread
    robust = influence.T @ influence
    if two_step:
        beta, bread, weight, second = solve(moments.T @ moments)
        pull = weight @ second.sum(axis=0)
        change = np.einsum("imk,i->mk", zx_by_unit, moments @ pull) + moments.T @ (
            pull @ zx_by_unit
        )
        slope = bread @ zx.T @ weight @ change
        robust = bread + slope @ bread + bread @ slope.T + slope @ robust @ slope.T
    return Gmm(kept, beta, np.sqrt(np.diag(robust)), np.sqrt(np.abs(np.diag(bread))), z.shape[2])
