"""The seller estimator, on simulated sellers."""

import json

import numpy as np
import polars as pl
import pydantic
import pytest

from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.numerics.sampling import Posterior
from mansard.estimation.seller.estimate import posterior, set_up
from mansard.estimation.seller.fit import fit
from mansard.estimation.seller.outcomes import ols
from mansard.estimation.seller.reference import replicate, simulate
from mansard.estimation.seller.reference.simulate import BASELINE, SETTINGS, Market
from mansard.estimation.seller.review import prior_notes
from mansard.estimation.seller.settings import SellerSettings


def sellers(n=400, rate=0.5, **options):
    rng = np.random.default_rng(0)
    return simulate.simulate(Market(rate), *simulate.population(n, rng), rng, **options)


def changed(**changes):
    return SellerSettings(**SETTINGS.model_dump() | changes)


@pytest.mark.parametrize("case", replicate.CASES)
def test_demand_is_recovered_where_ols_fails(case):
    data, settings = replicate.papers_sample(case, np.random.default_rng(1))
    problem = set_up(data, settings).problem
    drawn = posterior(problem, settings, Context())
    assert drawn.unreliable is None
    for name, true in replicate.DEMAND.items():
        row = drawn.parameter(name)
        assert abs(row.estimate - true) < 3.5 * row.std_error
    intercept = ols(problem)[0]
    assert intercept.estimate - 6 > 4 * intercept.std_error
    if case != "selected":
        assert drawn.parameter("no_offer_rate").estimate == pytest.approx(case, abs=0.03)
        assert replicate.departures(problem, drawn, case) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("case", replicate.CASES)
def test_coverage(case):
    shares = replicate.monte_carlo(case, 50, Context())
    print(case, shares)
    assert min(shares[name] for name in replicate.DEMAND) >= 0.86


