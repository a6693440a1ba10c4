"""The default model of prices, against slow computations and known truths."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import norm, poisson

from mansard.estimation.contract.result import Context
from mansard.estimation.ltv.data import prepare
from mansard.estimation.ltv.law import Law
from mansard.estimation.ltv.mixture import Mixture, Tilt
from mansard.estimation.ltv.model import CASH, FORECLOSURE, OPEN, TRADE
from mansard.estimation.ltv.noisy import mode_of
from mansard.estimation.ltv.reference import walk
from mansard.estimation.ltv.reference.simulate import Departures, boom_and_bust, simulate
from mansard.estimation.ltv.selection import filter_values
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.solution import Feedback, solve
from mansard.estimation.ltv.values import Values

TRADES = {"intercept": -1.7, "log_ltv": -0.3}
SEIZURES = {"intercept": -1.9, "log_ltv": 0.4}
MESSY = Departures(noise=0.05, degrees_of_freedom=3, renovations_a_year=0.03, flippers=0.05)
LOGS = np.log([0.12, 0.06, 0.2, 0.01, 0.4, 0.25, 0.02 + 0.15, 0.02 / 0.15, 1.0, 0.7, 1.0, 0.9])
GRID = np.arange(-400, 401) / 125


def selective(seed, n_parcels=1_500, **more):
    rng = np.random.default_rng(seed)
    options = {"trade": TRADES, "foreclosure": SEIZURES, "entry_share": 0.3, "sigma": 0.12} | more
    return simulate(boom_and_bust(20), n_parcels, rng, **options)


@pytest.fixture(scope="module")
def solution():
    problem = prepare(selective(0, departures=MESSY).data, LtvSettings(specification="A")).problem
    return mode_of(problem)


def on_grid(mixture):
    return mixture.densities(GRID[None]).sum(axis=0) / 125


def test_a_markets_posterior_is_its_own_while_another_is_fitted(solution):
    before = solution.resales.log_posterior(solution.point)[0]
    mode_of(prepare(selective(1, sigma=0.3).data, LtvSettings(specification="A")).problem)
    assert solution.resales.log_posterior(solution.point)[0] == before


def test_the_kernel_matches_the_mixtures_and_its_gradient_differences(solution):
    resales, start = solution.resales, np.r_[solution.point[: -len(LOGS)], LOGS]

    def slowly(point):
        index, found = resales.unpack(point)
        tables, levels = found.tables(is_sold=True), point[: -len(LOGS)]
        value = Mixture.of_noise(tables, len(resales.held)).held(tables, resales.held)
        price = value.tilted(resales.tilt).priced(tables)
        prior = norm.logpdf(point[-len(LOGS) :], *resales.prior.first(len(LOGS))).sum()
        prior -= levels @ resales.precision @ levels / 2
        gaps = resales.gaps(index) - point[-1] * resales.is_foreclosed
        return np.log(price.densities(gaps).sum(axis=0)).sum() + prior

    value, slope = resales.log_posterior(start)
    rise = resales.log_posterior(solution.point)[0] - value
    assert rise == pytest.approx(slowly(solution.point) - slowly(start), abs=1e-4)
    differences = [
        (slowly(start + h) - slowly(start - h)) / 2e-6 for h in 1e-6 * np.eye(len(start))
    ]
    assert slope == pytest.approx(differences, rel=1e-4, abs=1e-3)


def test_the_tables_have_the_moments_of_the_renovations():
    found, held, counts = Law.of(LOGS, 40), 4, np.arange(30)
    steady, quick = poisson.pmf(counts, 0.02 + 0.03), 1 / (1 + np.exp(1 / 0.7))
    chances = (1 - quick) * steady + quick * np.roll(steady, 1)
    some = chances[1:] / chances[1:].sum()
    mean = some @ counts[1:] * 0.4
    variance = some @ (counts[1:] * 0.25**2 + (counts[1:] * 0.4) ** 2) - mean**2
    expected = np.log(1 / chances[0] - 1), mean, variance
    assert [each[held] for each in found.tables(is_sold=True)[4:7]] == pytest.approx(expected)


def test_the_filter_matches_one_on_a_grid_under_strong_selection(solution):
    """The grid carries the whole distribution of a value through each quarter's outcome."""
    problem, index = solution.problem, boom_and_bust(20)
    panel, found = problem.panel, Law.of(LOGS, 20)
    coefficients = np.array([*TRADES.values(), *SEIZURES.values()])
    selection, tables = filter_values(problem, index, found, coefficients), found.tables(False)
    noise = on_grid(Mixture.of_noise(tables, 1))
    step, gain = norm.pdf(GRID, 0, 0.06) / 125, norm.pdf(GRID, 0.4, 0.25) / 125
    lengths, errors, shifts = np.diff(panel.offset), [], []
    for s in np.flatnonzero((lengths > 4) & (panel.first_log_loan > CASH))[:40]:
        exact, start, n = noise, panel.start[s], lengths[s]
        for j in range(n):
            exact, chance = np.convolve(exact, step, "same"), 0.03 / 4 + 0.02 * (j == 0)
            exact = (1 - chance) * exact + chance * np.convolve(exact, gain, "same")
            log_value = panel.log_price[s] + index[start + 1 + j] - index[start] + GRID
            log_ltv = panel.log_loan[panel.offset[s] + j] - log_value
            traded, seized = ndtr(-1.7 - 0.3 * log_ltv), ndtr(-1.9 + 0.4 * log_ltv)
            outcomes = {TRADE: traded * (1 - seized), FORECLOSURE: seized}
            outcomes[OPEN] = (1 - traded) * (1 - seized)
            exact = exact * outcomes[panel.ending[s] if j == n - 1 else OPEN]
        untilted = Mixture.of_noise(tables, 1).held(tables, np.array([n]))
        tilt = Tilt(*selection.by_cell[:, [panel.offset[s + 1] - 1]])
        truth = np.cumsum(exact) / exact.sum()
        errors.append(np.abs(np.cumsum(on_grid(untilted.tilted(tilt))) - truth).max())
        shifts.append(np.abs(np.cumsum(on_grid(untilted)) - truth).max())
    print(
        f"Largest gap between distribution functions: {max(errors):.4f}; {max(shifts):.4f} unaided"
    )
    assert max(errors) < min(0.005, max(shifts) / 10)


