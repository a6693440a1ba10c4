"""The equilibrium estimator, on simulated listings."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.stats import lognorm, norm

from mansard.estimation.common.spells import recent
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.equilibrium import iteration
from mansard.estimation.equilibrium.data import (
    AT_LIST,
    BELOW_LIST,
    PENDING,
    UNSOLD,
    Sample,
    prepare,
)
from mansard.estimation.equilibrium.estimate import estimate
from mansard.estimation.equilibrium.fit import fit
from mansard.estimation.equilibrium.likelihood import Likelihood, pack
from mansard.estimation.equilibrium.maximise import covariance
from mansard.estimation.equilibrium.model import TYPES, Primitives
from mansard.estimation.equilibrium.outcomes import market_means
from mansard.estimation.equilibrium.points import Point
from mansard.estimation.equilibrium.reference import replicate
from mansard.estimation.equilibrium.reference.simulate import simulate
from mansard.estimation.equilibrium.sellers import DISCOUNT
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import solve
from mansard.estimation.numerics import threads

# All floats, since a whole number would have every kernel compiled a second time.
MARKET = Primitives(
    patience_mean=6.5, patience_sd=0.8, match_sd=50.0, value_mean=150.0, value_sd=50.0
)
BRIEF = {"commissions": (), "information_shares": ()}


def listings(n=500, seed=0, **options):
    return simulate(solve(MARKET), n, np.random.default_rng(seed), n_covariates=2, **options)


def run(frame, **settings):
    return fit({"listings": frame}, EquilibriumSettings(**BRIEF | settings), Context())


@pytest.mark.parametrize(("is_exact", "is_flow"), [(False, True), (True, False)])
def test_the_density_has_the_models_moments(is_exact, is_flow):
    """Summed over a grid of all that can be seen, against the solver's own means."""
    vector = pack(np.array([0.465, 6.5, 0.8, 0.5059, 1.084, 50, 0.027, 160, 30, 0.3, 0.0]))
    prices, step = np.arange(0, 400, 8.0), 0.02
    discounts = np.r_[0, np.exp(np.arange(-1, 5, step))]
    p, d = (each.ravel() for each in np.meshgrid(prices, discounts, indexing="ij"))
    kind = np.where(d > 0, BELOW_LIST, AT_LIST)
    days = np.r_[np.arange(1, 10), np.geomspace(10, 5_000, 25)]
    base = Likelihood(None, 0.06, 0.0, is_exact, is_flow)
    equilibrium = base.solve(vector)

    def density(p, d, t, kind):
        sample = Sample(p, d, np.full(len(p), float(t)), kind, np.empty((len(p), 0)))
        own = replace(base, sample=sample)
        return own.structural(vector, own.tables(vector, equilibrium))

    each = np.array([density(p, d, t, kind) for t in days]) * 8 * np.where(d > 0, d * step, 1)
    mass = each[:9].sum(axis=0) + each[9] / 2
    mass += np.trapezoid(each[9:] * days[9:, None], np.log(days[9:]), axis=0)
    means = market_means(equilibrium, is_flow)
    assert mass.sum() == pytest.approx(1, abs=0.003)
    assert [mass @ p, mass @ (p - d), mass @ (d == 0)] / mass.sum() == pytest.approx(
        [means.list_price, means.sale_price, means.share_at_list], rel=5e-4
    )
    none = np.zeros(len(prices))
    before, after, sold = (
        density(prices, none, t, np.full(len(prices), code))
        for t, code in ((29, UNSOLD), (30, UNSOLD), (30, PENDING))
    )
    assert before - after == pytest.approx(sold, rel=1e-9)


def test_the_tabulated_density_against_a_root_for_each_listing_and_type():
    sample = prepare(recent(listings(200), 36, 50, "equilibrium"), EquilibriumSettings()).sample
    sample = sample.only(np.arange(len(sample.x)) % 15 == 0)
    likelihood = Likelihood(sample, 0.06, 30.0, is_flow=False)
    vector = np.r_[pack(np.array([0.5, 6, 1.5, 0.5, 0.96, 50, 0.027, 150, 45, 0.6, 0.0])), 9, -9]
    at = likelihood.solve(vector)
    patience, price = 6 + 1.5 * TYPES.points, sample.list_price[:, None]

    def value(price):
        low, high = np.full((2, len(price), 31), [[[-500.0]], [[900.0]]])
        for _ in range(45):
            middle = (low + high) / 2
            is_dear = at.markups(patience, middle) + 0.96 * middle > price
            low, high = np.where(is_dear, low, middle), np.where(is_dear, middle, high)
        return low

    own, jacobian = value(price), (value(price + 1e-3) - value(price - 1e-3)) / 2e-3
    at_list, below = at.sale_chances(price - 0.96 * own)
    typical = at.at(DISCOUNT, price - 0.96 * own) * np.exp(-0.18)
    ending = np.where(
        sample.kind[:, None] == AT_LIST,
        at_list,
        below * lognorm.pdf(sample.discount[:, None], 0.6, scale=typical),
    )
    each = norm.pdf(own, likelihood.index(vector)[:, None], 45 / 0.96) * jacobian * ending
    slow = each * (1 - at_list - below) ** (sample.periods[:, None] - 1) @ TYPES.weights
    ours = likelihood.structural(vector, likelihood.tables(vector, at))
    assert ours == pytest.approx(slow, rel=1e-5, abs=0)


