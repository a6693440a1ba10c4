"""Agents under lower commissions, flat house prices and better information (section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.agents.mars import Term
from mansard.estimation.agents.model import DOLLARS
from mansard.estimation.agents.reweighting import History, carry_forward, years_of
from mansard.estimation.agents.sieve import NotSettled, Sieve, evaluate, fit_terms
from mansard.estimation.contract.result import Array

OUTCOMES = (
    *("active_agents", "entrants", "exits", "transactions_per_agent", "revenue_per_agent"),
    *("commissions_paid", "opportunity_cost_saved"),
)
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Scenario:
    """`scale` multiplies commissions in each situation. `terms` is a basis for its revenue."""

    name: str
    value: float
    scale: Array
    skill_factor: float = 1.0
    terms: Sequence[Term] | None = None


def scenarios(model: Dynamics) -> list[Scenario]:
    """Each begins with the first year of choices. Only new skill coefficients need a new basis."""
    economy, settings = model.economy, model.economy.settings
    cells, ones = economy.panel.cells, np.ones(len(economy.layout.cells))
    first_price = pl.col("mean_price").filter("has_state").first().over("market")
    flat = (
        cells.select(first_price / pl.col("mean_price"))
        .to_series()
        .to_numpy()[economy.layout.cells]
    )
    listed = [
        Scenario("commission_cut", cut, ones - cut) for cut in sorted(set(settings.commission_cuts))
    ]
    listed.append(Scenario("flat_prices", 0.0, flat))
    for rise in sorted(set(settings.skill_increases)):
        terms = fit_terms(economy.points, economy.revenue(1 + rise).sum(axis=0), len(model.terms))
        listed.append(Scenario("better_information", rise, ones, 1 + rise, terms))
    return listed


class Solver:
    """The fixed point between what agents believe about competition and what their choices make it.

    This year's competition is foreseen exactly. For later years, agents expect the estimated
    transitions, shifted by their market's mean change in log L and B. The basis moves with that
    shift, so it never extrapolates. If agents look ahead, the mean is of the years they look to.
    """

    def __init__(self, model: Dynamics, *, looks_ahead: bool = False) -> None:
        self.model, self._years, economy = model, list(years_of(model)), model.economy
        self._place = economy.points.place[economy.layout.entrant_point]
        self._weights = self._outlook() if looks_ahead else np.ones(len(self._place))
        earnings = model.solution.beta[0] * economy.revenue()
        rest = model.solution.index - earnings.sum(axis=0)
        self.baseline = carry_forward(
            model, self._years, earnings, rest, economy.appeal(economy.points.skill), None
        )

    def solve(self, scenario: Scenario, beliefs: Array | None = None) -> tuple[History, Array]:
        """The history, and the beliefs that go with it, starting from `beliefs`."""
        model, economy, place = self.model, self.model.economy, self.model.economy.points.place
        beta, revenue = model.solution.beta, economy.revenue(scenario.skill_factor)
        sieve, b = model.sieve, model.solution.b if scenario.terms is None else None
        if scenario.terms is not None:
            values = evaluate(scenario.terms, economy.points)
            sieve = Sieve.of(
                values, economy.points, revenue.sum(axis=0), economy.settings.discount_factor
            )
        earnings = beta[0] * revenue * scenario.scale[economy.layout.origin]
        appeal, lasting = (
            economy.appeal(economy.points.skill, scenario.skill_factor),
            self._mean(np.log(scenario.scale)),
        )
        beliefs = np.tile(lasting / 2, (2, 1)) if beliefs is None else beliefs
        tried, misses = list[Array](), list[Array]()
        for _ in range(60):
            payoff = (
                beta[0] * (revenue * np.exp(lasting - beliefs)[:, place]).sum(axis=0)
                + beta[1:][place]
            )
            b = sieve.solve(payoff, b)
            rest = beta[1:][place] + sieve.later @ b
            history = carry_forward(
                model, self._years, earnings, rest, appeal, self.baseline.log_competition
            )
            shifts = history.log_competition - self.baseline.log_competition
            miss = np.array([self._mean(each) for each in shifts]) - beliefs
            if np.abs(miss).max() < TOLERANCE:
                return history, beliefs
            tried, misses = [*tried[-2:], beliefs], [*misses[-2:], miss]
            beliefs = _accelerate(np.array(tried), np.array(misses))
        raise NotSettled(f"The fixed point of {scenario.name} {scenario.value:g} did not settle.")

    def outcomes(self, history: History, scale: Array | float) -> Array:
        """OUTCOMES by situation; the last column is all markets together, as a mean over years."""
        economy, beta = self.model.economy, self.model.solution.beta
        cells = economy.panel.cells[economy.layout.cells]
        sides = cells["sales"].to_numpy() * (1 + economy.panel.has_buyers)
        paid = economy.settings.commission_share * sides * cells["mean_price"].to_numpy() * scale
        saved = (history.agents - self.baseline.agents) * beta[1:][self._place] / beta[0] * DOLLARS
        sums = np.array([history.agents, history.entrants, history.exits, sides, paid, paid, saved])
        overall = (sums / np.bincount(self._place)[self._place]).sum(axis=1)
        table = np.column_stack([sums, overall])
        table[3:5] /= table[0]
        return table

    def _mean(self, by_situation: Array) -> Array:
        place, weights = self._place, self._weights
        return np.bincount(place, weights * by_situation) / np.bincount(place, weights)

    def _outlook(self) -> Array:
        """How much the choices before each year look to it. The last stands for all that follow."""
        choices, place = self.model.choices, self._place
        patience = (
            self.model.economy.settings.discount_factor * choices.stays.sum() / choices.n.sum()
        )
        n_before = np.arange(len(place)) - np.searchsorted(place, place)
        beyond = np.r_[np.diff(place) > 0, True] * (1 - patience ** (n_before + 1)) / (1 - patience)
        return 1 - patience**n_before + beyond


def _accelerate(tried: Array, misses: Array) -> Array:
    """Anderson's step, market by market, as markets hardly touch. Arrays: tries, sides, markets."""
    step = 0.5 * misses[-1]
    if len(tried) > 1:
        moved, changed = (np.diff(each, axis=0).T for each in (tried, misses))
        mix = np.linalg.pinv(changed, rcond=1e-3) @ misses[-1].T[..., None]
        step -= ((moved + 0.5 * changed) @ mix)[..., 0].T
    return tried[-1] + step / np.maximum(3 * np.abs(step).max(axis=0), 1)


