"""The quick computations against slow, plain ones."""

import numpy as np
import polars as pl
import pytest
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal, t

from mansard.estimation.prices import noise, smoothness
from mansard.estimation.prices.data import markets
from mansard.estimation.prices.gaussian import Candidates, Observed
from mansard.estimation.prices.model import Fit
from mansard.estimation.prices.reference.simulate import cycles, simulate


def test_markets_solved_one_by_one_equal_one_dense_regression():
    rng = np.random.default_rng(0)
    towns = [
        simulate(index, 40, rng, market=str(i), class_growth=(0.0, 0.02))
        for i, index in enumerate(cycles(3, 60, rng))
    ]
    fit = Fit(list(markets(pl.concat(towns))))
    reduced = [each.reduce(hasten=False, learn_classes=False) for each in fit.locals]
    paths = fit.sharing.paths([each.observed for each in reduced])
    ours = np.concatenate([each.coefficients(p) for each, p in zip(reduced, paths, strict=True)])

    timeline, designs = fit.sharing.timeline, [each.design for each in fit.locals]
    blocks, shared = [], []
    for local, own in zip(fit.locals, fit.sharing.own, strict=True):
        departure = np.tensordot(own.variances, timeline.shapes, 1) + timeline.own_fixed
        blocks += [departure, local.prior_root @ local.prior_root.T]
        shared.append(np.eye(len(local.coefficients), timeline.size))
    common = np.tensordot(fit.sharing.common.variances, timeline.shapes, 1) + timeline.common_fixed
    prior = block_diag(*blocks) + np.vstack(shared) @ common @ np.vstack(shared).T
    x = block_diag(*(np.c_[each.dummies.toarray(), each.measures] for each in designs))
    y = np.concatenate([each.response for each in designs])
    errors = np.diag(1 / np.concatenate([each.weights for each in fit.locals]))
    dense = prior @ x.T @ np.linalg.solve(x @ prior @ x.T + errors, y)
    assert ours == pytest.approx(dense, abs=2e-4)


def test_the_average_over_variances_equals_the_mixture_of_posteriors():
    rng, years = np.random.default_rng(0), np.arange(8.0)
    x, y, start = rng.normal(0, 20, (5, 8)), rng.normal(size=5), rng.normal(0, 0.01, 8)
    shapes, fixed = smoothness.shapes(years), smoothness.long_run(years)
    variances = np.array([[0.01, 0.01, 0], [0.03, 0.01, 0], [0.01, 0.03, 0.1]]) ** 2
    odds, means, squares = [], [], []
    for each in variances:
        prior = fixed + np.tensordot(each, shapes, 1)
        spread = x @ prior @ x.T + np.eye(5)
        gain = prior @ x.T @ np.linalg.inv(spread)
        odds.append(multivariate_normal(x @ start, spread).pdf(y))
        means.append(start + gain @ (y - x @ start))
        squares.append(prior - gain @ x @ prior + np.outer(means[-1], means[-1]))
    chances = np.array(odds) / sum(odds)
    mean = chances @ means

    candidates = Candidates(Observed.of(x.T @ x, x.T @ y), start, fixed, shapes, variances)
    belief = candidates.belief(candidates.chances(np.ones(3)))
    assert belief.mean == pytest.approx(mean)
    assert belief.covariance == pytest.approx(
        np.tensordot(chances, squares, 1) - np.outer(mean, mean)
    )


def test_summed_growth_has_the_covariance_of_a_numerical_integral():
    steps = (np.arange(1_000) + 0.5) / 200
    rates = np.exp(-np.abs(np.subtract.outer(steps, steps)) / smoothness.MOMENTUM_YEARS) + 0.25
    integral = rates.cumsum(axis=0).cumsum(axis=1)[199::200, 199::200] / 200**2
    assert smoothness.shapes(np.arange(1.0, 6))[1] == pytest.approx(integral, rel=1e-4)


@pytest.mark.parametrize("freedom", [2, 3, 100])
def test_reweighting_finds_the_student_t_estimate_and_its_true_precision(freedom):
    rng, found, claimed = np.random.default_rng(0), [], []
    for _ in range(300):
        values, centre = 0.1 * rng.standard_t(freedom, 300), 0.5
        for _ in range(10):
            errors = noise.of_singles(values - centre, 1)
            centre += np.average(errors.steps, weights=errors.weights)
        found.append(centre)
        claimed.append(errors.weights.sum() ** -0.5)
    best = minimize_scalar(lambda at: -t.logpdf(values, 3, at, errors.scale).sum())
    assert centre == pytest.approx(best.x, abs=1e-4)
    assert np.std(found) == pytest.approx(np.mean(claimed), rel=0.12)


@pytest.mark.parametrize("true", [(0.05, 0.01), (0.005, 0.1)])
def test_pairs_give_their_markets_smoothness(true):
    rng, years = np.random.default_rng(0), np.arange(120) / 4
    covariance = smoothness.Smoothness(*true).covariance(years)
    index = rng.multivariate_normal(0 * years, covariance, method="eigh")
    bought, sold = np.sort(rng.integers(0, 120, (2, 20_000)), axis=0)
    returns = index[sold] - index[bought] + 0.06 * rng.standard_t(3, len(sold))
    found = smoothness.smoothness_of_pairs(bought, sold, returns, 4)
    assert max(found.walk, found.growth) == pytest.approx(max(true), rel=0.4)
    assert (found.walk > found.growth) == (true[0] > true[1])
