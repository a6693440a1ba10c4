"""Careers in simulated markets, in the shape of sql/inputs/agents/."""

import numpy as np
import polars as pl
from scipy.special import expit

from mansard.estimation.agents.model import DOLLARS
from mansard.estimation.contract.result import Array, Data

FIRST_YEAR = 1998
# Skill is last year's deals, capped, on about the scale of the paper's Table A1.
SKILL_CAP, SKILL_MEAN, SKILL_SCALE = 20, 6.3, 13.2


def simulate(
    n_markets: int,
    n_years: int,
    n_agents: int,
    rng: np.random.Generator,
    *,
    revenue_coefficient: float = 3.0,
    constant: float = 0.3,
    thetas: tuple[float, float] = (1.27, 0.9),
) -> Data:
    """Markets that start with `n_agents` each. Agents are myopic: their discount factor is 0."""
    markets = [
        _market(
            f"M{k:02d}", n_years, n_agents, rng, (revenue_coefficient, constant), np.array(thetas)
        )
        for k in range(n_markets)
    ]
    return as_inputs(*(pl.concat(each[k] for each in markets) for k in (0, 1)))


def as_inputs(careers: pl.DataFrame, markets: pl.DataFrame) -> Data:
    """What a feed of whole years shows of agents in business. Traits that are absent are null."""
    traits = {"licensed_from": int, "licensed_to": int, "experience": int}
    traits_and_texts = traits | {"gender": str, "firm": str}
    year = pl.col("year")
    return {
        "activity": careers.filter(pl.col("listings") + pl.col("purchases") > 0).with_columns(
            pl.lit(None).cast(kind).alias(name)
            for name, kind in traits_and_texts.items()
            if name not in careers
        ),
        "markets": markets.with_columns(
            is_partial=False,
            is_ratio_partial=year == year.min(),
            opening_year=year.min(),
            first_whole_year=year.min(),
            last_whole_year=year.max(),
        ),
        "rules": pl.DataFrame({"agent_exits": "lasting", "skill_cap": SKILL_CAP}),
    }


def _market(
    name: str,
    n_years: int,
    n: int,
    rng: np.random.Generator,
    beta: tuple[float, float],
    thetas: Array,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    ids, deals, born = np.arange(n), rng.gamma(1.2, 6, n).round(), rng.integers(-15, 0, n)
    price, boom, slack, n_ever = 400_000 * rng.lognormal(0, 0.3), 0.0, 0.0, n
    years, totals = [], []
    for t in range(n_years):
        n_new = rng.poisson(0.13 * n) if t else 0
        is_new = np.r_[np.zeros(len(ids), bool), np.ones(n_new, bool)]
        ids, deals, born = (
            np.r_[ids, n_ever + np.arange(n_new)],
            np.r_[deals, np.zeros(n_new)],
            np.r_[born, [t] * n_new],
        )
        skill, n_ever = (np.minimum(deals, SKILL_CAP) - SKILL_MEAN) / SKILL_SCALE, n_ever + n_new
        appeal = np.exp(np.outer(thetas, skill))
        is_active, luck = np.ones(len(ids), bool), rng.logistic(size=len(ids))
        for _ in range(4 * (t > 0)):
            shares = appeal / (appeal * is_active).sum(axis=1, keepdims=True)
            sides = shares[0] * expit(0.8 - 0.7 * slack + 0.2 * skill) + 0.69 * shares[1]
            revenue = 0.015 * 5.5 * n * price * np.exp(0.7 * boom) * sides / DOLLARS
            is_active = is_new | (luck < beta[0] * revenue + beta[1])
        boom, slack = 0.7 * boom + rng.normal(0, 0.08), 0.7 * slack + rng.normal(0, 0.2)
        shares = appeal * is_active * rng.lognormal(0, 0.3, appeal.shape)
        shares /= shares.sum(axis=1, keepdims=True)
        listings = rng.multinomial(int(5.5 * n), shares[0])
        sold = rng.binomial(listings, expit(0.8 - slack + 0.2 * skill))
        purchases = rng.multinomial(sold.sum(), shares[1])
        columns = {
            "agent_id": [f"{name}-{each}" for each in ids],
            "listings": listings,
            "listings_sold": sold,
            "sales": sold,
            "purchases": purchases,
            "is_seen_late": True,
            "experience": (t - born).astype(int),
            "gender": np.where(ids % 3 == 0, "M", "F"),
            "firm": [f"Simulated firm {each % 5}" for each in ids],
        }
        years.append(
            pl.DataFrame({"market": name, "year": FIRST_YEAR + t, **columns}).with_columns(
                pl.col("year").cast(pl.Int64)
            )
        )
        totals.append(
            (
                name,
                FIRST_YEAR + t,
                int(listings.sum()),
                int(sold.sum()),
                price * np.exp(boom),
                0.5 * np.exp(slack),
            )
        )
        ids, deals, born = (
            ids[is_active],
            (sold + purchases)[is_active].astype(float),
            born[is_active],
        )
    names = [
        "market",
        "year",
        "new_listings",
        "sales",
        "mean_price",
        "inventory_sales_ratio",
    ]
    return pl.concat(years), pl.DataFrame(totals, names, orient="row")
