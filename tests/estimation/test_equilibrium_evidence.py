"""How equilibrium dates its listings, and the tests of what it publishes."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mansard.estimation.common.dollar import dollar_off
from mansard.estimation.common.spells import recent
from mansard.estimation.contract.evidence import Trial, publishable
from mansard.estimation.contract.result import Counterfactual
from mansard.estimation.equilibrium import assumptions, evidence, parameters
from mansard.estimation.equilibrium.data import prepare
from mansard.estimation.equilibrium.estimate import estimate
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from tests.estimation.test_equilibrium import listings, run

SETTINGS = EquilibriumSettings(trim=0)


def prepared(frame):
    return prepare(recent(frame, 240, 50, "equilibrium"), SETTINGS)


def in_a_rising_market(chosen_by, n=20_000):
    """Prices rise 8% a year, and slow sellers ask more. One year's starts, or one year's ends."""
    rng = np.random.default_rng(0)
    days = rng.geometric(1 / np.exp(rng.normal(3.7, 0.7, n)))
    began = np.datetime64("2020-01-01") + rng.integers(0, 365, n) - days * (chosen_by == "end")
    level = np.exp(0.08 * began.astype(int) / 365)
    price = 5_000 * level * days**0.02 * np.exp(rng.normal(0, 0.05, n))
    return pl.DataFrame(
        {
            "outcome": ["sold"] * n,
            "began_on": began,
            "ended_on": began + days,
            "days_on_market": days,
            "list_price": price,
            "sale_price": price * rng.choice([1, 0.96], n),
            "level": level,
        }
    )


@pytest.mark.parametrize("chosen_by", ["start", "end"])
def test_the_price_trend_takes_nothing_from_slow_sellers(chosen_by):
    spells = prepared(in_a_rising_market(chosen_by)).spells
    is_slow = spells["days_on_market"].to_numpy() > 180

    def error(log_level):
        missed = log_level - np.log(spells["level"].to_numpy())
        return abs(missed[is_slow].mean() - missed[~is_slow].mean())

    def plain(column):
        days = spells[column].cast(int).to_numpy()
        return error(np.polynomial.Polynomial.fit(days, np.log(spells["list_price"]), 2)(days))

    ours = error(np.log(spells["price_level"].to_numpy()))
    print(f"by the end {plain('ended_on'):.4f}, by the start {plain('began_on'):.4f}, {ours:.4f}")
    assert ours < 0.003
    assert plain("ended_on") > 0.02
    assert (plain("began_on") > 0.01) == (chosen_by == "end")


def test_neither_the_wait_for_a_closing_nor_a_dollar_changes_the_sample():
    frame = listings().with_columns(year_built=1950 + pl.int_range(pl.len()) % 50)
    later = frame.with_columns(pl.col("ended_on") + pl.duration(days="days_on_market"))
    first, *others = (prepared(each).sample for each in (frame, later, dollar_off(frame)))
    for other in others:
        assert all(map(np.array_equal, vars(first).values(), vars(other).values()))


@pytest.fixture(scope="module")
def fitted():
    return estimate(prepared(listings(400)).sample, SETTINGS)


def test_the_curve_fails_where_slow_sales_show_a_far_lower_cost(fitted):
    frame = listings(2_000)
    off = 0.02 * (pl.int_range(pl.len()) % 5) + 0.005 * (pl.col("days_on_market") > 30)
    sales = prepared(frame.with_columns(sale_price=pl.col("list_price") * (1 - off)))
    figure = evidence.overpricing_figure(fitted, sales, SETTINGS)
    assert (figure.verdict, figure.rows[0].table) == ("failed", "counterfactuals")
    assert "the sales allow" in figure.trials[0].explanation


def test_the_quick_refits_give_the_effect_of_full_ones(fitted):
    frame, sample = listings(400), fitted.found.likelihood.sample
    found = assumptions.alternatives(frame, recent(frame, 36, 50, "equilibrium"), fitted, SETTINGS)
    assert [each is not None for each in found.values()] == [True] * 6
    full = estimate(sample, SETTINGS.model_copy(update={"visit_cost": 3 * SETTINGS.visit_cost}))
    ours, theirs = (
        evidence.changes(each, [0.04])[0.04, "stock_sale_price"]
        for each in (found["higher_visit_cost"], full.equilibrium)
    )
    assert ours == pytest.approx(theirs, rel=0.02)


def test_a_market_that_the_model_misses_gets_no_effect():
    """The quick sales are bid far above list, and the slow ones go below it."""
    days = pl.col("days_on_market")
    factor = pl.when(days < 25).then(1.3).otherwise(0.99 - 0.02 * (pl.int_range(pl.len()) % 5))
    result = run(
        listings(250).with_columns(sale_price=factor * pl.col("list_price")), commissions=(0.04,)
    )
    tables = publishable(result.tables, result.figures)
    assert "fit" in tables["evidence"].filter(verdict="failed")["test"]
    assert tables["headlines"].select("verdict", "low").rows() == [("failed", None)]
    assert "commission" not in tables["counterfactuals"]["scenario"]


@pytest.mark.parametrize(
    ("effects", "dollar_move", "failures"),
    [
        ([-0.012, -0.007, None], 0.002, []),
        ([-0.012, 0.002], 0.0, ["assumptions"]),
        ([-0.012, None, None], 0.0, ["assumptions"]),
        ([-0.012, -0.007], 0.003, ["dollar"]),
    ],
)
def test_the_range_and_its_tests(effects, dollar_move, failures):
    others = {str(i): {(0.04, "stock_sale_price"): e} if e else {} for i, e in enumerate(effects)}
    rows = [
        Counterfactual("commission", 0.04, "stock_sale_price_change", 0, -0.01, -0.011, -0.009),
        Counterfactual("commission", 0.04, "sale_price_change", 0, 0.002, 0.001, 0.003),
    ]
    figure, _ = evidence.commission_figure(
        evidence.widened(rows, others),
        others,
        (0.06, 0.04),
        date(2020, 1, 1),
        fit_trial=Trial("fit", "passed", ""),
        dollar_move=dollar_move,
    )
    assert [trial.test for trial in figure.trials if trial.verdict == "failed"] == failures
    assert (figure.headline.low, figure.headline.high) == (-0.012, max(effects[1] or -1, -0.009))
    assert "the other way" in figure.headline.reading
    assert "+0.1% to +0.3%" in figure.headline.reading


def test_a_year_without_an_equilibrium_costs_only_its_own_share(monkeypatch):
    def lost(*_):
        raise NoEquilibrium

    monkeypatch.setattr(parameters, "estimate_one", lost)
    result = run(listings(300))
    assert result.unreliable is None
    assert not result.tables["parameters"]["parameter"].str.contains(r"share\.").any()
