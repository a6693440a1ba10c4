"""Simulated careers whose response to a commission cut is known without the estimator.

Forward-looking agents solve their problem exactly, by backward induction, and each market's
competition is the fixed point of their choices. They foresee their market's volume, and their deals
are drawn as counts, so that some years are quiet. Nothing here uses the sieve or the reweighting.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import polars as pl
from scipy.optimize import anderson
from scipy.special import expit, softmax
from scipy.stats import nbinom

from mansard.estimation.agents.reference.simulate import FIRST_YEAR, as_inputs
from mansard.estimation.contract.result import Array, Data

DISCOUNT, COMMISSION_SHARE, DISPERSION = 0.9, 0.015, 12
YEARS_BEFORE, YEARS_AFTER = 20, 15
POTENTIAL_ENTRANTS = 0.3
LEVELS = np.arange(61)


@dataclass(frozen=True)
class Path:
    """By year: the chance of entry; and by year and level, that of staying and expected deals."""

    enter: Array
    stay: Array
    deals: Array
    agents: Array


@dataclass(frozen=True)
class Industry:
    """Markets that differ in price and in their swings. Counts are for each nominal agent.

    An agent's level is last year's deals or, `by_talent`, a drifting talent that no record shows.
    One who quits goes on closing deals for up to the share `winds_down` of the next year.
    """

    n_markets: int = 4
    n_years: int = 12
    sides: float = 7.0
    revenue_coefficient: float = 2.0
    constant: float = -0.7
    entry_cost: float = 1.5
    by_talent: bool = False
    winds_down: float = 0.0

    def effect(self, cut: float, first: int, last: int) -> float:
        """The change in agents over these years, after a surprise cut that begins in the first."""
        industry = replace(self, winds_down=0.0)
        start, stop = (YEARS_BEFORE + year - FIRST_YEAR for year in (first, last + 1))
        before, after = (
            sum(
                _solve(industry, m, each, at).agents[start:stop].sum()
                for m in range(self.n_markets)
            )
            for each, at in ((0.0, 0), (cut, start))
        )
        return float(after / before - 1)

    def sample(
        self, n_agents: int, rng: np.random.Generator, share: float = 1.0, *, roster: bool = False
    ) -> Data:
        """A closed-only feed that shows each deal with the chance `share`."""
        careers = pl.concat(self._careers(m, n_agents, rng) for m in range(self.n_markets))
        shown = rng.binomial(careers["deals"].to_numpy(), share)
        sales, year = rng.binomial(shown, 0.5), pl.col("year")
        careers = careers.with_columns(
            listings=sales,
            listings_sold=sales,
            sales=sales,
            purchases=shown - sales,
            is_seen_late=rng.binomial(shown, (1 - 0.5 / careers["worked"].to_numpy()).clip(0)) > 0,
            licensed_from=pl.when(roster).then(year.min().over("agent_id")),
            licensed_to=pl.when(roster).then(
                year.filter(pl.col("worked") == 1).max().over("agent_id")
            ),
        ).filter(year >= FIRST_YEAR)
        markets = careers.group_by("market", "year", maintain_order=True).agg(
            pl.col("sales").sum(),
            pl.col("mean_price").first(),
            new_listings=pl.col("sales").sum(),
            inventory_sales_ratio=0.5,
        )
        return as_inputs(careers.drop("deals", "worked", "mean_price"), markets)

    def prices(self, market: int) -> Array:
        """The mean price of each year. It swings only in the years that are seen."""
        rng, swing = np.random.default_rng(market), np.zeros(self.span)
        for t in range(YEARS_BEFORE, self.span):
            swing[t] = 0.6 * swing[t - 1] + rng.normal(0, 0.04) * (t < YEARS_BEFORE + self.n_years)
        return 400_000 * np.exp(rng.normal(0, 0.2) + swing)

    @property
    def span(self) -> int:
        """All the years that are solved for."""
        return YEARS_BEFORE + self.n_years + YEARS_AFTER

    @property
    def entrants(self) -> Array:
        """The shares of entrants by level."""
        return softmax(-((LEVELS - 22) ** 2) / 72) if self.by_talent else 1.0 * (LEVELS == 0)

    @property
    def appeal(self) -> Array:
        """What an agent of each level wins, relative to others."""
        return np.exp(0.08 * LEVELS) if self.by_talent else 3.0 + np.minimum(LEVELS, 25)

    def moves(self, deals: Array) -> Array:
        """By year and level, the chances of the next level."""
        if self.by_talent:
            steps = softmax(-((LEVELS - 6 - 0.8 * LEVELS[:, None]) ** 2) / 50, axis=1)
            return np.broadcast_to(steps, (len(deals), *steps.shape))
        odds = deals[..., None] / (deals[..., None] + DISPERSION)
        return softmax(nbinom.logpmf(LEVELS, DISPERSION, 0.5) + LEVELS * np.log(2 * odds), axis=-1)

    def _careers(self, market: int, n_agents: int, rng: np.random.Generator) -> pl.DataFrame:
        path = _solve(replace(self, winds_down=0.0), market, 0.0, 0)
        prices, years = self.prices(market), []
        moves = self.moves(path.deals).cumsum(axis=-1)
        ids, level, n_ever = np.zeros(0, int), np.zeros(0, int), 0
        for t in range(YEARS_BEFORE + self.n_years):
            stays = rng.random(len(ids)) < path.stay[t, level]
            n_new = rng.binomial(round(POTENTIAL_ENTRANTS * n_agents), path.enter[t])
            gone, worked = ids[~stays], self.winds_down * rng.random((~stays).sum()) + 1e-9
            last_deals = rng.poisson(worked * path.deals[t, level[~stays]])
            ids = np.r_[ids[stays], n_ever + np.arange(n_new)]
            level = np.r_[level[stays], rng.choice(LEVELS, n_new, p=self.entrants)]
            rates, n_ever = path.deals[t, level], n_ever + n_new
            level = (moves[t, level, :-1] < rng.random((len(ids), 1))).sum(axis=1)
            deals = rng.poisson(rates) if self.by_talent else level
            columns = {
                "agent_id": np.r_[ids, gone],
                "deals": np.r_[deals, last_deals],
                "worked": np.r_[np.ones(len(ids)), worked],
            }
            years.append(
                pl.DataFrame(columns).with_columns(
                    agent_id=pl.format(f"M{market:02d}-{{}}", "agent_id"),
                    market=pl.lit(f"M{market:02d}"),
                    year=pl.lit(FIRST_YEAR - YEARS_BEFORE + t, pl.Int64),
                    mean_price=prices[t],
                )
            )
        return pl.concat(years)


@cache
def _solve(industry: Industry, market: int, cut: float, start: int) -> Path:
    """Perfect foresight from `start` on. Before it, choices are those made without the cut."""
    span, appeal, entrants = industry.span, industry.appeal, industry.entrants
    fee = (1 - cut) * COMMISSION_SHARE * industry.prices(market) / 100_000
    earlier = _solve(industry, market, 0.0, 0) if start else None

    def respond(competition: Array) -> tuple[Array, Path]:
        deals = industry.sides * appeal / np.exp(competition)[:, None]
        moves, value, index = industry.moves(deals), 0 * appeal, 0 * deals
        payoff = industry.revenue_coefficient * fee[:, None] * deals + industry.constant
        for t in [span - 1] * 30 + [*range(span - 1, -1, -1)]:
            index[t] = payoff[t] + DISCOUNT * moves[t] @ value
            value = np.logaddexp(0, index[t])
        stay, enter = expit(index), expit(index @ entrants - industry.entry_cost)
        if earlier:
            stay[:start], enter[:start] = earlier.stay[:start], earlier.enter[:start]
        mass, last = 0 * deals, 0 * appeal
        for t in range(span):
            mass[t] = last * stay[t] + POTENTIAL_ENTRANTS * enter[t] * entrants
            last = mass[t] @ moves[t]
        return np.log(mass @ appeal) - competition, Path(enter, stay, deals, mass.sum(axis=1))

    guess = np.full(span, np.log(2 * entrants @ appeal))
    at_rest = anderson(
        lambda x: respond(x)[0], guess, alpha=0.15, M=8, f_tol=1e-4, maxiter=500, line_search=None
    )
    return respond(at_rest)[1]
