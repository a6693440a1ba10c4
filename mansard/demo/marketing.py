"""The listings behind the sales, those that never sold, and the offers turned down."""

import numpy as np
import polars as pl

from mansard.demo.town import END, N_QUARTERS, Town, days_in_quarter


def list_homes(
    town: Town, homes: pl.DataFrame, sales: pl.DataFrame, rng: np.random.Generator
) -> pl.DataFrame:
    """Where prices rise, homes sell sooner, and fewer go below list."""
    momentum = town.returns()
    heat = 1 / (1 + np.exp(0.2 - 38 * momentum))
    listings = pl.concat(
        [_sold(sales, heat, rng), _unsold(town, homes, sales, heat, rng)], how="diagonal_relaxed"
    ).sort("list_date", "home", maintain_order=True)
    return listings.with_columns(
        listing_id=pl.format("S{}{}", town.code, pl.int_range(pl.len()) + 100_000)
    )


def rejected_offers(listings: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Low offers, about one in each 50 days on the market."""
    days = listings["days"].to_numpy()
    rows = np.repeat(np.arange(listings.height), rng.poisson(np.maximum(days - 7, 0) / 50))
    made = listings[rows]
    delay = (rng.random(len(rows)) * (days[rows] - 7)).astype(int) + 1
    low = np.exp(-0.06 - np.abs(rng.normal(0, 0.05, len(rows))))
    return pl.DataFrame(
        {
            "listing_id": made["listing_id"],
            "offer_date": made["list_date"].to_numpy() + delay,
            "amount": (made["list_price"].to_numpy() * low).round(-3),
        }
    )


def _mean_days(heat: np.ndarray) -> np.ndarray:
    return 105 - 95 * heat


def _sold(sales: pl.DataFrame, heat: np.ndarray, rng: np.random.Generator) -> pl.DataFrame:
    n, price = sales.height, sales["price"].to_numpy()
    warmth = heat[sales["quarter"].to_numpy()]
    draw = rng.random(n)
    gap = np.select(
        [draw > warmth, draw < warmth**3 / 4],
        [rng.gamma(3, 0.014, n), -rng.gamma(2, 0.01, n)],
    )
    days = rng.geometric(1 / _mean_days(warmth))
    contract = sales["day"].to_numpy() - rng.integers(25, 50, n)
    return sales.with_columns(
        status=pl.lit("Closed"),
        list_price=np.where(gap == 0, price, (price * np.exp(gap)).round(-2)),
        list_date=contract - days,
        contract_date=contract,
        off_market_date=contract,
        days=days,
    )


def _unsold(
    town: Town, homes: pl.DataFrame, sales: pl.DataFrame, heat: np.ndarray, rng: np.random.Generator
) -> pl.DataFrame:
    """Listings that ran out, and those still for sale when the data end."""
    typical = sales.height / N_QUARTERS
    quarter = np.repeat(np.arange(N_QUARTERS), rng.poisson(typical * 0.35 * (1 - heat)))
    quarter = np.concatenate([quarter, np.full(int(typical * 0.6), N_QUARTERS - 1)])
    n = len(quarter)
    chosen = homes[rng.integers(0, homes.height, n)]
    began, term = days_in_quarter(quarter, rng), rng.choice([60, 90, 120, 180], n)
    is_active = began + term > END
    log_price = chosen["log_value"].to_numpy() + np.cumsum(town.returns())[quarter]
    return chosen.with_columns(
        status=np.where(is_active, "Active", rng.choice(["Expired", "Withdrawn"], n)),
        list_price=np.exp(log_price + rng.normal(0.06, 0.15, n)).round(-3),
        list_date=began,
        off_market_date=np.where(is_active, np.datetime64("NaT"), began + term),
        days=np.minimum(term, (END - began).astype(int)),
    )
