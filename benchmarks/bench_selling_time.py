"""selling_time with its back-test, from a small market to a million listings."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated
from mansard.estimation.contract.result import Context
from mansard.estimation.selling_time.fit import fit
from mansard.estimation.selling_time.reference.simulate import Process, simulate
from mansard.estimation.selling_time.settings import SellingTimeSettings


def seconds(n_markets: int, n_each: int) -> float:
    threadpool_limits(1, "blas")
    listings = simulate(Process(), [n_each] * n_markets, np.random.default_rng(0))[0]
    start = time.process_time()
    result = fit({"listings": listings}, SellingTimeSettings(), Context())
    assert result.tables["sale_chances"].height == 3 * (listings["outcome"] == "active").sum()
    return time.process_time() - start


def main() -> None:
    for n_markets, n_each in ((1, 1_000), (200, 5_000)):
        cost = isolated(seconds, n_markets, n_each)
        print(
            f"{n_markets * n_each:,} listings in {n_markets} market(s), with the back-test: "
            f"{cost.value:.2f} s of CPU, {cost.megabytes:,.0f} MB"
        )
