"""The chances of a sale, on simulated listings and against slow computations."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.selling_time import evidence, hazard, model
from mansard.estimation.selling_time.data import OPEN, SOLD, as_arrays, dated
from mansard.estimation.selling_time.fit import fit
from mansard.estimation.selling_time.follow_up import follow_up
from mansard.estimation.selling_time.pace import Pace
from mansard.estimation.selling_time.pieces import EDGES, MAX_AGE, N_BANDS, split
from mansard.estimation.selling_time.reference.simulate import TODAY, Process, simulate
from mansard.estimation.selling_time.settings import SellingTimeSettings
from mansard.warehouse.runs.runlog import check_tables
from tests.coverage_support import with_spans

LAST_DAY = TODAY.item()


def market(sizes, seed=0, **process):
    return simulate(Process(**process), sizes, np.random.default_rng(seed))


def run(listings):
    result = fit({"listings": listings}, SellingTimeSettings(), Context())
    tables = publishable(result.tables, result.figures)
    check_tables(tables)
    return replace(result, tables=tables)


def beside(result, truth, days):
    chances = result.tables["sale_chances"].filter(horizon_days=days).join(truth, on="listing_id")
    return chances.with_columns(
        true=f"true_{days}", error=pl.col("probability") - pl.col(f"true_{days}")
    )


def verdicts(result):
    return {figure.market: figure.verdict for figure in result.figures}


def prepared(listings):
    frame = dated(listings)
    arrays = as_arrays(frame)
    return arrays, follow_up(frame, arrays)


@pytest.fixture(scope="module")
def large():
    return market([20_000, 10_000])


@pytest.fixture(scope="module")
def steady():
    return market([25_000], season=0.0, cycle=0.0)


def test_chances_are_recovered_where_listings_are_withdrawn(large):
    listings, truth = large
    result = run(listings)
    assert set(verdicts(result).values()) == {"passed"}
    assert result.tables["sale_chances"].height == 3 * truth.height
    for days in model.HORIZONS:
        each = beside(result, truth, days)
        assert abs(each["error"].mean()) < 0.02
        assert each["error"].abs().mean() < 0.03
        assert abs((each["probability_if_kept"] - each[f"kept_{days}"]).mean()) < 0.02
        assert each.select(pl.col("true").is_between("ci_low", "ci_high").mean()).item() > 0.9
    assert (each["probability_if_kept"] - each["probability"]).mean() > 0.05
    for name, true in (("sale.overpricing", -3), ("sale.price_cut", 0.4)):
        row = result.parameter(name)
        assert abs(row.estimate - true) < 3 * row.std_error
    assert all(
        score < plain for score, plain in result.tables["evidence"]["score", "benchmark"].rows()
    )


def test_cuts_that_do_nothing_are_not_taken_for_slow_sales():
    row = run(market([20_000], cut_effect=0.0, cut_rate=0.02)[0]).parameter("sale.price_cut")
    assert abs(row.estimate) < 3 * row.std_error < 0.3


@pytest.mark.parametrize(
    "kept",
    [
        pl.col("outcome") != "pending",
        pl.col("ended_on") >= LAST_DAY - timedelta(200),
        pl.col("began_on") >= LAST_DAY - timedelta(200),
        (pl.col("outcome") != "unsold") | (pl.col("ended_on") >= LAST_DAY - timedelta(300)),
        (pl.col("outcome") != "active") | (pl.col("began_on") >= LAST_DAY - timedelta(40)),
        ~pl.col("ended_on").is_between(LAST_DAY - timedelta(700), LAST_DAY - timedelta(335)),
    ],
    ids=["no pending", "by end date", "by list date", "late withdrawals", "only new active", "gap"],
)
def test_the_way_an_export_is_cut_does_not_bend_the_chances(steady, kept):
    listings, truth = steady
    assert abs(beside(run(with_spans(listings.filter(kept))), truth, 60)["error"].mean()) < 0.03


def test_a_feed_of_closings_is_not_read_up_to_its_end():
    listings = market([25_000], season=0.0, cycle=0.0, withdrawal_rate=0.0)[0]
    result = run(listings.filter(outcome="sold"))
    assert "No listing is active" in result.warnings[0]
    arrays, followed = prepared(listings.filter(outcome="sold"))
    start, last = pl.col("began_on").cast(pl.Int64), int(followed.last[0])
    on_market = (start <= last) & (start + pl.col("days_on_market") > last)
    assert (listings.filter(on_market)["outcome"] == "sold").mean() > 0.75
    assert (arrays.settled.max() - followed.last[0]) < 500
    for observed, predicted in result.tables["model_fit"]["observed", "predicted"].rows():
        assert predicted == pytest.approx(observed, abs=0.05)


def test_hidden_withdrawals_widen_the_interval(large):
    listings, truth = large
    result = run(listings.filter(pl.col("outcome") != "unsold"))
    assert set(verdicts(result).values()) == {"assumed"}
    each = beside(result, truth, 90)
    assert each.select(pl.col("true").is_between("ci_low", "ci_high").mean()).item() > 0.85


def test_thin_markets_borrow_from_the_rest():
    listings, truth = market([8_000] + [120] * 30)
    result = run(listings)
    thin = beside(result, truth, 30).filter(pl.col("local_market") != "M000")
    assert thin["error"].abs().mean() < 0.05
    assert verdicts(result)["M001"] == "assumed"
    arrays, followed = prepared(listings)
    seen = model.history(arrays, followed, followed.today.max(), 2_000)
    rows = np.flatnonzero((arrays.event == OPEN) & (arrays.market > 0))
    own = evidence.kaplan_meier(arrays, seen, arrays.market[rows], arrays.days[rows])
    true = truth.join(listings[rows], on="listing_id", maintain_order="right")["true_30"]
    assert thin["error"].abs().mean() < np.abs(own - true.to_numpy()).mean() / 2


def test_a_market_unlike_the_rest_fails_and_is_withheld():
    usual = market([20_000], overpricing=-6.0)[0]
    contrary = market([3_000], 1, overpricing=6.0)[0].with_columns(market=pl.lit("Odd"))
    result = run(pl.concat([usual, contrary]))
    assert verdicts(result) == {"M000": "passed", "Odd": "failed"}
    assert result.tables["sale_chances"]["local_market"].unique().to_list() == ["M000"]


def test_a_short_history_is_assumed():
    result = run(market([1_500], days=120)[0])
    assert verdicts(result) == {"M000": "assumed"}
    assert result.tables["sale_chances"].height


def test_the_back_test_knows_nothing_of_the_future():
    arrays, followed = prepared(market([3_000, 500])[0])
    day, rng = followed.today.max() - 200, np.random.default_rng(0)
    is_open, is_new = arrays.end > day, arrays.start > day
    other = replace(
        arrays,
        days=arrays.days + is_open * rng.integers(0, 40, len(arrays)),
        event=np.where(is_open, rng.integers(1, 3, len(arrays)), arrays.event),
        is_cut=np.where(is_open, 1 - arrays.is_cut, arrays.is_cut),
        log_price=arrays.log_price + is_new,
    )
    first, second = (
        next(evidence.cases(each, followed, [day], 2_000, 50)) for each in (arrays, other)
    )
    assert first.drop("sold").equals(second.drop("sold"))
    assert not first["sold"].equals(second["sold"])


def test_kaplan_meier_against_counting():
    arrays, followed = prepared(market([800, 300])[0])
    seen = model.history(arrays, followed, followed.today.max(), 700)
    own, chance, listed = arrays.market[seen.rows] == 1, 0.0, 1.0
    for age in range(21, 51):
        at_risk = own & (seen.enter <= age) & (seen.leave >= age)
        events = seen.event[at_risk & (seen.leave == age)]
        chance += listed * (events == SOLD).sum() / at_risk.sum()
        listed *= 1 - (events != OPEN).sum() / at_risk.sum()
    assert evidence.kaplan_meier(arrays, seen, np.array([1]), np.array([20])) == pytest.approx(
        chance
    )


def test_the_regression_against_a_general_optimiser():
    rng, n = np.random.default_rng(0), 2_000
    pace = Pace(
        rng.normal(size=(1, N_BANDS)), np.zeros((1, N_BANDS)), rng.normal(0, 0.2, (1, 9, 2))
    )
    band, days, sold = rng.integers(0, 12, n), rng.uniform(1, 9, n), rng.random(n) < 0.2
    day, week, prices = rng.uniform(0, 900, n), rng.integers(0, 9, n), rng.normal(0, 0.2, (n, 2))
    at = hazard.Moments(np.zeros(n, int), band, day, week, prices)
    x = np.hstack([np.eye(N_BANDS)[band], at.terms(pace)])
    means, sds = np.array(list(hazard.TERMS.values())).T

    def loss(vector):
        rate = np.exp(x @ vector + pace.level[0, band])
        z = np.r_[np.diff(vector[:N_BANDS]) / 0.5, (vector[N_BANDS:] - means) / sds]
        return rate @ days - np.log(rate[sold]).sum() + z @ z / 2

    slow = minimize(loss, np.zeros(x.shape[1]), method="BFGS").x
    fast = hazard.estimate(at, days, sold, pace, 0.5, has_seasons=True)
    assert fast.coefficients == pytest.approx(slow, abs=2e-3)


@given(st.lists(st.tuples(st.integers(0, MAX_AGE - 1), st.floats(0.5, 900)), max_size=20))
def test_pieces_tile_their_spells(spells):
    enter = np.array([first for first, _ in spells], np.int64)
    leave = np.minimum(enter + np.array([days for _, days in spells]), MAX_AGE)
    pieces = split(enter, leave)
    assert np.bincount(pieces.row, pieces.days) == pytest.approx(leave - enter)
    assert (EDGES[pieces.band] <= pieces.age).all()
    assert (pieces.age + pieces.days <= EDGES[pieces.band + 1]).all()


ODDITIES = [
    {"living_area": pl.lit(None, pl.Float64)},
    {"list_price": pl.lit(None, pl.Float64)},
    {"list_price": pl.lit(1.0), "living_area": pl.lit(0.0)},
    {"is_original_price": pl.lit(False)},
    {"days_on_market": pl.lit(0)},
    {"days_on_market": pl.col("days_on_market") * 40},
    {"market": pl.col("listing_id")},
    {"listing_id": pl.col("listing_id").str.head(2)},
    {"began_on": pl.when(pl.int_range(pl.len()) % 9 > 0).then(pl.col("began_on"))},
    {
        "began_on": pl.when(pl.int_range(pl.len()) > 3)
        .then(pl.col("began_on"))
        .otherwise(date(1901, 1, 1))
    },
    {"ended_on": pl.col("ended_on").dt.truncate("1y")},
    {"outcome": pl.col("outcome").replace("sold", "pending")},
    {"outcome": pl.col("outcome").replace("unsold", "active")},
]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(range(len(ODDITIES))), max_size=3), st.sampled_from([3, 150, 400]))
def test_odd_data_give_proper_chances_or_a_reason(oddities, n):
    listings = market([n, 2], days=500)[0]
    for number in oddities:
        listings = listings.with_columns(**ODDITIES[number])
    try:
        chances = run(listings).tables["sale_chances"].sort("horizon_days")
    except Skip as skip:
        assert "sales" in str(skip)
        return
    low, chance, high = pl.col("ci_low"), pl.col("probability"), pl.col("ci_high")
    assert chances.select(
        ((low >= 0) & (low <= chance) & (chance <= high) & (high <= 1)).all()
    ).item()
    assert chances.select((chance.diff().over("local_market", "listing_id") >= -1e-9).all()).item()
