"""The equations as equivalent constant intensities (eqs. 16 and 17; Figures 10, 11; Table 5)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import log_ndtr

from mansard.estimation.common.periods import period_start
from mansard.estimation.contract.result import Array, summarised, summary_columns
from mansard.estimation.ltv.distribution import PERCENTILES
from mansard.estimation.ltv.model import CASH_LOG_LTV, Cells, Problem
from mansard.estimation.ltv.rows import describe_rows


@dataclass(frozen=True)
class Rows:
    """The design matrix at one draw of the paths; see `describe_rows`."""

    counts: Array
    levels: Array
    loadings: Array
    moments: Array
    expected: Array

    @classmethod
    def of(cls, problem: Problem, theta: Array, prices: Cells) -> "Rows":
        """Add up the cells."""
        terms = np.ascontiguousarray(problem.basis.T)
        return cls(*describe_rows(problem.panel, terms, problem.unpack(theta)[1], prices))


def intensity_table(
    problem: Problem, rows: Rows, first: int, thetas: Array, sections: Array
) -> pl.DataFrame:
    """Each quarter's intensity at the LTV quartiles, with the other terms at its means."""
    quarters = np.flatnonzero(rows.counts)
    levels, loadings = (
        each[quarters] / rows.counts[quarters, None] for each in (rows.levels, rows.loadings)
    )
    frames = []
    for e, equation in enumerate(problem.equations):
        coefficients = problem.coefficients(thetas)[:, e]
        for percentile in (25, 50, 75):
            ltv = sections[:, quarters, 1 + PERCENTILES.index(percentile)]
            log_ltv = np.log(np.where(ltv > 0, ltv, np.exp(CASH_LOG_LTV)))
            draws = -log_ndtr(-coefficients @ levels.T - coefficients @ loadings.T * log_ltv)
            columns = {
                "equation": equation,
                "period": [period_start(first + int(t), "quarter") for t in quarters],
                "ltv_percentile": percentile,
                "ltv": ltv.mean(axis=0),
            }
            frames.append(pl.DataFrame(columns | summary_columns("intensity", draws)))
    return pl.concat(frames)


def marginal_table(problem: Problem, rows: Rows, thetas: Array) -> pl.DataFrame:
    """The intensity's slope at the sample means, times a standard deviation of each variable."""
    means, squares = rows.moments / rows.counts.sum()
    table = []
    for e, equation in enumerate(problem.equations):
        coefficients = problem.coefficients(thetas)[:, e]
        eta = coefficients @ means
        hazard = np.exp(-(eta**2) / 2 - log_ndtr(-eta)) / np.sqrt(2 * np.pi)
        for variable, deviation, slopes in _variables(problem.terms, means, squares):
            draws = hazard * deviation * (coefficients @ slopes)
            table.append((equation, variable, deviation, *summarised(draws)))
    names = ["equation", "variable", "std_dev", "change", "ci_low", "ci_high"]
    return pl.DataFrame(table, names, orient="row")


def _variables(
    terms: list[str], means: Array, squares: Array
) -> Iterator[tuple[str, float, Array]]:
    """Each variable, its standard deviation, and the derivative of every term by it."""
    mean = dict(zip(terms, means, strict=True))
    # F's terms are log LTV within one period each, and 0 outside it.
    is_ltv = np.array([name.partition(".")[0] == "log_ltv" for name in terms])
    log_ltv = means[is_ltv].sum()
    through = {
        "log_ltv": {"log_ltv_x_size": mean.get("size", 0), "log_ltv_x_age": mean.get("age", 0)},
        "time": {"time_squared": 2 * mean.get("time", 0)},
        "rate_change": {},
        "size": {"log_ltv_x_size": log_ltv},
        "age": {"log_ltv_x_age": log_ltv},
    }
    for k, name in enumerate(terms):
        if (others := through.get(name.partition(".")[0])) is not None:
            variance = (
                squares[is_ltv].sum() - log_ltv**2 if is_ltv[k] else squares[k] - means[k] ** 2
            )
            slopes = np.array([1.0 if each == name else others.get(each, 0.0) for each in terms])
            yield name, float(np.sqrt(max(variance, 0))), slopes
