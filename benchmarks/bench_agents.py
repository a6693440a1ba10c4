"""The agents model at the paper's size, and its sieve beside a grid."""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated
from mansard.estimation.agents.fit import fit
from mansard.estimation.agents.reference import grid
from mansard.estimation.agents.reference.replicate import BETA, sieve_on
from mansard.estimation.agents.reference.simulate import simulate
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.stages import fit_once
from mansard.estimation.contract.result import Context


def at_the_papers_size() -> str:
    threadpool_limits(1, "blas")
    data, settings = simulate(31, 11, 166, np.random.default_rng(0)), AgentsSettings(n_terms=39)
    start = time.perf_counter()
    fit_once(data, settings, Context())
    once, result = time.perf_counter(), fit(data, settings, Context())
    assert "counterfactuals" in result.tables, (result.unreliable, result.figures)
    return (
        f"{result.n_observations:,} choices, 31 markets, 39 terms. One fit: {once - start:.1f} s. "
        f"With tests, 100 bootstraps and the counterfactuals: {time.perf_counter() - once:.0f} s"
    )


def main() -> None:
    cost = isolated(at_the_papers_size)
    print(f"{cost.value}, {cost.megabytes:,.0f} MB")
    space = grid.Grid.build()
    payoff, visits = BETA[0] * grid.revenue(space.states) + BETA[1], space.visits()
    for name, solve in {
        "sieve": lambda: sieve_on(space.states, visits, 35).solve(payoff),
        "grid": lambda: grid.Grid.build().iterate(payoff),
    }.items():
        tracemalloc.start()
        start = time.perf_counter()
        solve()
        seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"Four states by the {name}, set-up included: {seconds:.2f} s, {peak / 1e6:.0f} MB")
