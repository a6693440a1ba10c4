"""The likelihood that the settings ask for, its bounds, and a start from the data's moments."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares as fit_moments
from scipy.special import logit

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.data import AT_LIST, BELOW_LIST, PENDING, Sample
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.likelihood import BOUNDS, NAMES, Likelihood, pack
from mansard.estimation.equilibrium.outcomes import market_means
from mansard.estimation.equilibrium.settings import EquilibriumSettings

_MATCHED = [NAMES.index(name) for name in ("take_it_or_leave_it", "patience_mean", "match_sd")]


def build(sample: Sample, settings: EquilibriumSettings) -> Likelihood:
    """The paper weights sellers as in the stock; a file of listings holds the flow."""
    is_exact = settings.likelihood == "exact"
    explained_sd = float((sample.x @ slopes(sample)).std())
    return Likelihood(sample, settings.commission, explained_sd, is_exact, not is_exact)


def bounds(likelihood: Likelihood, settings: EquilibriumSettings) -> tuple[Array, Array]:
    """On the optimiser's scale."""
    ends = BOUNDS | {"outlier_share": (BOUNDS["outlier_share"][0], settings.max_outlier_share)}
    ends |= {name: (v, v) for name, v in _given(settings).items() if name not in settings.free}
    if likelihood.is_exact:
        ends |= dict.fromkeys(("discount_noise_sd", "outlier_share"), (0.1, 0.1))
    low, high = np.array(list(ends.values())).T
    unbounded = np.full(likelihood.sample.x.shape[1], np.inf)
    return np.concatenate([pack(low), -unbounded]), np.concatenate([pack(high), unbounded])


def start(likelihood: Likelihood, settings: EquilibriumSettings) -> Array:
    """OLS for the value index, and the market that has the data's days and discounts."""
    sample, gamma = likelihood.sample, slopes(likelihood.sample)
    discounts = sample.discount[sample.kind == BELOW_LIST]
    at_list = (sample.kind == AT_LIST).sum() / (sample.kind <= BELOW_LIST).sum()
    days = sample.periods.sum() / (sample.kind <= PENDING).sum()
    named = _given(settings) | {
        "take_it_or_leave_it": at_list,
        "patience_mean": 6.0,
        "patience_sd": 0.7,
        "buyer_premium": 1 / (1 - settings.commission),
        "match_sd": 50.0,
        "value_mean": 150.0,
        "quality_sd": (sample.list_price - sample.x @ gamma).std(),
        "discount_noise_sd": max(np.log(discounts).std(), 0.1),
        "outlier_share": settings.max_outlier_share,
    }
    low, high = bounds(replace(likelihood, is_exact=False), settings)
    vector = np.clip([*pack(np.array([named[name] for name in NAMES])), *gamma], low, high)
    target = np.array([logit(at_list), np.log(days), np.log(discounts.mean())])
    near = likelihood.solve(vector)

    def misses(guess: Array) -> Array:
        nonlocal near
        vector[_MATCHED] = guess
        scale = likelihood.market(vector).match_sd / near.market.match_sd
        try:
            near = likelihood.solve(vector, near.values * scale)
        except NoEquilibrium:
            return np.full(3, 100.0)
        means = market_means(near, likelihood.is_flow)
        discount = (means.list_price - means.sale_price) / (1 - means.share_at_list)
        return [logit(means.share_at_list), np.log(means.days_on_market), np.log(discount)] - target

    limits = low[_MATCHED], high[_MATCHED]
    best = fit_moments(misses, vector[_MATCHED], bounds=limits, diff_step=1e-5, max_nfev=6).x
    misses(best)
    # At this delta, a home's value passes into its list price and changes nothing else.
    missing = sample.list_price.mean() - market_means(near, likelihood.is_flow).list_price
    vector[NAMES.index("value_mean")] += missing / 100
    return vector


def slopes(sample: Sample) -> Array:
    """Those of list prices, by least squares."""
    return np.linalg.lstsq(sample.x, sample.list_price - sample.list_price.mean())[0]


def _given(settings: EquilibriumSettings) -> dict[str, float]:
    return {
        "visit_cost": settings.visit_cost / 1_000,
        "information_share": settings.information_share,
    }
