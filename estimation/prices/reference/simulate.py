"""Towns with a known index, whose sales include flips and renovations."""

from datetime import date

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array

CLASSES = np.array(["single_family", "condo", "townhouse"])
_TURNOVER = 0.07


def cycles(n_markets: int, n_months: int, rng: np.random.Generator) -> Array:
    """Monthly log indices: a shared boom and bust with seasons, and each market's own walk."""
    years = np.arange(n_months) / 12
    wave = np.sin(2 * np.pi * (years / rng.uniform(6, 14) + rng.random()))
    growth = rng.normal(0.03, 0.02) + rng.uniform(0.02, 0.08) * wave
    common = np.cumsum(growth / 12 + rng.normal(0, 0.01 / np.sqrt(12), n_months))
    own = rng.normal(0, 0.012 / np.sqrt(12), (n_markets, n_months)).cumsum(axis=1)
    return np.asarray(common - 0.015 * np.cos(2 * np.pi * years) + own)


def simulate(
    log_index: Array,
    sales_a_year: float,
    rng: np.random.Generator,
    *,
    market: str = "Simulated",
    described: bool = True,
    flips: float = 0.08,
    renovations: float = 0.05,
    class_growth: tuple[float, ...] = (0.0,),
    start: date = date(2010, 1, 1),
) -> pl.DataFrame:
    """One market's sales, from its monthly log index.

    A share `flips` of homes are bought cheap, improved by 30% or so, and resold in 3 to 15 months.
    Before a share `renovations` of other sales, the home is improved as much. No record shows
    either. Each of the first CLASSES gains its `class_growth` a year on the index.
    """
    n_months, n_homes = len(log_index), int(sales_a_year / _TURNOVER) + 1
    # Flips under way when the records begin are there too.
    n = rng.poisson(sales_a_year * (n_months + 15) / 12 / (1 + flips))
    home, month = rng.integers(0, n_homes, n), rng.integers(-15, n_months, n)
    flipped = rng.random(n) < flips
    n_flips = int(flipped.sum())
    improved = np.r_[rng.random(n) < renovations, np.ones(n_flips)]
    discount = np.r_[0.1 * flipped, np.zeros(n_flips)]
    home, month = (
        np.r_[home, home[flipped]],
        np.r_[month, month[flipped] + rng.integers(3, 16, n_flips)],
    )
    order = np.lexsort((month, home))
    home, month, improved, discount = home[order], month[order], improved[order], discount[order]

    is_first = np.diff(home, prepend=-1) > 0
    held = np.where(is_first, 0, np.diff(month, prepend=0)) / 12
    shocks = rng.normal(0, 0.025 * np.sqrt(held)) + improved * rng.gamma(4, 0.075, len(home))
    total = shocks.cumsum()
    condition = total - (total - shocks)[is_first][is_first.cumsum() - 1]
    size, district = rng.normal(0, 0.35, n_homes), rng.integers(0, 4, n_homes)
    kind = rng.integers(0, len(class_growth), n_homes)
    worth = 12.6 + 0.7 * size + 0.1 * district - 0.2 * kind + rng.normal(0, 0.13, n_homes)
    level = log_index[month.clip(0, n_months - 1)] + np.take(class_growth, kind[home]) * month / 12
    noise = 0.04 * rng.standard_t(5, len(home))
    days = (np.datetime64(start, "M") + month).astype("datetime64[D]")
    sales = pl.DataFrame(
        {
            "market": market,
            "home_key": pl.Series(home).cast(pl.String),
            "sale_date": days + rng.integers(0, 28, len(home)),
            "sale_price": np.exp(worth[home] + level + condition - discount + noise),
            "property_class": pl.Series(CLASSES).gather(kind[home]),
            "postal_code": pl.Series(district[home]).cast(pl.String),
            "living_area": 1_800 * np.exp(size[home]),
            "bedrooms": (3 + 2 * size + rng.normal(0, 0.5, n_homes)).round().clip(1)[home],
            "year_built": rng.integers(1920, start.year - 2, n_homes)[home],
        }
    ).filter((month >= 0) & (month < n_months))
    return sales if described else sales.drop("living_area", "bedrooms", "year_built")
