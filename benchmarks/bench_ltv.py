"""ltv's default and the walk, on a simulated county of Alameda's size: 68,700 homes."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import isolated, median_seconds
from mansard.estimation.contract.result import Context
from mansard.estimation.ltv.data import prepare
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.reference.fast import Density, first_guess
from mansard.estimation.ltv.reference.simulate import PURE_WALK, Departures, boom_and_bust, simulate
from mansard.estimation.ltv.reference.walk import draw_posterior
from mansard.estimation.ltv.settings import LtvSettings

SIZE = 68_700
NOISY = Departures(noise=0.05, degrees_of_freedom=3, renovations_a_year=0.01, flippers=0.03)


def county(n_parcels: int, *, foreclosures: bool = False, is_noisy: bool = False):
    """With the coefficients of the paper's model A, and its prices or those of real records."""
    return simulate(
        boom_and_bust(83),
        n_parcels,
        np.random.default_rng(0),
        trade={"intercept": -2.0073, "log_ltv": -0.0598},
        foreclosure={"intercept": -3.0504, "log_ltv": 0.0728} if foreclosures else None,
        sigma=0.06 if is_noisy else 0.2814,
        departures=NOISY if is_noisy else PURE_WALK,
    ).data


def whole_fit(price_model: str, specification: str, n_parcels: int) -> tuple[float, float, str]:
    threadpool_limits(1, "blas")
    data = county(n_parcels, foreclosures=specification != "A", is_noisy=price_model == "noisy")
    settings = LtvSettings(price_model=price_model, specification=specification)
    start = time.perf_counter()
    result = fit(data, settings, Context())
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
    setup = prepare(county(n_parcels), LtvSettings(price_model="walk", specification="A"))
    density, theta = Density(setup.problem, np.random.default_rng(0)), first_guess(setup)
    values = np.full(len(setup.problem.panel.start), -np.inf)
    return median_seconds(lambda: density.at(theta, values, 1.0))


def main() -> None:
    for price_model in ("noisy", "walk"):
        isolated(whole_fit, price_model, "A", 1_000)
    times, rates = {}, {}
    for case in (("noisy", "B"), ("walk", "B"), ("noisy", "F"), ("walk", "A")):
        cost = isolated(whole_fit, *case, SIZE)
        times[case], ess, said = cost.value
        rates[case] = ess / times[case]
        costs = f"{times[case]:.0f} s, {cost.megabytes:,.0f} MB"
        print(f"{', '.join(case)}: {costs}, ESS {ess:.0f}, {said}", flush=True)
    print(f"The default takes {times['noisy', 'B'] / times['walk', 'B']:.2f} times the walk's time")
    seconds, ess = isolated(papers_sampler).value
    print(f"walk, A by Gibbs: {seconds:.0f} s, least ESS {ess:.1f}")
    print(f"The fast sampler gives {rates['walk', 'A'] * seconds / ess:.0f} times its ESS a second")
    small, large = (isolated(sweep_seconds, n).value for n in (SIZE, 10 * SIZE))
    print(f"A sweep: {small:.3f} s; with 10 times the properties, {large / small:.1f} times that")
