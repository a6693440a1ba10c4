"""One equilibrium beside the paper's damped iteration, the fit at two sizes, and a real county."""

import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated, median_seconds
from benchmarks.versions import TODAY, real_data, released
from mansard.estimation.contract.result import Context
from mansard.estimation.equilibrium.fit import fit
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.reference.replicate import best_response, buyers_response
from mansard.estimation.equilibrium.reference.simulate import simulate
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import demand as demand_at
from mansard.estimation.equilibrium.solver import solve

COUNTIES = {"King George": "kg_mls.csv", "Stafford": "staff*_mls.csv"}
# Either version loads the files in its own way, and its estimator alone is timed. A short first
# fit compiles the kernels.
TIMED = """
import sys, time
from pathlib import Path
import mansard
from mansard.estimation.equilibrium import fit as module

def timed(data, settings, context, fit=module.fit):
    brief = {"window_months": 12, "commissions": (), "information_shares": (0.1,)}
    if is_first:
        fit(data, settings.model_copy(update=brief), context)
    wall, cpu = time.perf_counter(), time.process_time()
    result = fit(data, settings, context)
    assert result.unreliable is None, result.unreliable
    print(result.n_observations, time.perf_counter() - wall, time.process_time() - cpu)
    return result

module.fit, is_first = timed, True
for name in sys.argv[1:]:
    mansard.fit("equilibrium", listings=Path(name))
    is_first = False
"""


def damped(market: Primitives) -> tuple[int, float]:
    """Section 3.4.2 and footnote 26, with our demand code. Its iterations and mean list price."""
    grid = np.arange(-40.0, 300.0)
    _, value, stock = seller_types(market)
    levels = np.minimum(np.exp(-0.08 * (grid + (market.buyer_premium - 1) * market.value_mean)), 1)
    values, moved, iterations = np.full(len(TYPES.points), market.match_sd), np.inf, 0
    while moved >= 5e-4 and iterations < 500:

        def demand(p: np.ndarray, s: np.ndarray, levels: np.ndarray = levels) -> np.ndarray:
            return np.exp(np.interp(p - market.buyer_premium * s, grid, np.log(levels + 1e-300)))

        markups, discounts = best_response(market, demand)
        values = buyers_response(market, markups, discounts, values)
        order = np.argsort(markups)
        inferred = np.interp(grid, markups[order], discounts[order])
        new = demand_at(market, values, grid, inferred)
        step = np.clip(0.1 * moved, 0.05, 0.4) * (new - levels)
        levels, moved, iterations = levels + step, np.abs(step).max(), iterations + 1
    return iterations, stock @ (markups + market.buyer_premium * value)


def whole_run(n: int) -> float:
    threadpool_limits(1, "blas")
    listings = simulate(solve(Primitives(value_mean=350.0)), n, np.random.default_rng(0))
    start = time.perf_counter()
    result = fit({"listings": listings}, EquilibriumSettings(), Context())
    assert result.unreliable is None, result.unreliable
    return time.perf_counter() - start


def real_counties() -> None:
    """Every default fit, test and counterfactual, beside the release, which had no tests."""
    if (bright := real_data("bright")) is None:
        return
    with tempfile.TemporaryDirectory() as folder, released() as release:
        paths = [Path(folder) / f"{name}.csv" for name in COUNTIES]
        for path, pattern in zip(paths, COUNTIES.values(), strict=True):
            parts = [pl.read_csv(each, infer_schema=False) for each in sorted(bright.glob(pattern))]
            pl.concat(parts, how="diagonal").write_csv(path)
        old, new = (
            np.loadtxt(each.python("-c", TIMED, *paths).value.splitlines(), ndmin=2)
            for each in (release, TODAY)
        )
    for name, (_, old_wall, old_cpu), (n, wall, cpu) in zip(COUNTIES, old, new, strict=True):
        print(
            f"{name} County, {n:,.0f} sales: {wall:.1f} s against {old_wall:.1f} s at "
            f"{release.name} ({old_wall / wall:.1f} times quicker); {cpu:.1f} CPU s against "
            f"{old_cpu:.1f} ({old_cpu / cpu:.1f} times)"
        )


def main() -> None:
    market = Primitives()
    ours = median_seconds(lambda: solve(market), 20)
    theirs, (iterations, price) = median_seconds(lambda: damped(market), 1), damped(market)
    print(f"One solve: {1_000 * ours:.0f} ms, {solve(market).iterations} iterations")
    print(
        f"The damped iteration: {theirs:.2f} s ({theirs / ours:.0f} times as long), "
        f"{iterations} iterations, mean list price {price:.1f}"
    )
    isolated(whole_run, 500)
    for n in (2_876, 28_760):
        cost = isolated(whole_run, n)
        print(
            f"{n:,} sales, 20 covariates, all fits and counterfactuals: "
            f"{cost.value:.0f} s, {cost.megabytes:,.0f} MB"
        )
    real_counties()
