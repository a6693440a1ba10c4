"""The seller's dynamic programme, and the likelihood against slow integration."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import approx_fprime
from scipy.special import ndtr
from scipy.stats import norm

from mansard.estimation.seller import model
from mansard.estimation.seller.counterfactuals import adjusted, refusal_utility
from mansard.estimation.seller.estimate import set_up
from mansard.estimation.seller.marginal import acceptance, log_posterior
from mansard.estimation.seller.outcomes import sale_to_list
from mansard.estimation.seller.problem import Point
from mansard.estimation.seller.reference import replicate, simulate
from mansard.estimation.seller.reference.simulate import BASELINE, HIGH_LISTING, IMPATIENT, Market


@pytest.mark.parametrize("case", replicate.TABLE_2)
def test_table_2_reservation_over_list(case):
    ours = [Market(*case, True).reservation_to_list(each) for each in replicate.TYPES.values()]
    assert ours == pytest.approx(replicate.TABLE_2[case], abs=0.01)


def test_table_2_directions():
    def means(shares, *market):
        rng = np.random.default_rng(0)
        people = simulate.population(3_000, rng, shares)
        sold = simulate.simulate(Market(*market, True), *people, rng)["listings"]
        return np.array([sold["sale_price"].log().mean(), sold["days_on_market"].mean()])

    slack = [means(simulate.MIXED, rate, 1.3) for rate in (0, 0.25, 0.75)]
    assert (np.diff(slack, axis=0) * [-1, 1] > 0).all()
    assert (means(simulate.MIXED, 0, 1.25) > slack[0]).all()
    assert (means({IMPATIENT: 1}, 0, 1.3) < means({BASELINE: 1}, 0, 1.3)).all()


@pytest.mark.parametrize("seller", [BASELINE, HIGH_LISTING, IMPATIENT])
def test_the_threshold_against_value_iteration(seller):
    """Definition 1 on a fine grid of offers, with a state for the periods without one."""
    z = np.linspace(-7, 7, 20_001)
    price, mass = np.exp(seller.mean_offer + simulate.OFFER_SD * z), norm.pdf(z) / norm.pdf(z).sum()
    waiting = 0.0
    for _ in range(300):
        accept, refuse = 0.93 * price, -0.07 * price * (price >= 1) - 1.3 + waiting
        with_offer = mass @ np.logaddexp(accept, refuse) + np.euler_gamma
        waiting = seller.discount * (0.75 * with_offer + 0.25 * waiting)
    least = price[accept >= refuse].min()
    assert Market(0.25).reservation_to_list(seller) == pytest.approx(least, abs=3e-4)


def test_adjusting_sellers_reach_the_new_optimum():
    def point(rate):
        g = -0.93 * np.array([Market(rate).reservation_to_list(IMPATIENT)])
        return Point(rate, np.array([IMPATIENT.mean_offer]), simulate.OFFER_SD, g, 0.01)

    refusal = refusal_utility(point(0), IMPATIENT.discount, 0.07)
    after = adjusted(point(0)._replace(no_offer_rate=0.5), refusal, IMPATIENT.discount, 0.07)
    assert after.g == pytest.approx(point(0.5).g, abs=1e-9)


@given(st.floats(-2.5, 2), st.floats(0.01, 0.4), st.floats(0.85, 1.1), st.floats(0.001, 0.5))
def test_acceptance_against_adaptive_quadrature(z, sd, threshold, choice_sd):
    mean = np.log(threshold) + z * sd

    def integral(power):
        def mass(r):
            chance = ndtr((model.payoff(r, 0.06) - threshold) / choice_sd)
            return np.exp(power * r - ((r - mean) / sd) ** 2 / 2) * chance / sd / (2 * np.pi) ** 0.5

        breaks = [0, np.log(threshold), np.log(threshold / 0.94)]
        breaks = [each + k * choice_sd for each in breaks for k in (-4, 0, 4)]
        return quad(mass, mean - 9 * sd, mean + 9 * sd, points=breaks, limit=200)[0]

    point = Point(0.0, np.array([mean]), sd, np.array([-threshold]), choice_sd)
    chance, ratio = sale_to_list(point, 0.06)
    assert chance[0] == pytest.approx(integral(0), abs=1e-4)
    assert chance[0] * ratio[0] == pytest.approx(integral(1), abs=2e-4)
    assert acceptance(point.mean + 0.1 * sd, sd, point.g, choice_sd, 0.06) >= chance


@given(st.floats(0.5, 1.2), st.floats(0.001, 0.3))
def test_the_mean_reservation_price_against_a_grid(threshold, choice_sd):
    shocks = choice_sd * norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert model.mean_reservation_ratio(np.array(threshold), choice_sd, 0.06) == pytest.approx(
        model.reservation_ratio(threshold + shocks, 0.06).mean(), abs=1e-4
    )


@pytest.mark.parametrize("specification", ["paper", "extended"])
@pytest.mark.parametrize("use_offers", [True, False])
def test_the_gradient(use_offers, specification):
    rng = np.random.default_rng(0)
    data, settings = replicate.papers_sample(0.25, rng, n=200)
    price = pl.when(pl.int_range(pl.len()) % 4 == 0).then("list_price").otherwise("sale_price")
    data = {**data, "listings": data["listings"].with_columns(sale_price=price)}
    changes = {"use_offers": use_offers, "specification": specification}
    problem = set_up(data, settings.model_copy(update=changes)).problem
    vector = problem.dispersed(rng)
    slow = approx_fprime(vector, lambda at: log_posterior(problem, at)[0], 1e-7)
    assert log_posterior(problem, vector)[1] == pytest.approx(slow, rel=1e-3, abs=0.02)
