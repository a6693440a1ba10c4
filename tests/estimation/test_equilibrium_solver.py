"""The equilibrium against reference figures and against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.special import expit, ndtr
from scipy.stats import norm

from mansard.estimation.equilibrium import iteration
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.outcomes import market_means, outcomes_at
from mansard.estimation.equilibrium.reference import replicate
from mansard.estimation.equilibrium.sellers import DEMAND, DISCOUNT, VISITS
from mansard.estimation.equilibrium.solver import solve
from mansard.estimation.numerics import vectorised

MARKET = Primitives()


def test_exp_and_the_normal_tail_against_the_library():
    x, z = np.linspace(-700, 700, 4_001), np.linspace(-37, 37, 4_001)
    assert [vectorised.exp(each) for each in x] == pytest.approx(np.exp(x), rel=1e-12, abs=0)
    densities, tails = np.transpose([vectorised.normal(each) for each in z])
    assert densities == pytest.approx(norm.pdf(z), rel=1e-12, abs=0)
    assert tails == pytest.approx(ndtr(-z), rel=1e-12, abs=0)
    assert (vectorised.exp(-np.inf), vectorised.normal(np.inf), vectorised.normal(-1e200)) == (
        0,
        (0, 0),
        (0, 1),
    )
    assert np.isnan(vectorised.exp(np.nan))


@pytest.fixture(scope="module")
def baseline():
    return solve(MARKET)


@pytest.mark.parametrize(
    ("is_flow", "prices", "days", "share"),
    [(False, (205.816, 200.235), 468.60, 0.3986), (True, (202.068, 195.454), 238.63, 0.3887)],
)
def test_reference_means(baseline, is_flow, prices, days, share):
    means = market_means(baseline, is_flow)
    assert means[:2] == pytest.approx(prices, abs=0.01)
    assert means.days_on_market == pytest.approx(days, rel=1e-3)
    assert means.share_at_list == pytest.approx(share, abs=1e-4)


@pytest.mark.parametrize(
    ("z", "search", "price", "reservation", "visits", "days"),
    [
        (-3, 91.206, 183.769, 164.558, 0.76636, 42.3),
        (-1, 116.488, 198.638, 187.810, 0.28873, 142.1),
        (0, 125.529, 206.023, 197.154, 0.13869, 313.2),
        (1, 133.257, 212.955, 205.335, 0.06046, 745.6),
        (3, 146.227, 225.610, 219.409, 0.00962, 4892.0),
    ],
)
def test_reference_types(baseline, z, search, price, reservation, visits, days):
    markup = baseline.markups(8.58 + 1.125 * z, 128.5)
    ours = outcomes_at(baseline, markup, 128.5)
    assert baseline.values[15 + 3 * z] == pytest.approx(search, abs=0.01)
    assert ours.list_price == pytest.approx(price, abs=0.01)
    assert ours.list_price - baseline.at(DISCOUNT, markup) == pytest.approx(reservation, abs=0.01)
    assert baseline.at(VISITS, markup) == pytest.approx(visits, rel=1e-3)
    assert ours.days_on_market == pytest.approx(days, rel=1e-3)


class BruteForce:
    """Buyers' choices as sums over grids of both parts of the match, with no closed form."""

    def __init__(self):
        self.shown_sd = MARKET.match_sd * MARKET.information_share**0.5
        self.hidden_sd = MARKET.match_sd * (1 - MARKET.information_share) ** 0.5
        z = np.linspace(-8, 8, 8_001)
        self.z, self.mass = z, np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        self.surplus = np.linspace(-500, 200, 3_501)
        self.gain = np.array(
            [np.maximum(s + self.hidden_sd * z, 0) @ self.mass for s in self.surplus]
        )

    def visit(self, surplus, discount):
        """The gain from a visit, where the listing shows this surplus at the list price."""
        at_list, below = (np.interp(surplus + d, self.surplus, self.gain) for d in (0, discount))
        theta = MARKET.take_it_or_leave_it
        return theta * at_list + (1 - theta) * below - MARKET.visit_cost

    def demand(self, values, markup, discount):
        least = np.interp(0, self.visit(self.surplus, discount), self.surplus)
        surplus = least + (np.arange(3_000) + 0.5) * 0.04
        shown = (surplus + values[:, None] + markup) / self.shown_sd
        mass = np.exp(-(shown**2) / 2) / (2 * np.pi) ** 0.5 * 0.04 / self.shown_sd
        return TYPES.weights @ mass @ ndtr(surplus / self.hidden_sd)


@pytest.fixture(scope="module")
def brute():
    return BruteForce()


