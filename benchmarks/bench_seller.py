"""The seller model on the paper's case by both samplers, and on 20,000 listings."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated, median_seconds
from mansard.estimation.contract.result import Context
from mansard.estimation.seller.estimate import near_mode, posterior, set_up
from mansard.estimation.seller.fit import fit
from mansard.estimation.seller.reference import simulate
from mansard.estimation.seller.reference.replicate import papers_run, papers_sample


def large(use_offers: bool) -> tuple[float, float]:
    """Seconds for all results, and for the fit at the mode by which a market is screened."""
    threadpool_limits(1, "blas")
    rng = np.random.default_rng(0)
    data = simulate.simulate(
        simulate.Market(0.75), *simulate.population(20_000, rng), rng, choice_sd=0.05
    )
    changes = {"use_offers": use_offers, "publish_failed": True}
    settings, start = simulate.SETTINGS.model_copy(update=changes), time.perf_counter()
    result = fit(data, settings, Context())
    assert result.unreliable is None, result.unreliable
    sampled = time.perf_counter()
    near_mode(set_up(data, settings).problem, 120, Context())
    return sampled - start, time.perf_counter() - sampled


def main() -> None:
    threadpool_limits(1, "blas")
    data, settings = papers_sample(0.0, np.random.default_rng(0), is_discrete=True)
    problem = set_up(data, settings).problem
    seconds = median_seconds(lambda: papers_run(problem, np.random.default_rng(0)), 3)
    print(f"1,000 sellers, 2,500 cycles of the paper's sampler: {seconds:.1f} s")
    posterior(problem, settings.model_copy(update={"max_draws": 20}), Context())
    for sampler in ("marginal", "gibbs"):
        start = time.perf_counter()
        drawn = posterior(
            problem, settings.model_copy(update={"sampler": sampler, "max_draws": 2_000}), Context()
        )
        seconds, ess = time.perf_counter() - start, drawn.ess.min()
        print(
            f"{sampler}: {'not ' * bool(drawn.unreliable)}converged in {seconds:.1f} s, "
            f"least ESS {ess:.0f} ({ess / seconds:.1f} a second)"
        )
    for use_offers in (True, False):
        cost = isolated(large, use_offers)
        print(
            f"20,000 listings {'with' if use_offers else 'without'} offers, all results: "
            f"{cost.value[0]:.0f} s, {cost.megabytes:,.0f} MB; "
            f"the mode alone: {cost.value[1]:.0f} s"
        )
