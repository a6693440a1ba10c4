"""Korteweg and Sorensen's GLS index on simulated sales, since their deeds are not public."""

from collections import defaultdict

import numpy as np
import polars as pl

from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Context
from mansard.estimation.repeat_sales.fit import fit
from mansard.estimation.repeat_sales.reference.simulate import simulate
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings

LOG_INDEX = 0.3 * np.sin(np.arange(24) / 5)
PAPERS_SIGMA = 0.2811


def coverage(
    n_markets: int, n_parcels: int, price_noise: float, rng: np.random.Generator
) -> dict[str, float]:
    """The share of each method's 95% intervals that hold the true level."""
    hits: dict[str, list[bool]] = defaultdict(list)
    truths = dict.fromkeys(("ols", "gls", "case_shiller"), LOG_INDEX)
    # With noise in prices, gls overstates sigma, and says so: eq. 4 then has no truth to cover.
    if not price_noise:
        truths["gls_arithmetic"] = LOG_INDEX + 0.15**2 / 8 * np.arange(len(LOG_INDEX))
    for _ in range(n_markets):
        sales = simulate(LOG_INDEX, n_parcels, rng, sigma=0.15, price_noise=price_noise)
        index = fit({"sales": sales}, RepeatSalesSettings(), Context()).tables["price_index"]
        for method, truth in truths.items():
            rows = index.filter(~pl.col("is_imputed"), method=method)
            at = (
                (rows["period"].dt.year() - 2010) * 4 + rows["period"].dt.quarter() - 1
            ).to_numpy()
            level = pl.lit(100 * np.exp(truth[at] - truth[at[0]]))
            hits[method].extend(rows.select(level.is_between("ci_low", "ci_high")).to_series()[1:])
    return {method: float(np.mean(values)) for method, values in hits.items()}


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version adds the coverage of intervals."""
    sales = simulate(LOG_INDEX, 68_700, context.rng("sales"), sigma=PAPERS_SIGMA)
    result = fit({"sales": sales}, RepeatSalesSettings(), Context())
    geometric, arithmetic = (
        result.tables["price_index"].filter(method=method)["index_value"][-1]
        for method in ("gls", "gls_arithmetic")
    )
    drift = np.log(arithmetic / geometric) / (len(LOG_INDEX) - 1) * 4
    rows = [
        Comparison.within(
            "Section III, sigma, from sales simulated with it",
            PAPERS_SIGMA,
            result.parameter("sigma").estimate,
            0.005,
        ),
        Comparison.within(
            "Eq. 4, the arithmetic index's gain a year", round(PAPERS_SIGMA**2 / 2, 4), drift, 0.002
        ),
    ]
    if full:
        rows += Comparison.coverage(coverage(1_000, 400, 0.0, context.rng("coverage")), 1_000)
    return rows
