"""ltv's tests of its own figures: each passes where it should, and fails where it should."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.ltv import heldout
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.foreclosures import auc
from mansard.estimation.ltv.reference.simulate import Departures, boom_and_bust, simulate
from mansard.estimation.ltv.settings import LtvSettings

BRIEF = {"specification": "A", "chains": 2, "max_draws": 60}
FLIPS = Departures(noise=0.05, degrees_of_freedom=3, flippers=0.1)


@pytest.fixture(scope="module")
def market():
    return simulate(
        boom_and_bust(20),
        1_500,
        np.random.default_rng(0),
        trade={"intercept": -1.7, "log_ltv": -0.1},
        foreclosure={"intercept": -1.9, "log_ltv": 1.0},
        sigma=0.08,
        entry_share=0.3,
        departures=FLIPS,
    )


@pytest.fixture(scope="module")
def result(market):
    return fit(market.data, LtvSettings(specification="A"), Context())


def trials(result):
    return {each.test: each for each in result.figures[1].trials}


def test_the_default_passes_on_noisy_prices_with_flips(market, result):
    assert (result.unreliable, [each.verdict for each in result.figures]) == (None, ["passed"] * 2)
    headline, found = result.figures[1].headline, trials(result)
    assert (
        abs(headline.estimate - market.share_underwater[-1]) < headline.high - headline.low < 0.15
    )
    assert found["held_out_error"].score < found["held_out_error"].benchmark
    assert found["later_foreclosures"].score > 0.6
    parcels = result.tables["parcel_ltv"].join(market.values, on="parcel_id")
    assert (parcels["value_ci_high"] > 1.1 * parcels["value_ci_low"]).all()
    assert parcels["probability_underwater"].mean() == pytest.approx(headline.estimate, abs=0.005)
    expected = result.tables["model_fit"]
    assert expected["predicted"].sum() == pytest.approx(expected["observed"].sum(), rel=0.02)


def test_the_walk_fails_on_them_and_is_withheld(market):
    result = fit(market.data, LtvSettings(**BRIEF, price_model="walk"), Context())
    assert trials(result)["held_out_coverage_50"].verdict == "failed"
    tables = publishable(result.tables, result.figures)
    assert (tables["parcel_ltv"].height, tables["ltv_distribution"].height) == (0, 0)
    assert tables["headlines"]["low"].to_list() == [None]


def test_loans_that_do_not_explain_foreclosures_withhold_ltvs_but_not_values(market):
    seized = market.data["sales"].filter("is_foreclosure")["parcel_id"].implode()
    paid_down = pl.when(pl.col("parcel_id").is_in(seized)).then(0.3).otherwise(1)
    balances = market.data["balances"].with_columns(pl.col("balance", "seller_balance") * paid_down)
    result = fit(market.data | {"balances": balances}, LtvSettings(**BRIEF), Context())
    assert [each.verdict for each in result.figures] == ["passed", "failed"]
    parcels = publishable(result.tables, result.figures)["parcel_ltv"]
    assert (parcels["value"].null_count(), parcels["ltv"].null_count()) == (0, 1_500)


def test_assumed_loans_give_a_range_that_holds_other_assumptions(market):
    sales = {"sales": market.data["sales"].drop("mortgage_amount", "is_foreclosure")}
    usual, large = (
        fit(sales, LtvSettings(**BRIEF, assumed_purchase_ltv=ltv), Context()).figures[1]
        for ltv in (0.8, 0.93)
    )
    assert usual.verdict == "assumed"
    assert usual.headline.estimate + 0.1 < large.headline.estimate < usual.headline.high


def test_credit_lines_widen_the_interval(market, result):
    limit = pl.col("balance") / 3
    balances = market.data["balances"].with_columns(credit_limit=limit, credit_drawn=limit / 2)
    wider = fit(market.data | {"balances": balances}, LtvSettings(**BRIEF), Context()).figures[1]
    assert wider.verdict == "passed"
    assert wider.headline.high > result.figures[1].headline.high + 0.03


@pytest.mark.parametrize(
    ("bias", "width", "failing"),
    [
        (0, 1, set()),
        (1, 1, {"error", "log_score", "coverage_50", "coverage_95"}),
        (0, 0.7, {"log_score", "coverage_50", "coverage_95"}),
        (0, 2, {"log_score", "coverage_50"}),
    ],
)
def test_each_held_out_test_catches_its_fault(bias, width, failing):
    plain = np.random.default_rng(0).normal(size=2_000)
    own = norm(bias, width)
    scores = heldout.Scores(
        0 * plain, own.cdf(plain), plain - bias, own.logpdf(plain), plain, norm.logpdf(plain)
    )
    failed = {each.test for each in heldout.trials(scores) if each.verdict == "failed"}
    assert failed == {f"held_out_{name}" for name in failing}


@given(*[st.lists(st.integers(0, 5), min_size=1, max_size=20)] * 2)
def test_the_auc_is_a_share_of_all_pairs(lost, kept):
    pairs = np.sign(np.subtract.outer(lost, kept))
    is_lost = np.arange(len(lost + kept)) < len(lost)
    assert auc(np.array(lost + kept), is_lost) == pytest.approx((pairs.mean() + 1) / 2)


def test_a_share_of_few_owners_is_withheld(market):
    is_lost = (pl.col("period") == pl.col("period").max()) & ~pl.col("parcel_id").str.ends_with("0")
    data = market.data | {"balances": market.data["balances"].filter(~is_lost)}
    assert trials(fit(data, LtvSettings(**BRIEF), Context()))["unrecorded_debt"].verdict == "failed"


@pytest.mark.parametrize(
    "price",
    [pl.lit(3e5), 1e5 * 10 ** (pl.int_range(pl.len()) ** 2 % 7 / 2)],
    ids=["all equal", "unrelated"],
)
def test_prices_that_no_market_makes_are_skipped(market, price):
    sales = {"sales": market.data["sales"].with_columns(sale_price=price)}
    with pytest.raises(Skip, match="Check which columns"):
        fit(sales, LtvSettings(**BRIEF, assumed_purchase_ltv=0.8), Context())
