"""The paper's walk: its kernels and samplers, against slow computations and known truths."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_ndtr

from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.ltv import distribution
from mansard.estimation.ltv.bridges import price_paths
from mansard.estimation.ltv.data import prepare
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.model import CASH, FORECLOSURE, OPEN, TRADE
from mansard.estimation.ltv.reference.fast import Density, first_guess
from mansard.estimation.ltv.reference.gibbs import draw_prices
from mansard.estimation.ltv.reference.replicate import coverage
from mansard.estimation.ltv.reference.simulate import boom_and_bust, simulate
from mansard.estimation.ltv.reference.walk import draw_posterior
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.numerics.normal import log_phi

TRADES = {"intercept": -1.3, "log_ltv": -0.3}
SEIZURES = {"intercept": -1.3, "log_ltv": 0.4}
WALK = {"price_model": "walk"}
BRIEF = WALK | {"specification": "A", "chains": 2, "max_draws": 40}


def small_market(seed=0, n_parcels=500):
    rng = np.random.default_rng(seed)
    return simulate(
        boom_and_bust(12),
        n_parcels,
        rng,
        trade=TRADES,
        foreclosure=SEIZURES,
        sigma=0.3,
        entry_share=0.3,
    )


@pytest.fixture(scope="module")
def market():
    return small_market()


def somewhere(market, specification):
    """A problem, and a point and bridges at which no term vanishes."""
    setup, rng = (
        prepare(market.data, LtvSettings(**WALK, specification=specification)),
        np.random.default_rng(1),
    )
    theta, density = first_guess(setup), Density(setup.problem, rng)
    theta += rng.normal(0, 0.01, len(theta))
    density.at(theta, np.full(len(setup.problem.panel.start), -np.inf), 1.0)
    return setup.problem, theta, density


def design_row(problem, s, j, log_ltv):
    """A cell's terms, from their definitions."""
    panel = problem.panel
    t, years = panel.start[s] + 1 + j, (1 + j) / 4
    size, age = panel.size[s], panel.age[s] + t / 4
    period = ["1988Q1", "1988Q4", "1989Q3", "1990Q2"][t // 3]
    terms = {
        "intercept": 1,
        f"intercept.{period}": 1,
        "log_ltv": log_ltv,
        f"log_ltv.{period}": log_ltv,
    }
    terms |= {"time": years, "time_squared": years**2, f"quarter_{t % 4 + 1}": 1}
    terms |= {"rate_change": panel.rate_change[panel.offset[s] + j], "size": size, "age": age}
    terms |= {"log_ltv_x_size": log_ltv * size, "log_ltv_x_age": log_ltv * age}
    return np.array([terms.get(name, 0) for name in problem.terms], float)


@given(st.floats(-39, 8))
def test_the_table_of_log_phi(x):
    value, slope = log_phi(x)
    assert value == pytest.approx(log_ndtr(x), abs=1e-9)
    assert slope == pytest.approx(np.exp(-x * x / 2 - log_ndtr(x)) / np.sqrt(2 * np.pi), abs=1e-6)


@pytest.mark.parametrize("specification", ["E", "F"])
def test_the_likelihood_matches_a_sum_by_hand_and_its_gradient_differences(market, specification):
    problem, theta, density = somewhere(market, specification)
    panel, (index, _, sigma) = problem.panel, problem.unpack(theta)
    prices, total = price_paths(panel, index, sigma, density.bridges, True), 0.0
    for s, (start, ending) in enumerate(zip(panel.start, panel.ending, strict=True)):
        n = panel.offset[s + 1] - panel.offset[s]
        if ending != OPEN:
            gap = panel.log_return[s] - index[start + n] + index[start]
            total -= np.log(sigma) + gap**2 / (2 * n * sigma**2)
        for j in range(n):
            loan, price = panel.log_loan[panel.offset[s] + j], prices[panel.offset[s] + j]
            row = design_row(problem, s, j, loan - price if loan > CASH else -3)
            trade, seizure = problem.coefficients(theta) @ row
            outcome = ending if j == n - 1 else OPEN
            total += log_ndtr(seizure if outcome == FORECLOSURE else -seizure)
            total += {OPEN: log_ndtr(-trade), TRADE: log_ndtr(trade), FORECLOSURE: 0}[outcome]
    value, slope = density.at(theta)
    assert value - problem.log_prior(theta)[0] == pytest.approx(total, abs=1e-3)
    steps = 1e-6 * np.eye(len(theta))
    differences = [(density.at(theta + h)[0] - density.at(theta - h)[0]) / 2e-6 for h in steps]
    assert slope == pytest.approx(differences, rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("ending", [OPEN, TRADE])
def test_ffbs_matches_dense_gaussian_conditioning(market, ending):
    problem, theta, _ = somewhere(market, "E")
    theta[problem.n_levels + 1], theta[problem.n_levels + len(problem.terms) + 1] = -2.0, 3.0
    panel, (index, tables, sigma) = problem.panel, problem.unpack(theta)
    lengths, n, copies = np.diff(panel.offset), 7, 60_000
    s = np.flatnonzero((lengths == n) & (panel.ending == ending) & (panel.first_log_loan > 0))[0]
    cells, rng = slice(panel.offset[s], panel.offset[s + 1]), np.random.default_rng(2)
    latents = rng.normal(-1, 1, (2, n)).astype(np.float32)

    mean = panel.log_price[s] + index[panel.start[s] + 1 :][:n] - index[panel.start[s]]
    prior = sigma**2 * np.minimum.outer(np.arange(1, n + 1), np.arange(1, n + 1))
    at_0, at_1 = (
        np.array(
            [
                problem.coefficients(theta)
                @ design_row(problem, s, j, float(panel.log_loan[cells][j]) - price)
                for j in range(n)
            ]
        ).T
        for price in (0, 1)
    )
    loadings = np.vstack([np.diag(each) for each in at_1 - at_0] + [np.eye(n)[-1:]] * ending)
    seen = np.r_[(latents - at_0).ravel(), [panel.log_price[s] + panel.log_return[s]] * ending]
    noise = np.diag(np.r_[np.ones(2 * n), [0] * ending])
    gain = prior @ loadings.T @ np.linalg.inv(loadings @ prior @ loadings.T + noise)

    many = panel._replace(
        **{name: np.repeat(getattr(panel, name)[s], copies) for name in panel._fields[:7]},
        offset=n * np.arange(copies + 1),
        log_loan=np.tile(panel.log_loan[cells], copies),
        rate_change=np.tile(panel.rate_change[cells], copies),
    )
    draws = np.empty(n * copies, np.float32)
    draw_prices(many, index, tables, sigma, np.tile(latents, copies), draws, rng)
    draws, covariance = draws.reshape(copies, n).astype(float), prior - gain @ loadings @ prior
    error = 4 / np.sqrt(copies)
    assert draws.mean(axis=0) == pytest.approx(
        mean + gain @ (seen - loadings @ mean), abs=error * covariance.max() ** 0.5
    )
    assert np.cov(draws.T) == pytest.approx(covariance, abs=error * 2**0.5 * covariance.max())


@pytest.mark.slow
@pytest.mark.parametrize("specification", ["A", "F"])
def test_the_two_samplers_agree(market, specification):
    posteriors, shares = [], []
    for sampler in ("fast", "gibbs"):
        settings = LtvSettings(
            **WALK, specification=specification, sampler=sampler, max_r_hat=1.02, max_draws=20_000
        )
        setup = prepare(market.data, settings)
        posterior, recorders = draw_posterior(setup, settings, Context())
        assert (posterior.unreliable, setup.problem.n_equations) == (None, 2)
        posteriors.append(posterior)
        shares.append(np.mean([each[-1, 6] for chain in recorders for each in chain.sections]))
    fast, gibbs = posteriors
    spread, error = gibbs.pooled.std(axis=0), np.sqrt(1 / fast.ess + 1 / gibbs.ess)
    assert (np.abs(fast.pooled.mean(axis=0) - gibbs.pooled.mean(axis=0)) < 4 * error * spread).all()
    assert (np.abs(np.log(fast.pooled.std(axis=0) / spread)) < 4 * error).all()
    assert shares[0] == pytest.approx(shares[1], abs=0.006)


def test_the_cross_section_matches_a_count_by_hand(market):
    problem, theta, density = somewhere(market, "A")
    panel, (index, _, sigma) = problem.panel, problem.unpack(theta)
    prices = price_paths(panel, index, sigma, density.bridges, True)
    loans, now = (
        distribution.at_the_end(panel, *each)
        for each in ((panel.first_log_loan, panel.log_loan), (panel.log_price, prices))
    )
    owed = market.data["balances"].filter(pl.col("period") == pl.col("period").max())["balance"]
    assert np.sort(np.exp(loans)) == pytest.approx(np.sort(owed.to_numpy()), rel=1e-5)
    ltv, section = np.exp(loans - now), distribution.cross_section(panel, prices)[-1]
    quantiles = np.quantile(ltv, [0.05, 0.25, 0.5, 0.75, 0.95], method="inverted_cdf")
    assert section[1:6] == pytest.approx(quantiles, rel=0.005)
    assert [section[0], *section[6:]] == [500, *((ltv > x).mean() for x in (1, 1.25, 1.5))]


def test_intensities_follow_eqs_16_and_17(market):
    result = fit(market.data, LtvSettings(**WALK, specification="A"), Context())
    a, b = (result.parameter(f"trade.{name}").estimate for name in ("intercept", "log_ltv"))
    rows = result.tables["intensities"].filter(equation="trade")
    by_hand = -log_ndtr(-a - b * np.log(rows["ltv"].to_numpy()))
    assert rows["intensity"].to_numpy() == pytest.approx(by_hand, rel=0.02)
    [margin] = result.tables["marginal_intensities"].filter(equation="trade").to_dicts()
    problem, theta, density = somewhere(market, "A")
    panel, (index, _, sigma) = problem.panel, problem.unpack(theta)
    log_ltv = np.where(
        panel.log_loan > CASH,
        panel.log_loan - price_paths(panel, index, sigma, density.bridges, True),
        -3,
    )
    slope = np.diff(-log_ndtr(-a - b * (log_ltv.mean() + np.array([0, 1e-4]))))[0] / 1e-4
    assert margin["change"] == pytest.approx(slope * log_ltv.std(), rel=0.03)
    fitted = result.tables["model_fit"]
    assert fitted["predicted"].sum() == pytest.approx(fitted["observed"].sum(), rel=0.02)


@pytest.mark.slow
def test_intervals_have_their_nominal_coverage():
    found = coverage(100, Context())
    print(found)
    assert all(0.9 <= share <= 0.99 for share in found.values())


@pytest.mark.parametrize("price_model", ["walk", "noisy"])
def test_the_seed_alone_decides_the_draws(market, price_model):
    settings = LtvSettings(**BRIEF | {"price_model": price_model})
    first, again, other = (fit(market.data, settings, Context(seed)) for seed in (1, 1, 2))
    assert all(first.tables[name].equals(again.tables[name]) for name in first.tables)
    assert not first.tables["parameters"].equals(other.tables["parameters"])
    assert "Not converged after 40 draws" in first.unreliable


QUARTER = pl.col("sale_date").dt.truncate("1q").cast(pl.String)
IS_FIRST = pl.col("parcel_id") == "100000"
FAULTS = {
    "gaps in the records": ("sales", lambda f: f.filter(QUARTER != "1989-04-01")),
    "sold for more": (
        "sales",
        lambda f: pl.concat([f, f.head(3).with_columns(pl.col("sale_price") / 2)]),
    ),
    "end within a quarter": (
        "sales",
        lambda f: f.filter(pl.col("sale_date") < pl.date(1990, 11, 5)),
    ),
    "ordinary trades": (
        "sales",
        lambda f: f.with_columns(is_foreclosure=pl.int_range(pl.len()) % 90 == 0),
    ),
    "times the home's value": (
        "balances",
        lambda f: f.with_columns(pl.col("balance") + 9e6 * IS_FIRST),
    ),
    "too sparse": (
        "sales",
        lambda f: pl.concat([f, f.head(1).with_columns(sale_date=pl.date(1999, 12, 31))]),
    ),
    "no known balance": ("balances", lambda f: f.filter(~IS_FIRST)),
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_get_a_stated_treatment(market, words):
    name, spoil = FAULTS[words]
    settings = LtvSettings(**BRIEF | {"price_model": "noisy"})
    result = fit(market.data | {name: spoil(market.data[name])}, settings, Context())
    assert words in " ".join(result.warnings)
    floats = [c for t in result.tables.values() for c in t.select(pl.selectors.float())]
    assert all(column.is_finite().all() for column in floats)
    assert result.parameter("sigma").estimate == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("words", "settings", "spoil"),
    [
        ("assumed_purchase_ltv", {}, lambda d: {"sales": d["sales"].drop("mortgage_amount")}),
        ("ingest rates", {}, lambda d: {"sales": d["sales"]}),
        ("ingest rates", {"specification": "C"}, lambda d: d | {"rates": d["rates"].clear()}),
        (
            "living_area",
            {"specification": "D"},
            lambda d: d | {"sales": d["sales"].drop("living_area")},
        ),
        ("too few", {}, lambda d: d | {"sales": d["sales"].head(450)}),
        ("No sales", {}, lambda d: d | {"sales": d["sales"].clear()}),
    ],
)
def test_data_that_cannot_feed_it(market, words, settings, spoil):
    with pytest.raises(Skip, match=words):
        fit(spoil(market.data), LtvSettings(**settings), Context())


def test_the_repeat_sample_drops_single_sales_and_overstates_trading(market):
    whole, repeat = (
        fit(market.data, LtvSettings(**BRIEF, sample=s), Context()) for s in ("all", "repeat")
    )
    n_resold = (market.data["sales"]["parcel_id"].value_counts()["count"] > 1).sum()
    assert [each.tables["parcel_ltv"].height for each in (whole, repeat)] == [500, n_resold]
    assert (
        repeat.parameter("trade.intercept").estimate > whole.parameter("trade.intercept").estimate
    )


def test_the_released_settings_keep_their_meaning(market):
    assert LtvSettings(sampler="gibbs").is_walk
    automatic, none = (
        prepare(market.data, LtvSettings(min_hold_months=each)) for each in ("auto", 0)
    )
    assert automatic.design.n_pairs == none.design.n_pairs
