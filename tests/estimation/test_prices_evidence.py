"""The tests of the figure, and the Monte Carlo studies of its intervals."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from mansard.estimation.contract.result import Context
from mansard.estimation.prices.data import markets
from mansard.estimation.prices.evidence import price_change
from mansard.estimation.prices.fit import fit
from mansard.estimation.prices.heldout import held_out
from mansard.estimation.prices.model import Fit
from mansard.estimation.prices.reference.simulate import cycles, simulate
from mansard.estimation.prices.reference.untested import untested_trends
from mansard.estimation.prices.settings import PricesSettings
from mansard.estimation.prices.table import published

YEARS = np.arange(96) / 12
SIZES = (10, 30, 100, 300, 1_000)


def scored(sales):
    [market] = markets(sales)
    fitted = Fit([market])
    [rows] = (published(each, PricesSettings()).rows for each in fitted.trends())
    return market, rows.filter(segment="all"), held_out(fitted, Context())[0]


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        (0 * YEARS, set()),
        (0.1 * YEARS, {"held_out_vs_no_change", "held_out_vs_classic", "recent_bias"}),
        (0.025 * YEARS, {"held_out_vs_classic", "recent_bias"}),
        (0.08 * (YEARS >= 7), {"recent_bias"}),
    ],
)
def test_a_wrong_index_fails_and_is_withheld(fault, failing):
    market, rows, errors = scored(simulate(0.04 * YEARS, 1_000, np.random.default_rng(0)))
    months = market.months - market.first
    off = fault[months[errors.sales]] - fault[months[errors.sales - 1]]
    wrong = replace(errors, trend=errors.trend - off, unexplained=errors.unexplained - off)
    figure = price_change(market, rows, wrong, 10)
    failed = {trial.test for trial in figure.trials if trial.verdict == "failed"}
    assert failed >= failing
    assert bool(failed) == bool(failing) == bool(figure.rows)


def test_a_held_out_price_does_not_predict_itself():
    sales = simulate(0.04 * YEARS, 30, np.random.default_rng(0), described=False)
    [market] = markets(sales)
    fitted = Fit([market])
    before = held_out(fitted, Context())[0]
    fitted.locals[0].design.response[0] += 5
    moved = np.abs(held_out(fitted, Context())[0].trend - before.trend)
    assert moved[0] < 1e-9
    assert moved.max() > 0.01


@pytest.mark.parametrize("n_runs", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_flat_prices_and_thin_markets_do_not_fail_a_right_index(n_runs):
    rng, failed = np.random.default_rng(0), []
    for _ in range(n_runs):
        for size, n_months in ((20, 96), (300, 96), (300, 15)):
            sales = simulate(np.zeros(n_months), size, rng)
            [figure] = fit({"sales": sales}, PricesSettings(), Context()).figures
            failed.append(bool(figure.rows))
    print(f"withheld: {np.mean(failed):.1%}")
    assert np.mean(failed) <= 0.03


def beside_the_truth(log_indices, sizes, rng, **options):
    """Each town's size, rows and true yearly changes."""
    towns = [
        simulate(index, size, rng, market=str(i), **options)
        for i, (index, size) in enumerate(zip(log_indices, sizes, strict=True))
    ]
    for rows in untested_trends(pl.concat(towns)):
        i, rows = int(rows["local_market"][0]), rows.filter(segment="all")
        at = ((rows["period"].dt.year() - 2010) * 12 + rows["period"].dt.month() - 1).to_numpy()
        rows = rows.with_columns(truth=np.expm1(log_indices[i][at] - log_indices[i][at - 12]))
        covers = pl.col("truth").is_between("yearly_change_ci_low", "yearly_change_ci_high")
        if rows.height > 12:
            yield sizes[i], rows.with_columns(covers=covers)[12:]


@pytest.mark.slow
@pytest.mark.parametrize("regions", [[SIZES], [[10], [100], [1_000]]], ids=["together", "alone"])
def test_intervals_cover_the_yearly_change(regions):
    rng, hits = np.random.default_rng(0), defaultdict(list)
    for run in range(400):
        for sizes in regions:
            truth = cycles(len(sizes), len(YEARS), rng)
            for size, rows in beside_the_truth(truth, sizes, rng, described=bool(run % 2)):
                hits[size].append((rows["covers"].mean(), rows["covers"][-1]))
    shares = {size: np.mean(each, axis=0).round(3).tolist() for size, each in sorted(hits.items())}
    print("all periods, and the newest:", shares)
    assert all(0.9 <= share <= 0.98 for each in shares.values() for share in each), shares


@pytest.mark.parametrize("n_runs", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_a_turn_shows_within_two_quarters(n_runs):
    """Prices rise by 8% a year, and fall as fast in the last six months."""
    rng, falls = np.random.default_rng(0), defaultdict(list)
    turn = 0.08 * (YEARS[-7] - np.abs(YEARS - YEARS[-7]))
    for _ in range(n_runs):
        for size, rows in beside_the_truth([turn] * len(SIZES), SIZES, rng):
            falls[size].append(rows["adjusted_value"][-1] < rows["adjusted_value"][-4])
    shares = {size: float(np.mean(each)) for size, each in sorted(falls.items())}
    print("the last quarter shows a fall:", shares)
    assert min(shares.values()) >= 0.75