def test_two_steps_agree_with_the_exact_posterior_of_a_walk():
    settings = LtvSettings(specification="A", price_model="walk", min_ess=200, max_r_hat=1.05)
    setup = prepare(selective(1, sigma=0.2, foreclosure=None).data, settings)
    problem, exact = setup.problem, walk.draw_posterior(setup, settings, Context())[0].pooled
    found = solve(problem, 1e-3 * np.eye(problem.n_levels), 1, problem.bare_coefficients())
    rng = np.random.default_rng(0)
    points = found.point + rng.standard_normal((4_000, len(found.point))) @ found.root.T
    ours = Feedback.of(found).joint(found, points, rng)
    ours[:, -1] = np.exp(ours[:, -1])
    gaps = (ours.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)
    widths = ours.std(axis=0) / exact.std(axis=0)
    print(np.abs(gaps).max(), widths.min(), widths.max())
    # Two steps use less of the data. By Hausman's rule, their gap from the efficient estimate has
    # the variance by which theirs is larger; 0.05 is for the error of the draws.
    assert (np.abs(gaps) < 4 * np.sqrt(np.maximum(widths**2 - 1, 0) + 0.05)).all()
    assert 0.85 < widths.min() < widths.max() < 1.3


def test_an_earlier_sale_exposes_a_wild_price(solution):
    panel, found = solution.problem.panel, Law.of(LOGS, 20)
    s = np.flatnonzero((panel.ending == TRADE) & np.r_[True, panel.ending[:-1] == OPEN])[0]
    log_return = panel.log_return.copy()
    log_return[s], n = -1.0, np.diff(panel.offset)[s]
    level = filter_values(solution.problem, np.zeros(20), found, np.zeros(4))
    values = Values.of(panel._replace(log_return=log_return), level, np.zeros(20), found)
    tables = found.tables(is_sold=True)
    noise = Mixture.of_noise(tables, 1)
    chances = on_grid(noise.held(tables, np.array([n]))) * noise.densities((-1 - GRID)[None]).sum(0)
    after = values.bought.at(np.array([s + 1]))
    mean = (after.chance * after.mean).sum()
    assert mean == pytest.approx(chances @ (GRID + 1) / chances.sum(), abs=1e-3)
    assert mean > 0.3


def test_drawn_values_follow_the_mixtures(solution):
    values, panel = solution.values(solution.point), solution.problem.panel
    spells = np.flatnonzero((panel.ending == OPEN) & (np.diff(panel.offset) > 0))
    held, rng = np.diff(panel.offset)[spells], np.random.default_rng(0)
    mixture, origin = values.owned(spells, held), values.indexed(spells, held)
    draws = (values.draw(rng)[1][panel.offset[spells + 1] - 1] for _ in range(40))
    ranks = np.concatenate([mixture.below(each - origin) for each in draws])
    shares = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
    errors = np.sqrt(shares * (1 - shares) / len(ranks))
    assert (np.abs((ranks[:, None] < shares).mean(axis=0) - shares) < 4 * errors).all()


@given(st.floats(-3, 3), st.floats(0, 10), st.integers(1, 40), st.floats(0.01, 0.99))
def test_a_tilt_multiplies_the_density_and_quantiles_invert(slope, curvature, held, share):
    tables = Law.of(LOGS, 40).tables(is_sold=True)
    before = Mixture.of_noise(tables, 1).held(tables, np.array([held]))
    after = before.tilted(Tilt(np.array([slope]), np.array([curvature])))
    ratio = on_grid(after) / on_grid(before) / np.exp(slope * GRID - curvature * GRID**2 / 2)
    assert ratio[300:500] == pytest.approx(ratio[400])
    assert after.below(after.quantile(share)) == pytest.approx(share, abs=1e-4)


def test_upkeep_and_the_loss_by_foreclosure_stay_out_of_the_index():
    data = selective(2, 4_000, sigma=0.04, departures=Departures(noise=0.03)).data
    quarter = pl.col("sale_date").dt.year() * 4 + pl.col("sale_date").dt.quarter()
    change = 0.04 * (quarter.diff() / 6).clip(0, 1).fill_null(0) - 0.15 * pl.col("is_foreclosure")
    sales = data["sales"].with_columns(
        pl.col("sale_price") * change.cum_sum().over("parcel_id").exp()
    )
    problem = prepare(data | {"sales": sales}, LtvSettings(specification="A")).problem
    found = mode_of(problem)
    places = [problem.n_levels - 1, -2, -1]
    errors = np.linalg.norm(found.root[places], axis=1)
    assert (np.abs(found.point[places] - [0.1, 0.04, -0.15]) < 3 * errors).all()
    assert errors.max() < 0.015