def test_standard_errors_do_not_hang_on_the_solvers_last_digits(monkeypatch):
    settings = EquilibriumSettings()
    sample = prepare(recent(spoiled(), 36, 50, "equilibrium"), settings).sample
    fitted = estimate(sample, settings)
    monkeypatch.setattr(iteration, "TOLERANCE", 1e-12)
    point = Point.at(fitted.found.likelihood, fitted.found.point.vector)
    finer = covariance(replace(fitted.found, point=point))
    assert np.diag(fitted.covariance) ** 0.5 == pytest.approx(np.diag(finer) ** 0.5, rel=0.005)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    results = []
    for n in (1, 3):
        monkeypatch.setattr(threads, "n_cores", lambda n=n: n)
        results.append(run(listings(200), commissions=(0.04,)).tables)
    assert all(table.equals(results[1][name]) for name, table in results[0].items())


@pytest.mark.parametrize("options", [{}, {"is_exact": True}, {"term_days": 180}])
def test_recovery_from_a_distant_start(options):
    pairs = replicate.recover(np.random.default_rng(0), **options)
    errors = np.array([(row.estimate - true) / row.std_error for row, true in pairs])
    assert len(errors) == 27
    assert np.abs(errors).max() < 3.5
    assert 0.6 < errors.std() < 1.4


@pytest.mark.slow
def test_coverage():
    shares = replicate.coverage(100, Context())
    print(shares)
    assert min(shares.values()) >= 0.88


def test_results_against_the_true_market():
    result = run(listings(1_500), commissions=(0.04, 0.06), information_shares=(0.5,), trim=0)
    assert result.unreliable is None
    changes = {tuple(row[:3]): row[3:] for row in result.tables["counterfactuals"].rows()}
    before, after = (
        market_means(solve(MARKET._replace(commission=k)), False) for k in (0.06, 0.04)
    )
    _, _, low, high = changes["commission", 0.04, "stock_sale_price_change"]
    assert low < after.sale_price / before.sale_price - 1 < high
    curve, effect = result.figures
    assert (effect.headline.low, effect.headline.high) == (low, high)
    assert [trial.verdict for trial in (*curve.trials, *effect.trials)] == [
        "assumed",
        "assumed",
        "passed",
        "passed",
    ]
    assert changes["commission", 0.06, "sale_price_change"] == pytest.approx([0] * 4, abs=1e-6)
    assert ("listing_information_fixed_reservation", 0.5, "days_on_market") in changes
    assert (
        changes["overpricing", 0.05, "extra_days"][1]
        > 5 * changes["overpricing_reduced_form", 0.05, "extra_days"][1]
    )
    statistics = {name: pair for name, *pair in result.tables["model_fit"].rows()}
    assert changes["commission", 0.04, "list_price"][0] == pytest.approx(
        statistics["mean_list_price"][0], rel=0.005
    )
    for name in ("mean_sale_price", "share_at_list", "mean_days_on_market", "days_on_market_p75"):
        assert statistics[name][1] == pytest.approx(statistics[name][0], rel=0.06)
    prices = result.tables["seller_prices"]
    assert prices["list_price"].is_sorted()
    assert (prices["reservation_price"] < prices["list_price"]).all()
    assert result.parameter("visit_cost").note == "fixed by the settings"
    for year in (2000, 2001, 2002):
        share = result.parameter(f"information_share.{year}")
        assert abs(share.estimate - 0.027) < 3.5 * share.std_error


def test_freed_parameters_are_marked_as_on_a_ridge():
    result = run(listings(1_500), free=("visit_cost", "information_share"))
    assert "ridge with" in result.parameter("match_sd").note


def spoiled():
    row, price = pl.int_range(pl.len()), pl.col("list_price")
    return listings().with_columns(
        sale_price=pl.when(row < 20)
        .then(price * 1.05)
        .when(row < 24)
        .then(price * 0.55)
        .when(row < 30)
        .then(price - 300)
        .otherwise("sale_price"),
        days_on_market=pl.when(row % 25 == 0).then(0).otherwise("days_on_market"),
        bedrooms=row % 4,
        bathrooms=row % 4,
        living_area=pl.when(row > 0).then(1_000.0 + row),
    )


def test_bad_sales_and_covariates_get_a_stated_treatment():
    result = run(spoiled())
    assert result.unreliable is None
    assert "were above list" in " ".join(result.warnings)
    assert "collinear or too many for the sales: bathrooms." in " ".join(result.warnings)
    assert result.parameter("match_sd").estimate == pytest.approx(50_000, rel=0.2)


def test_the_exact_likelihood_names_the_sales_it_cannot_produce():
    result = run(spoiled(), likelihood="exact")
    assert "cannot produce" in result.unreliable
    assert "counterfactuals" not in result.tables


def test_a_poor_fit_is_a_warning():
    row = pl.int_range(pl.len())
    dearer = pl.when(row % 3 == 0).then(pl.col("list_price") * 1.2).otherwise("sale_price")
    result = run(listings().with_columns(sale_price=dearer))
    assert any(text.startswith("Poor fit: the mean sale price") for text in result.warnings)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda frame: frame.head(100), "Only 100 usable sales"),
        (lambda frame: frame.with_columns(sale_price="list_price"), "Only 0 sales were below"),
        (lambda frame: frame.with_columns(days_on_market=pl.lit(None, int)), "days_on_market"),
        (lambda frame: frame.with_columns(list_price=2e5), "hardly differ"),
    ],
)
def test_skips_give_their_reason(change, words):
    with pytest.raises(Skip, match=words):
        run(change(listings()))


def test_sales_that_all_took_no_time_do_not_crash():
    result = run(listings(200).with_columns(days_on_market=0))
    assert result.unreliable or any("bound" in text or "Poor" in text for text in result.warnings)