def study(
    model: Dynamics,
    listed: Sequence[Scenario],
    starts: Sequence[Array] = (),
    *,
    looks_ahead: bool = False,
) -> tuple[Array, list[Array]]:
    """The outcomes of the baseline and then of each scenario, and the beliefs that solve each."""
    solver = Solver(model, looks_ahead=looks_ahead)
    solved = [solver.solve(each, starts[k] if starts else None) for k, each in enumerate(listed)]
    tables = [
        solver.outcomes(history, each.scale)
        for (history, _), each in zip(solved, listed, strict=True)
    ]
    return np.array([solver.outcomes(solver.baseline, 1.0), *tables]), [each for _, each in solved]


def counterfactual_tables(
    model: Dynamics, listed: Sequence[Scenario], found: Array, margins: Array
) -> dict[str, pl.DataFrame]:
    """Intervals are for the change from the baseline, laid around the estimate."""
    cells = model.economy.panel.cells[model.economy.layout.cells]
    where = pl.DataFrame({"local_market": [*cells["market"], None], "year": [*cells["year"], None]})
    rows = pl.concat(
        where.with_columns(
            scenario=pl.lit(scenario.name),
            scenario_value=pl.lit(float(scenario.value)),
            outcome=pl.lit(outcome),
            baseline=found[0, j],
            estimate=found[k, j],
            ci_low=found[k, j] - margins[k, j],
            ci_high=found[k, j] + margins[k, j],
        )
        for k, scenario in enumerate(listed, 1)
        for j, outcome in enumerate(OUTCOMES)
    )
    overall = rows.filter(pl.col("year").is_null()).drop("local_market", "year")
    return {"counterfactuals": overall, "agent_counterfactuals": rows.drop_nulls("year")}
