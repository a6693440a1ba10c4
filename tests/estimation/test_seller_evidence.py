"""seller's defaults and its tests, on offers that come at any time and bunch at the list price."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.special import ndtr

from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.seller import outcomes
from mansard.estimation.seller.estimate import near_mode, set_up
from mansard.estimation.seller.evidence import RESTING
from mansard.estimation.seller.fit import fit
from mansard.estimation.seller.reference import simulate
from mansard.estimation.seller.settings import SellerSettings

BRIEF = {"chains": 2, "min_ess": 100, "max_r_hat": 1.05, "offer_rate_changes": ()}
FLAT = {"demand": "log(list_price)", "continuation": "1"}


def sellers(
    n,
    *,
    span=1_095,
    gap=25.0,
    step=None,
    mean=-0.06,
    sd=0.05,
    least=-0.05,
    doubt=0.01,
    full=0.0,
    seed=0,
):
    """Each is followed to its sale. Offers come `gap` days apart on average, or every `step`."""
    rng = np.random.default_rng(seed)
    price, began = np.exp(rng.normal(12.7, 0.3, n)).round(-3), rng.integers(0, span, n)
    rows, days, sale, refused = np.arange(n), np.zeros(n), np.zeros(n), []
    while len(rows):
        m = len(rows)
        days[rows] += step * rng.geometric(step / gap, m) if step else rng.exponential(gap, m)
        r = np.where(rng.random(m) < full, 0, rng.normal(mean, sd, m))
        sells = r >= least + rng.normal(0, doubt, m)
        sale[rows] = price[rows] * np.exp(r)
        rows = rows[~sells]
        refused.append(np.column_stack([rows, np.ceil(days[rows]), sale[rows]]))
    first, days = np.datetime64("2015-01-01") + began, np.ceil(days).astype(int)
    row, day, amount = np.concatenate(refused).T
    listings = {
        "listing_id": np.arange(n),
        "outcome": ["sold"] * n,
        "began_on": first,
        "ended_on": first + days,
        "days_on_market": days,
        "list_price": price,
        "sale_price": sale,
    }
    row = row.astype(int)
    offers = {"listing_id": row, "offer_date": first[row] + day.astype(int), "amount": amount}
    return {"listings": pl.DataFrame(listings), "offers": pl.DataFrame(offers)}


def run(data, **settings):
    result = fit(data, SellerSettings(**BRIEF | settings), Context())
    assert result.unreliable is None
    return result, publishable(result.tables, result.figures)


def failed(tables):
    return set(tables["evidence"].filter(verdict="failed")["figure", "test"].rows())


@pytest.mark.parametrize("cut", ["none", "by close date"])
def test_the_defaults_recover_demand_however_the_spells_were_chosen(cut):
    """Listings begun within a quarter, and a window of closings from a longer history."""
    variance, z = 0.03, -0.08
    market = {"gap": 40.0, "step": 30, "mean": -0.3, "sd": variance**0.5, "doubt": 0}
    n, span = (3_000, 91) if cut == "none" else (6_000, 2_190)
    data = sellers(n, span=span, least=-0.3 + z * variance**0.5, **market)
    if cut != "none":
        closed = pl.col("ended_on").is_between(date(2017, 1, 1), date(2019, 12, 31))
        data["listings"] = data["listings"].filter(closed)
    data["offers"] = data["offers"].with_columns(amount=pl.lit(None, pl.Float64))
    setup = set_up(data, SellerSettings(period_days=30))
    problem, vectors = setup.problem, near_mode(setup.problem, 200, Context())
    draws = dict(zip(problem.names, problem.published(vectors).T, strict=True))
    draws["premium"] = [
        outcomes.implied(problem, v, 30)["selection_premium"].mean() for v in vectors
    ]
    truths = {
        "offer_variance": variance,
        "premium": ndtr(variance**0.5 - z) / ndtr(-z) - 1,
        "continuation.years": 0,
        "continuation.I(years ** 2)": 0,
    }
    for name, true in truths.items():
        assert abs(np.mean(draws[name]) - true) < 3 * np.std(draws[name]), name
    assert np.std(draws["premium"]) < 0.01
    spells = setup.window.spells
    assert spells["dated_on"].equals(spells["began_on"])


def test_a_history_too_short_for_whole_cohorts_gets_no_trend():
    listings = sellers(4_000, gap=40.0)["listings"]
    since = date(2017, 1, 1)
    listings = listings.filter(pl.col("ended_on").is_between(since, since + timedelta(300)))
    setup = set_up({"listings": listings}, SellerSettings())
    assert setup.window.spells.height == listings.height
    assert not any("years" in name for name in setup.problem.names)
    assert "too short for a trend" in " ".join(setup.warnings)


def test_full_price_offers_are_recovered_and_every_test_passes():
    result, tables = run(sellers(1_500, gap=50.0, full=0.2), window_months=120, **FLAT)
    assert [figure.verdict for figure in result.figures] == ["passed"] * 3
    truths = {"full_price_rate": 0.2, "offer_variance": 0.05**2, "weekly_offer_rate": 7 / 50}
    for name, true in (truths | {"reservation_to_list": np.exp(-0.05)}).items():
        row = result.parameter(name)
        assert abs(row.estimate - true) < 3.5 * row.std_error, name
    shares = tables["model_fit"].filter(pl.col("statistic").str.starts_with("share"))
    assert shares["predicted"].to_list() == pytest.approx(shares["observed"].to_list(), abs=0.02)
    assert (
        tables["headlines"]["estimate"].item() == result.parameter("reservation_to_list").estimate
    )
    assert tables["counterfactuals"].height


@pytest.mark.slow
def test_coverage_of_the_figures():
    truths = {"reservation_to_list": np.exp(-0.05), "weekly_offer_rate": 7 / 50}
    r = np.r_[np.zeros(250_000), np.random.default_rng(0).normal(-0.06, 0.05, 10**6)]
    accepted = np.average(np.exp(r), weights=ndtr((r + 0.05) / 0.01))
    truths["selection_premium"] = accepted / np.exp(r).mean() - 1
    results = [
        run(sellers(600, gap=50.0, full=0.2, seed=seed), window_months=120, **FLAT)[0]
        for seed in range(40)
    ]
    shares = {
        name: np.mean([each.parameter(name).covers(true) for each in results])
        for name, true in truths.items()
    }
    passed = np.mean([figure.verdict == "passed" for each in results for figure in each.figures])
    print(shares, passed)
    assert min(*shares.values(), passed) >= 0.85


def test_the_papers_form_fails_where_sales_bunch_at_the_list_price():
    _, tables = run(sellers(800, full=0.3, least=-0.01, doubt=0.02), specification="paper", **FLAT)
    tests = {test for _, test in failed(tables)}
    assert tests == {"dollar_off", "longer_periods", "shares_around_list"}
    assert tables["headlines"]["estimate", "verdict"].row(0) == (None, "failed")
    assert tables["parameters"]["parameter"].str.starts_with("ols.").all()
    assert tables["counterfactuals"].height == tables["reservation_prices"].height == 0


def test_offers_too_quick_for_the_period_cost_the_offer_rate_alone():
    _, tables = run(sellers(600, gap=7.0, least=-0.02), **FLAT)
    assert failed(tables) == {("weekly_offer_rate", "longer_periods")}
    names = set(tables["parameters"]["parameter"])
    assert "selection_premium" in names and not names & {"weekly_offer_rate", "no_offer_rate"}


def test_choices_that_ignore_the_offer_give_no_reservation_price():
    _, tables = run(sellers(1_000, doubt=0.6), commission=0.0, **FLAT)
    assert ("reservation_to_list", "choices_follow_offers") in failed(tables)


def models_own_market():
    """Its listings without their offers, and settings that suit them."""
    rng = np.random.default_rng(0)
    data = simulate.simulate(simulate.Market(0.9), *simulate.population(600, rng), rng)
    settings = {"demand": "SQ + Bath", "continuation": "1", "period_days": 30, "commission": 0.07}
    return {"listings": data["listings"]}, settings


def test_without_offers_chains_that_disagree_fail_every_figure(monkeypatch):
    """After 20 draws they still do. Too few draws that agree are no verdict on the market."""
    data, settings = models_own_market()
    settings |= {"max_draws": 20, "max_r_hat": 1.01}
    monkeypatch.setattr("mansard.estimation.seller.fit.AMPLE_DRAWS", 20)
    _, tables = run(data, **settings)
    assert failed(tables) == {(name, "one_explanation") for name in RESTING}
    assert tables["parameters"]["parameter"].str.starts_with("ols.").all()
    short = fit(data, SellerSettings(**BRIEF | settings | {"max_r_hat": 2}), Context())
    assert "Raise max_draws" in short.unreliable
    assert {figure.verdict for figure in short.figures} == {"assumed"}


def test_without_offers_the_models_own_market_gets_a_range():
    data, settings = models_own_market()
    _, tables = run(data, screening="always", **settings)
    estimate, low, high, verdict = tables["headlines"]["estimate", "low", "high", "verdict"].row(0)
    assert (estimate, verdict) == (None, "assumed")
    assert low < simulate.Market(0.9).reservation_to_list(simulate.BASELINE) < high


@pytest.mark.parametrize("test", ["shape_of_prices", "steady_pace"])
def test_without_offers_sales_of_another_pattern_fail_unsampled(test):
    listings = sellers(1_200)["listings"]
    odd = pl.int_range(pl.len()) % 2
    if test == "steady_pace":
        listings = listings.with_columns(pl.col("days_on_market") // (1 + 9 * odd) + 1)
    else:
        listings = listings.with_columns(pl.col("sale_price") * (1 + 0.15 * odd))
    _, tables = run({"listings": listings}, **FLAT)
    assert ("reservation_to_list", test) in failed(tables)
    assert "min_ess" not in tables["diagnostics"]["name"]
    with pytest.raises(Skip, match="Load an offers file"):
        run({"listings": listings}, screening="always", **FLAT)
