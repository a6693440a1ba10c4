"""The dynamic stage: the payoff's coefficients, and the cost of entry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit

from mansard.estimation.agents.likelihood import Choices, Solution, maximise
from mansard.estimation.agents.mars import Term
from mansard.estimation.agents.model import DOLLARS, Economy
from mansard.estimation.agents.sieve import Sieve, evaluate, fit_terms
from mansard.estimation.contract.result import Array

TERM_COUNTS = range(24, 61, 3)


@dataclass(frozen=True)
class Dynamics:
    """A fitted model. `potential` entrants and `entry_costs` are by market; a cost may be inf.

    `errors` are those of the payoff's coefficients, with the first stage taken as known.
    """

    economy: Economy
    terms: Sequence[Term]
    sieve: Sieve
    choices: Choices
    solution: Solution
    errors: Array
    potential: Array
    entry_costs: Array
    has_settled: bool = True

    def parameters(self) -> dict[str, float]:
        """By name. Forgone income and entry costs are in dollars."""
        beta, markets = self.solution.beta, self.economy.panel.markets
        by_market = {
            "market_constant": beta[1:],
            "forgone_income": -beta[1:] / beta[0] * DOLLARS,
            "entry_cost": self.entry_costs / beta[0] * DOLLARS,
        }
        return {"revenue_coefficient": float(beta[0])} | {
            f"{name}.{market}": float(value)
            for name, values in by_market.items()
            for market, value in zip(markets, values, strict=True)
            if np.isfinite(value)
        }


def fit_dynamics(
    economy: Economy, copies: NDArray[np.int64], like: Dynamics | None = None
) -> Dynamics:
    """Estimate with each row repeated `copies` times. A resample takes its terms from `like`.

    Otherwise terms are added by threes until no coefficient moves by half its error (section 2.3).
    """
    points, settings, revenue = economy.points, economy.settings, economy.revenue().sum(axis=0)
    point, is_in = economy.layout.point_of_row, economy.panel.rows["is_in"].to_numpy()
    counted = copies * economy.panel.rows["is_open"].to_numpy()
    n, stays = (
        np.bincount(point + 1, each, len(revenue) + 1)[1:].astype(float)
        for each in (counted, counted * is_in)
    )
    choices = Choices(
        np.column_stack([revenue, np.eye(points.place.max() + 1)[points.place]]), n, stays
    )
    counts = [len(like.terms)] if like else [settings.n_terms] if settings.n_terms else TERM_COUNTS
    terms = like.terms if like else fit_terms(points, revenue, counts[-1])
    now, expected = evaluate(terms, points)
    beta = like.solution.beta if like else np.zeros(choices.x.shape[1])
    for count in counts:
        sieve = Sieve.of(
            (now[:, :count], expected[:, :count]), points, revenue, settings.discount_factor
        )
        solution, errors = maximise(sieve, choices, beta)
        has_settled = count > counts[0] and bool((np.abs(solution.beta - beta) <= errors / 2).all())
        beta = solution.beta
        if has_settled:
            break
    potential, costs = _entry(economy, copies, solution.index[economy.layout.entrant_point])
    return Dynamics(
        economy,
        terms[:count],
        sieve,
        choices,
        solution,
        errors,
        potential,
        costs,
        has_settled or len(counts) == 1,
    )


def _entry(economy: Economy, copies: NDArray[np.int64], values: Array) -> tuple[Array, Array]:
    """The cost at which a logit of an entrant's value gives each market its entrants."""
    panel, cells = economy.panel, economy.layout.cells
    is_new = panel.rows["is_in"].to_numpy() & ~panel.rows["continues"].to_numpy()
    seen, drawn = (
        np.bincount(panel.rows["cell"], each, panel.cells.height)[cells]
        for each in (is_new, is_new * copies)
    )
    place = panel.cells["place"].to_numpy()[cells]
    potential, costs = np.zeros(len(panel.markets)), np.full(len(panel.markets), np.inf)
    for m in np.unique(place[seen > 0]):
        own = values[place == m]
        potential[m] = economy.settings.potential_entrants * seen[place == m].max()
        rate = np.clip(drawn[place == m].mean() / potential[m], 1e-3, 1 - 1e-3)
        costs[m] = brentq(
            lambda c, v, r: expit(v - c).mean() - r, own.min() - 10, own.max() + 10, (own, rate)
        )
    return potential, costs