@pytest.mark.parametrize(
    ("known", "specification"),
    [
        ("amounts", "paper"),
        ("dates", "extended"),
        pytest.param("nothing", "paper", marks=pytest.mark.slow),
    ],
)
def test_the_two_samplers_agree(known, specification):
    data = sellers(400, term=4, choice_sd=0.07)
    row = pl.int_range(pl.len())
    is_pending = (row % 10 == 0) & (pl.col("outcome") == "sold")
    listings = data["listings"].with_columns(
        outcome=pl.when(is_pending).then(pl.lit("pending")).otherwise("outcome")
    )
    if specification == "extended":
        is_full = (row % 4 == 1) & (pl.col("outcome") == "sold")
        listings = listings.with_columns(
            sale_price=pl.when(is_full).then("list_price").otherwise("sale_price")
        )
    offers = data["offers"].with_columns(amount=pl.when(known == "amounts").then("amount"))
    settings = changed(continuation="SQ", use_offers=known != "nothing", chains=2, max_r_hat=1.03)
    settings = settings.model_copy(update={"specification": specification})
    problem = set_up({"listings": listings, "offers": offers}, settings).problem
    fast, slow = (
        posterior(problem, settings.model_copy(update={"sampler": name, "min_ess": ess}), Context())
        for name, ess in (("marginal", 400), ("gibbs", 100))
    )
    assert fast.unreliable is slow.unreliable is None
    error = fast.pooled.std(axis=0) * np.sqrt(1 / fast.ess + 1 / slow.ess)
    assert (np.abs(fast.pooled.mean(axis=0) - slow.pooled.mean(axis=0)) < 4 * error).all()
    widths = [np.subtract(*np.quantile(each.pooled, [0.9, 0.1], axis=0)) for each in (fast, slow)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_results_against_the_true_market():
    data = sellers(1_500, term=6)
    # A feed with active listings is sampled by the day of listing, so that must be the random one.
    later = pl.duration(days="days_on_market")
    listings = data["listings"].with_columns(
        pl.col("outcome").replace("unsold", "active"), pl.col("began_on", "ended_on") + later
    )
    offers = data["offers"].join(listings, on="listing_id")
    offers = offers.select("listing_id", pl.col("offer_date") + later, "amount")
    result = fit({"listings": listings, "offers": offers}, changed(window_months=60), Context())
    assert result.unreliable is None
    least = Market(0.5).reservation_to_list(BASELINE)
    accepts = np.mean(
        np.exp(np.random.default_rng(0).normal(BASELINE.mean_offer, 0.14**0.5, 10**6)) > least
    )
    assert result.parameter("reservation_to_list").estimate == pytest.approx(least, abs=0.01)
    assert result.parameter("acceptance_rate").estimate == pytest.approx(accepts, abs=0.03)
    assert result.parameter("choice_variance").note == "held above zero by its prior"
    assert "The data say little of choice_variance" in " ".join(result.warnings)
    for name, observed, predicted in result.tables["model_fit"].rows():
        if not name.startswith("days_on_market_p"):
            assert predicted == pytest.approx(observed, rel=0.05, abs=0.003), name
    change = {tuple(row[:3]): row[4] for row in result.tables["counterfactuals"].rows()}
    assert change["offer_rate_fixed_reservation", -0.5, "sale_price_change"] == 0
    assert change["offer_rate", -0.5, "reservation_to_list"] == pytest.approx(
        Market(0.75).reservation_to_list(BASELINE), abs=0.01
    )
    assert change["offer_level", -0.05, "sale_price_change"] < -0.04
    assert (
        change["offer_level_fixed_reservation", -0.05, "days_on_market_change"]
        > change["offer_level", -0.05, "days_on_market_change"]
    )


def test_a_run_without_offers_says_what_it_rests_on_and_repeats():
    settings = changed(
        max_draws=20, offer_rate_changes=(), offer_level_changes=(), publish_failed=True
    )
    first, second = (fit({"listings": sellers(200)["listings"]}, settings, Context()) for _ in "ab")
    assert "functional form alone" in " ".join(first.warnings)
    assert "Not converged" in first.unreliable
    assert first.tables["parameters"].equals(second.tables["parameters"])


def test_parameters_that_keep_their_priors_spread_are_marked():
    problem, rng = set_up(sellers(), SETTINGS).problem, np.random.default_rng(0)
    vectors = problem.dispersed(rng) + rng.normal(0, 0.01, (400, len(problem.names)))
    vectors[:, 0] = rng.logistic(size=400)
    vectors[:, -2] += rng.normal(0, problem.priors.psi_precision[-1, -1] ** -0.5, 400)
    drawn = Posterior.of(problem.names, problem.published(vectors).reshape(2, 200, -1), SETTINGS)
    assert set(prior_notes(problem, drawn)) == {"no_offer_rate", "continuation.SQ:Bath"}


@pytest.mark.parametrize(("specification", "unit"), [("paper", "period"), ("extended", "day")])
def test_stray_offers_are_counted_and_change_nothing(specification, unit):
    data, settings = sellers(), changed(specification=specification)
    offers, sold = data["offers"], data["listings"].filter(outcome="sold")[:3]
    strays = [
        offers[:5].with_columns(amount=pl.col("amount") / 2),
        offers[:4].with_columns(offer_date=pl.col("offer_date") - pl.duration(days=100)),
        sold.select("listing_id", offer_date="ended_on", amount=1.0),
    ]
    clean = set_up(data, settings)
    messy = set_up(
        {**data, "offers": pl.concat([offers, *strays]), "unmatched": pl.DataFrame({"n": [7]})},
        settings,
    )
    text = " ".join(messy.warnings)
    for words in (
        f"5 offer(s) share a {unit}",
        "4 offer(s) are dated outside",
        "3 offer(s) fall in",
        "7 offers, in all",
    ):
        assert words in text
    assert messy.problem.spells.r.tolist() == clean.problem.spells.r.tolist()


def test_offers_that_cover_only_the_last_year_do_not_pass_for_none_before():
    data = sellers(1_500)
    late = data["offers"].filter(pl.col("offer_date").dt.year() == 2010)
    setup = set_up({**data, "offers": late}, SETTINGS)
    assert 0.2 < setup.histories.share_recorded < 0.4
    drawn = posterior(setup.problem, changed(chains=2, min_ess=100, max_r_hat=1.05), Context())
    assert drawn.parameter("no_offer_rate").estimate == pytest.approx(0.5, abs=0.05)


def test_formulas_take_text_gaps_and_collinear_terms():
    data, row = sellers(), pl.int_range(pl.len())
    extras = [
        json.dumps(
            {
                "SQ": json.loads(text)["SQ"],
                "roof `or` {1/0}": 1,
                "view (_0_)": ["sea", "{1/0}"][i % 2],
            }
        )
        for i, text in enumerate(data["listings"]["extras"])
    ]
    listings = data["listings"].with_columns(
        extras=pl.Series(extras), bedrooms=pl.when(row % 10 > 0).then(row % 4)
    )
    demand = "~ np.sqrt(SQ) + `view (_0_)` + bedrooms + I(2 * bedrooms) + log(lot_acres)"
    setup = set_up({"listings": listings}, changed(demand=demand, continuation="1"))
    assert setup.problem.demand.terms == [
        "intercept",
        "sqrt(SQ)",
        "view (_0_)[T.{1/0}]",
        "bedrooms",
        "bedrooms_missing",
    ]
    assert "collinear, rare or too many: I(2 * bedrooms)." in " ".join(setup.warnings)


@pytest.mark.parametrize(
    "formula",
    ["open('x')", "age.real", "{age}", "y ~ age", "I(9**9**9)", "log(age)(age)", "age +", "`a`.b"],
)
def test_a_formula_is_never_code(formula):
    with pytest.raises(pydantic.ValidationError):
        SellerSettings(demand=formula)


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({}, {"min_sales": 500}, "Only 400 usable sales"),
        ({}, {"demand": "SQ + pool"}, "names pool"),
        ({}, {"demand": "log(SQ - 1)"}, "not a number"),
        ({"sale_price": "list_price"}, {}, "every home sells at list"),
        ({"days_on_market": 0}, {}, "first period"),
    ],
)
def test_skips_give_their_reason(columns, settings, words):
    with pytest.raises(Skip, match=words):
        fit(
            {"listings": sellers()["listings"].with_columns(**columns)},
            changed(**settings),
            Context(),
        )
