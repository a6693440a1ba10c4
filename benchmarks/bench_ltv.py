"""The ltv samplers on a simulated county of Alameda's size: 68,700 properties, 83 quarters."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated, median_seconds
from mansard.estimation.ltv.fast import Density, first_guess
from mansard.estimation.ltv.fit import draw_posterior, fit
from mansard.estimation.ltv.panel import prepare
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.simulate import boom_and_bust, simulate
from mansard.estimation.result import Context

SIZE = 68_700


def county(n_parcels: int, *, foreclosures: bool = False):
    """With the coefficients of the paper's model A."""
    return simulate(
        boom_and_bust(83),
        n_parcels,
        np.random.default_rng(0),
        trade={"intercept": -2.0073, "log_ltv": -0.0598},
        foreclosure={"intercept": -3.0504, "log_ltv": 0.0728} if foreclosures else None,
        sigma=0.2814,
    ).data


def whole_fit(specification: str, n_parcels: int) -> tuple[float, float, str]:
    threadpool_limits(1, "blas")
    data, start = county(n_parcels, foreclosures=specification == "F"), time.perf_counter()
    result = fit(data, LtvSettings(specification=specification), Context())
    checks = dict(result.tables["diagnostics"].select("name", "value").rows())
    said = result.unreliable or f"converged with {checks['draws_per_chain']:.0f} draws a chain"
    return time.perf_counter() - start, checks["min_ess"], said


def papers_sampler() -> tuple[float, float]:
    """Its 1,000 + 500 sweeps, as one chain on each of two cores."""
    threadpool_limits(1, "blas")
    settings = LtvSettings(specification="A", sampler="gibbs", chains=2, max_draws=500)
    setup, start = prepare(county(SIZE), settings), time.perf_counter()
    posterior, _ = draw_posterior(setup, settings, Context())
    return time.perf_counter() - start, posterior.ess.min()


def sweep_seconds(n_parcels: int) -> float:
    setup = prepare(county(n_parcels), LtvSettings(specification="A"))
    density, theta = Density(setup.problem, np.random.default_rng(0)), first_guess(setup)
    values = np.full(len(setup.problem.panel.start), -np.inf)
    return median_seconds(lambda: density.at(theta, values, 1.0))


def main() -> None:
    isolated(whole_fit, "A", 1_000)
    rates = {}
    for specification in "AF":
        cost = isolated(whole_fit, specification, SIZE)
        seconds, ess, said = cost.value
        rates[specification] = ess / seconds
        print(
            f"{specification}: {seconds:.0f} s, {cost.megabytes:,.0f} MB, ESS {ess:.0f}, {said}",
            flush=True,
        )
    seconds, ess = isolated(papers_sampler).value
    print(f"A by Gibbs: {seconds:.0f} s, least ESS {ess:.1f}")
    print(f"The default gives {rates['A'] * seconds / ess:.0f} times its least ESS per second")
    small, large = (isolated(sweep_seconds, n).value for n in (SIZE, 10 * SIZE))
    print(f"A sweep: {small:.3f} s; with 10 times the properties, {large / small:.1f} times that")
