"""Owners' LTVs, summarised draw by draw so that no price path is ever kept."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numba import njit

from mansard.estimation.common.periods import period_start
from mansard.estimation.contract.result import Array, summarised
from mansard.estimation.ltv.bridges import price_paths
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.model import CASH, OPEN, UNKNOWN, Cells, Panel
from mansard.estimation.numerics.threads import thread_map

PERCENTILES = (5, 25, 50, 75, 95)
SHARES = {"share_underwater": 1.0, "share_above_125": 1.25, "share_above_150": 1.5}
IMPUTED_DRAWS = 100

UNDERWATER = 1 + len(PERCENTILES)
"""The column of a cross-section that holds that share."""

_LOW, _WIDTH, _BINS = -6.0, 0.005, 2_000
_LOG_LIMITS = tuple(float(np.log(each)) for each in SHARES.values())


@njit(nogil=True, cache=True)
def cross_section(panel: Panel, prices: Cells) -> Array:
    """By quarter: the owners with a known balance, their LTVs' percentiles, and the shares above.

    An owner without a loan has an LTV of 0. Percentiles come from bins half a percent wide.
    """
    n_quarters = len(panel.has_sales)
    bins, above = (
        np.zeros((n_quarters, _BINS + 1), np.int32),
        np.zeros((n_quarters, len(_LOG_LIMITS))),
    )
    for s in range(len(panel.start)):
        first = panel.offset[s]
        # The quarter of a sale belongs to the buyer, whose spell it opens.
        for j in range(panel.offset[s + 1] - first + (panel.ending[s] == OPEN)):
            loan = panel.log_loan[first + j - 1] if j else panel.first_log_loan[s]
            if loan > UNKNOWN:
                t = panel.start[s] + j
                log_ltv = loan - (prices[first + j - 1] if j else panel.log_price[s])
                position = min(max(int((log_ltv - _LOW) / _WIDTH), 0), _BINS - 1)
                bins[t, 1 + position if loan > CASH else 0] += 1
                for k in range(len(_LOG_LIMITS)):
                    # A loan of exactly the price must not go under by single-precision rounding.
                    above[t, k] += log_ltv > _LOG_LIMITS[k] + 2e-6
    table = np.zeros((n_quarters, 1 + len(PERCENTILES) + len(_LOG_LIMITS)))
    for t in range(n_quarters):
        below = np.cumsum(bins[t])
        table[t, 0] = below[-1]
        table[t, 1 + len(PERCENTILES) :] = above[t] / max(below[-1], 1)
        for k in range(len(PERCENTILES)):
            rank = PERCENTILES[k] / 100 * below[-1]
            i = np.searchsorted(below, rank)
            if i:
                table[t, 1 + k] = np.exp(_LOW + _WIDTH * (i - (below[i] - rank) / bins[t, i]))
    return table


def at_the_end(panel: Panel, by_spell: Array, by_cell: Cells) -> Array:
    """Each current owner's entry for the last quarter."""
    spells = np.flatnonzero(panel.ending == OPEN)
    end = panel.offset[spells + 1]
    return np.where(end > panel.offset[spells], by_cell[end - 1], by_spell[spells])


def imputed_sections(setup: Setup, rng: np.random.Generator) -> Array:
    """Cross-sections in which each home follows the GLS index exactly, over draws of that index."""
    problem, gls = setup.problem, setup.gls
    variance = (gls.residuals**2 * gls.weights).sum() / setup.design.degrees_of_freedom
    errors = rng.standard_normal((IMPUTED_DRAWS, len(gls.bread))) @ np.linalg.cholesky(gls.bread).T
    still = np.zeros(len(problem.panel.log_loan), np.float32)

    def section(levels: Array) -> Array:
        paths = price_paths(problem.panel, setup.gls_spread @ levels, 0.0, still, False)
        return cross_section(problem.panel, paths)

    return np.array(
        thread_map(section, [gls.log_levels, *(gls.log_levels + np.sqrt(variance) * errors)])
    )


def distribution_table(method: str, first: int, centre: Array, sections: Array) -> pl.DataFrame:
    """Rows of results.ltv_distribution: `centre`, with intervals over the draws `sections`."""
    names = [*(f"p{p:02d}" for p in PERCENTILES), *SHARES]
    _, low, high = summarised(sections)
    columns = {"n_parcels": centre[:, 0].round().astype(int)}
    for k, name in enumerate(names, 1):
        prefix = "" if name == "share_underwater" else f"{name}_"
        columns |= {
            name: centre[:, k],
            f"{prefix}ci_low": low[:, k],
            f"{prefix}ci_high": high[:, k],
        }
    periods = [period_start(first + t, "quarter") for t in range(len(centre))]
    return pl.DataFrame({"method": method, "period": periods, **columns}).filter(
        pl.col("n_parcels") > 0
    )


class Parcels(NamedTuple):
    """By current owner: the price and its interval; the value's median and interval."""

    price: tuple[Array, Array, Array]
    value: tuple[Array, Array, Array]
    underwater: Array


def parcel_table(setup: Setup, parcels: Parcels) -> pl.DataFrame:
    """Rows of results.parcel_ltv."""
    panel, (middle, low, high) = setup.problem.panel, parcels.value
    log_loan = at_the_end(panel, panel.first_log_loan, panel.log_loan)
    balance = np.where(log_loan > UNKNOWN, np.exp(np.maximum(log_loan, -50)).round(), np.nan)
    return pl.DataFrame(
        {
            "parcel_id": setup.parcels,
            "period": period_start(setup.design.periods[-1], "quarter"),
            **dict(zip(("value", "value_ci_low", "value_ci_high"), parcels.price, strict=True)),
            "balance": balance,
            "ltv": balance / middle,
            "ci_low": balance / high,
            "ci_high": balance / low,
            "probability_underwater": np.where(log_loan > UNKNOWN, parcels.underwater, np.nan),
        },
        nan_to_null=True,
    ).sort("parcel_id")
