"""Homes whose prices wander, and whose owners sell, refinance or are foreclosed on."""

import numpy as np
import polars as pl

from mansard.demo.town import Town, days_in_quarter, mortgage_rate
from mansard.estimation.ltv.loans import share_owed

ANNUAL_VOLATILITY = 0.1


def build_homes(town: Town, rng: np.random.Generator) -> pl.DataFrame:
    """The housing stock, with each home's log value at the start."""
    n = town.n_homes
    size = rng.normal(0, 0.33, n)
    lot = rng.normal(-1.4, 0.5, n) + size / 2
    district, built = rng.integers(0, 4, n), rng.integers(1920, 2002, n)
    quality = 0.65 * size + 0.06 * lot + 0.05 * district + 0.001 * (built - 1960)
    streets = np.array(["Gable", "Dormer", "Cornice", "Rafter", "Eave", "Lintel", "Truss"])
    return pl.DataFrame(
        {
            "home": np.arange(n),
            "town": town.name,
            "parcel_id": [f"0{town.code}-{i:05d}" for i in range(n)],
            "address": [f"{i // 7 + 1} {streets[i % 7]} St" for i in range(n)],
            "postal_code": [f"000{town.code}{each}" for each in district],
            "living_area": (1_800 * np.exp(size)).round().astype(int),
            "lot_acres": np.exp(lot).round(2),
            "bedrooms": np.clip(3.2 + 2 * size + rng.normal(0, 0.5, n), 1, 7).round().astype(int),
            "bathrooms": np.clip(4.2 + 3 * size + rng.normal(0, 0.8, n), 2, 9).round() / 2,
            "year_built": built,
            "log_value": np.log(town.typical_price) + quality + rng.normal(0, 0.1, n),
        }
    )


def trade(
    town: Town, homes: pl.DataFrame, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sales and the refinancings. Low equity slows sales and brings on foreclosures."""
    n = homes.height
    log_value = homes["log_value"].to_numpy().copy()
    loan, rate = np.exp(log_value) * rng.uniform(0.2, 0.8, n), np.full(n, 6.5)
    began = np.zeros(n)
    sales, refinancings = [], []
    for quarter, growth in enumerate(town.returns()):
        log_value += growth + rng.normal(0, ANNUAL_VOLATILITY / 2, n)
        owed = loan * share_owed(rate, 3 * (quarter - began))
        log_ltv = np.where(owed > 0, np.log(np.maximum(owed, 1)) - log_value, -3)
        foreclosed = rng.normal(size=n) < -2.55 + 1.0 * log_ltv
        sold = foreclosed | (rng.normal(size=n) < -2.05 - 0.15 * log_ltv)
        cheaper = rate > mortgage_rate(quarter) + 1
        refinanced = ~sold & cheaper & (owed > 0) & (log_ltv < -0.2) & (rng.random(n) < 0.03)

        price = np.exp(log_value).round(-2)
        purchase_ltv = rng.choice([0, 0.7, 0.8, 0.9, 0.97], n, p=[0.08, 0.12, 0.4, 0.22, 0.18])
        loan = np.select([sold, refinanced], [price * purchase_ltv, owed * 1.05], loan).round(-2)
        rate[sold | refinanced], began[sold | refinanced] = mortgage_rate(quarter), quarter
        events = pl.DataFrame(
            {
                "home": np.arange(n),
                "quarter": quarter,
                "day": days_in_quarter(np.full(n, quarter), rng),
                "price": price,
                "loan": loan,
                "is_foreclosure": foreclosed,
            }
        )
        sales.append(events.filter(sold))
        refinancings.append(events.filter(refinanced))
    return (
        pl.concat(sales).join(homes, on="home", maintain_order="left"),
        pl.concat(refinancings).join(homes, on="home", maintain_order="left"),
    )
