"""Trend and evidence, on up to a million simulated sales in 200 markets over 240 months."""

import time

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated
from mansard.estimation.contract.result import Context
from mansard.estimation.prices.fit import fit
from mansard.estimation.prices.reference.simulate import cycles, simulate
from mansard.estimation.prices.settings import PricesSettings

N_MONTHS = 240
SIZES = ((50, 250_000), (200, 250_000), (50, 1_000_000), (200, 1_000_000))


def main() -> None:
    for n_markets, n_sales in SIZES:
        cost = isolated(timed_fit, n_markets, n_sales)
        print(f"{n_markets:3} markets: {cost.value}, peak {cost.megabytes:,.0f} MB", flush=True)


def timed_fit(n_markets, n_sales):
    """Markets of unequal size, each with three property classes and home characteristics."""
    rng = np.random.default_rng(0)
    shares = rng.lognormal(0, 0.8, n_markets)
    yearly = n_sales * shares / shares.sum() / (N_MONTHS / 12)
    sales = pl.concat(
        simulate(index, each, rng, market=f"M{i}", class_growth=(0.0, -0.01, 0.005))
        for i, (index, each) in enumerate(
            zip(cycles(n_markets, N_MONTHS, rng), yearly, strict=True)
        )
    ).rechunk()
    threadpool_limits(1, "blas")
    start, cpu = time.perf_counter(), time.process_time()
    result = fit({"sales": sales}, PricesSettings(), Context())
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    passed = sum(figure.verdict == "passed" for figure in result.figures)
    return f"{sales.height:9,} sales in {seconds:5.1f} s ({cpu:.1f} s of CPU), {passed} passed"
