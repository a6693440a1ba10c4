"""Sales drawn from the model."""

from datetime import date

import numpy as np
import polars as pl

from mansard.estimation.heat.model import Seller

VALUE = {"intercept": 8.0, "log_living_area": 0.6, "bathrooms": 0.05}


def simulate(
    seller: Seller,
    n_sales: int,
    rng: np.random.Generator,
    *,
    start: date = date(2020, 1, 1),
    n_days: int = 366,
    quality_sd: float = 0.1,
) -> pl.DataFrame:
    """Completed sales whose log value is `VALUE` applied to the home, plus unobserved quality."""
    share, days, _ = seller.moments()
    area = np.exp(rng.normal(7.5, 0.35, n_sales))
    bathrooms = rng.integers(1, 5, n_sales).astype(float)
    log_value = (
        VALUE["intercept"]
        + VALUE["log_living_area"] * np.log(area)
        + VALUE["bathrooms"] * bathrooms
        + rng.normal(0, quality_sd, n_sales)
    )
    list_price = np.exp(log_value + seller.log_markup)
    below = rng.random(n_sales) < share
    return pl.DataFrame(
        {
            "sale_date": np.datetime64(start) + rng.integers(0, n_days, n_sales),
            "list_price": list_price,
            "sale_price": list_price * np.exp(-seller.log_discount * below),
            "days_on_market": rng.geometric(1 / days, n_sales),
            "living_area": area,
            "bathrooms": bathrooms,
        }
    )
