"""The default model over repeated simulated panels."""

import numpy as np
import polars as pl
import pytest

from mansard.estimation.contract.result import Z95, Context
from mansard.estimation.ltv.data import prepare
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.noisy import mode_of
from mansard.estimation.ltv.reference.simulate import Departures, simulate
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.solution import Feedback
from tests.estimation.test_ltv_noisy import SEIZURES, TRADES, selective

pytestmark = pytest.mark.slow

SHORT_CHAINS = {"chains": 2, "min_ess": 100, "max_r_hat": 1.05}
FALLING = np.interp(np.arange(60), [0, 47, 59], [0, 0.5, 0.5 + np.log(0.85)])
HEAVY_TAILS = Departures(0.05, 3, renovations_a_year=0.03)
MARKETS = {
    "walk": Departures(),
    "noise of 0.08": Departures(noise=0.08),
    "noise of 0.12": Departures(noise=0.12),
    "renovations": Departures(renovations_a_year=0.08),
}


def outcomes(market, result, truth):
    """Whether each kind of interval holds the truth, and the error in the share underwater."""
    last = result.tables["ltv_distribution"].filter(method="model").row(-1, named=True)
    parcels = result.tables["parcel_ltv"].join(market.values, on="parcel_id")
    ltv, share = pl.col("balance") / pl.col("true_value"), market.share_underwater[-1]
    return {
        "truth": share,
        "error": last["share_underwater"] - share,
        "share": last["ci_low"] <= share <= last["ci_high"],
        "coefficients": np.mean([result.parameter(k).covers(v) for k, v in truth.items()]),
        **{k: result.parameter(k).estimate for k in truth},
        "prices": parcels.select(pl.col("offer").is_between("value_ci_low", "value_ci_high"))
        .mean()
        .item(),
        "ltvs": parcels.filter(ltv > 0).select(ltv.is_between("ci_low", "ci_high")).mean().item(),
        "passed": all(each.verdict == "passed" for each in result.figures),
        "converged": result.unreliable is None,
    }


def falling(name, seed):
    trade, rng = {"intercept": -2.0, "log_ltv": -0.06}, np.random.default_rng(seed)
    prices = {"sigma": 0.06, "departures": MARKETS[name]}
    market = simulate(FALLING, 10_000, rng, trade=trade, purchase_ltvs={0.8: 1}, **prices)
    result = fit(market.data, LtvSettings(**SHORT_CHAINS), Context(seed))
    return outcomes(market, result, {f"trade.{k}": v for k, v in trade.items()})


def strongly_selected(seed):
    market = selective(seed, departures=HEAVY_TAILS)
    equations = {"trade": TRADES, "foreclosure": SEIZURES}
    truth = {f"{name}.{k}": v for name, each in equations.items() for k, v in each.items()}
    result = fit(market.data, LtvSettings(specification="A", **SHORT_CHAINS), Context(seed))
    return outcomes(market, result, truth)


def test_the_share_underwater_is_right_however_prices_err():
    panels = [falling(name, seed) | {"name": name} for name in MARKETS for seed in range(6)]
    found = pl.DataFrame(panels).group_by("name", maintain_order=True).mean()
    print(found.rows(named=True))
    assert (found["error"].abs() < 0.01).all()
    assert found["converged"].min() == 1
    # Two standard errors under 95%, with 24 panels.
    assert min(found[name].mean() for name in ("share", "prices", "ltvs", "passed")) > 0.86


def test_intervals_have_their_nominal_coverage_under_strong_selection():
    found = pl.DataFrame([strongly_selected(seed) for seed in range(40)]).mean().row(0, named=True)
    print(found)
    assert all(0.88 <= found[name] <= 0.995 for name in ("share", "prices", "ltvs"))


def test_the_coefficients_errors_are_right_under_strong_selection():
    """A panel's coefficients err together, so this takes hundreds, and does without the chains."""
    truth, scores = np.array([*TRADES.values(), *SEIZURES.values()]), []
    for seed in range(300):
        data = selective(seed, departures=HEAVY_TAILS).data
        found = mode_of(prepare(data, LtvSettings(specification="A")).problem)
        rng = Context(seed).rng("points")
        points = found.point + rng.standard_normal((3_000, len(found.point))) @ found.root.T
        draws = Feedback.of(found).joint(found, points, rng)
        errors = found.problem.coefficients(draws).std(axis=0).ravel()
        scores.append((found.coefficients - truth) / errors)
    covered = np.mean(np.abs(scores) < Z95, axis=0)
    print(covered, covered.mean(), np.std(scores, axis=0))
    # Three standard errors of each.
    assert covered == pytest.approx(0.95, abs=0.038)
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.12)