@pytest.mark.parametrize("node", [9, 15, 21])
def test_equation_9_by_brute_force(baseline, brute, node):
    patience, value, stock = seller_types(MARKET)
    markups, search = baseline.markups(patience, value), baseline.values[node]
    gains = [
        np.maximum(brute.visit(brute.shown_sd * brute.z - search - x, d), 0) @ brute.mass
        for x, d in zip(markups, baseline.at(DISCOUNT, markups), strict=True)
    ]
    assert np.exp(8.58 + 1.125 * TYPES.points[node]) * (stock @ gains) == pytest.approx(
        search, rel=1e-3
    )


@pytest.mark.parametrize(("patience", "value"), [(6.5, 60.0), (8.58, 128.5), (10.5, 250.0)])
def test_equations_4_and_5_by_brute_force(baseline, brute, patience, value):
    """The best list price on a grid, each valued by eq. 5, with buyers inferring the discount."""
    ours = float(baseline.markups(patience, value))
    markups = ours + np.arange(-3, 3, 0.05) + 0.02
    levels = np.array([brute.demand(baseline.values, x, baseline.at(DISCOUNT, x)) for x in markups])
    prices, beta = markups + MARKET.buyer_premium * value, expit(patience)
    sells = beta * MARKET.take_it_or_leave_it * levels
    worth = sells * (0.94 * prices - value) / (1 - beta + sells)
    near = slice(worth.argmax() - 15, worth.argmax() + 16)
    a, b, _ = np.polyfit(markups[near], worth[near], 2)
    assert -b / (2 * a) == pytest.approx(ours, abs=0.01)
    assert (worth.max() + value) / 0.94 == pytest.approx(
        ours + MARKET.buyer_premium * value - baseline.at(DISCOUNT, ours), abs=0.01
    )


@pytest.mark.parametrize("start", replicate.TABLE_1)
def test_table_1_starts_reach_one_equilibrium(baseline, start):
    reached = replicate.from_demand(MARKET, replicate.TABLE_1[start])
    assert reached.values == pytest.approx(baseline.values, abs=1e-6)


def test_list_prices_of_tables_2_and_8():
    for _, name, value, printed, *_ in replicate.PRINTED:
        if name in ("commission", "buyer_premium", "match_sd"):
            means = market_means(solve(MARKET._replace(**{name: value})), False)
            assert means.list_price == pytest.approx(printed, abs=1.0)


def test_the_sign_of_the_information_result_depends_on_beliefs():
    def change(is_inferred):
        before, after = (
            market_means(solve(MARKET._replace(information_share=share), None, is_inferred), False)
            for share in (0.027, 1.0)
        )
        return after.list_price / before.list_price - 1

    assert change(True) == pytest.approx(0.081, abs=0.001)
    assert change(False) < -0.04


def test_entrants_are_keener_than_the_stock(baseline):
    new_buyers, new_sellers = baseline.entrants()
    patience, value, _ = seller_types(MARKET)
    each = outcomes_at(baseline, baseline.markups(patience, value), value)
    assert new_buyers @ TYPES.points < -0.3
    assert each.mean(new_sellers) == pytest.approx(market_means(baseline, True))


def test_the_guard_finds_a_fixed_point_that_is_no_equilibrium(baseline):
    assert baseline.share_not_optimal() == 0
    bumped = baseline.cubics.copy()
    bumped[np.argmin(np.abs(baseline.grid - 100)), DEMAND, 0] += 6
    assert type(baseline)(**vars(baseline) | {"cubics": bumped}).share_not_optimal() > 0.5


def test_curves_that_are_not_numbers_give_no_markup(baseline):
    broken = replace(baseline, cubics=baseline.cubics * np.nan)
    assert not np.isfinite(broken.markups(8.58, 128.5))


def test_non_convergence_is_reported(monkeypatch):
    monkeypatch.setattr(iteration, "MAX_ITERATIONS", 3)
    with pytest.raises(NoEquilibrium, match="after 3 iterations"):
        solve(MARKET)


@settings(max_examples=15, phases=[Phase.generate])
@given(
    st.tuples(
        *(
            st.floats(*ends)
            for ends in [(0.2, 0.8), (5, 9), (0.3, 1.5), (0.2, 2), (1, 1.15), (30, 120), (0.02, 1)]
        ),
    ).map(lambda values: Primitives(*values))
)
def test_patient_sellers_ask_more_and_money_has_no_unit(market):
    found = solve(market)
    markups = found.markups(market.patience_mean + np.linspace(-2, 2, 9), market.value_mean)
    assert (np.diff(markups) > 0).all()
    money = ("visit_cost", "match_sd", "value_mean", "value_sd")
    doubled = solve(market._replace(**{name: 2 * getattr(market, name) for name in money}))
    assert market_means(doubled, True) == pytest.approx(
        np.array(market_means(found, True)) * [2, 2, 1, 1], rel=1e-6
    )
