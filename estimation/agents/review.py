"""Checks of the fitted model against the data."""

import numpy as np
import polars as pl
from scipy.special import expit

from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.common.wording import listed
from mansard.estimation.contract.result import Array, Diagnostic, FitStatistic, assess

MAX_STAY_GAP = 0.02
MAX_GROUP_GAP = 0.1
MAX_BELLMAN_ERROR = 0.1
SKILL_GROUPS = {"lowest": 0.25, "low": 0.5, "high": 0.75, "highest": 1.0}
DEAL_GROUPS = {"0": 0, "1": 1, "2": 2, "3": 3, "4 to 5": 4, "6 to 10": 6, "11 or more": 11}


def chances(model: Dynamics) -> Array:
    """Of staying, for each row of the panel that is a choice."""
    return expit(model.solution.index)[model.economy.layout.point_of_row]


def stays_by_deals(model: Dynamics) -> pl.DataFrame:
    """By last year's `deals`: `n` choices, and the `observed` and `predicted` shares who stay."""
    rows = model.economy.panel.rows.with_columns(predicted=chances(model))
    rows = rows.filter("is_choice", "is_open")
    group = np.searchsorted(list(DEAL_GROUPS.values()), rows["last_deals"], side="right") - 1
    present, group, n = np.unique(group, return_inverse=True, return_counts=True)
    observed, predicted = (np.bincount(group, rows[name]) / n for name in ("is_in", "predicted"))
    deals = np.array(list(DEAL_GROUPS))[present]
    return pl.DataFrame({"deals": deals, "n": n, "observed": observed, "predicted": predicted})


def stay_rates(model: Dynamics) -> list[FitStatistic]:
    """Overall, by quartile of skill as far as ties allow, and by market, year and deals."""
    economy, choices = model.economy, model.choices
    points, panel = economy.points, economy.panel
    edges = np.quantile(np.repeat(points.skill, choices.n.astype(int)), list(SKILL_GROUPS.values()))
    group = np.searchsorted(edges, points.skill)
    year = panel.cells["year"].to_numpy()[economy.layout.cells][economy.layout.origin]
    parts = {"": choices.n > 0} | {
        f".skill.{name}": group == k for k, name in enumerate(SKILL_GROUPS)
    }
    parts |= {f".market.{name}": points.place == k for k, name in enumerate(panel.markets)}
    parts |= {f".year.{each}": year == each for each in np.unique(year)}
    expected = choices.n * expit(model.solution.index)
    return [
        FitStatistic(f"stay_rate{name}", choices.stays[is_in].sum() / n, expected[is_in].sum() / n)
        for name, is_in in parts.items()
        if (n := choices.n[is_in].sum())
    ] + [
        FitStatistic(f"stay_rate.deals.{deals.replace(' ', '_')}", observed, predicted)
        for deals, _, observed, predicted in stays_by_deals(model).rows()
    ]


def review(model: Dynamics, rates: list[FitStatistic]) -> tuple[list[Diagnostic], list[str]]:
    """The diagnostics, and a warning for each that fails."""
    solution, sieve = model.solution, model.sieve
    residuals = sieve.residuals(model.choices.x @ solution.beta, solution.b)
    value = sieve.now @ solution.b
    error = float(np.sqrt(sieve.weights @ residuals**2 / np.cov(value, aweights=sieve.weights)))
    gap = abs(rates[0].predicted - rates[0].observed)
    by_skill = max(
        abs(r.predicted - r.observed) for r in rates if r.statistic.startswith("stay_rate.skill")
    )
    markets, parameters = model.economy.panel.markets, model.parameters()
    negative = [
        name for name, v in parameters.items() if v < 0 and not name.startswith(("market_", "rev"))
    ]
    checks = [
        (
            Diagnostic("stay_rate_gap", gap, gap <= MAX_STAY_GAP),
            f"The predicted stay rate is {gap:.3f} from the observed one.",
        ),
        (
            Diagnostic("stay_rate_gap_by_skill", by_skill, by_skill <= MAX_GROUP_GAP),
            f"In one skill group the predicted stay rate is {by_skill:.2f} from the observed one, "
            "so who leaves in a counterfactual is uncertain.",
        ),
        (
            Diagnostic("bellman_error", error, error <= MAX_BELLMAN_ERROR),
            f"The value function misses the Bellman equation by {error:.0%} of its spread.",
        ),
        (
            Diagnostic("n_terms", len(model.terms), model.has_settled),
            "The estimates still moved as the last spline terms were added.",
        ),
        (
            Diagnostic("negative_costs", len(negative), not negative),
            f"Negative, so not to be read as costs: {listed(negative)}.",
        ),
    ]
    return assess(checks, Diagnostic("n_markets", len(markets)))
