"""Sales drawn from eq. 3, at dates that do not depend on prices."""

from datetime import date

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS
from mansard.estimation.contract.result import Array
from mansard.estimation.contract.settings import Frequency


def simulate(
    log_index: Array,
    n_parcels: int,
    rng: np.random.Generator,
    *,
    sigma: float = 0.1,
    price_noise: float = 0.0,
    sale_rate: float = 0.05,
    frequency: Frequency = "quarter",
    start: date = date(2010, 1, 1),
) -> pl.DataFrame:
    """Each parcel sells with chance `sale_rate` a period. `sigma` is the annual volatility."""
    months = MONTHS[frequency]
    shocks = rng.normal(0, sigma * np.sqrt(months / 12), (n_parcels, len(log_index)))
    log_prices = rng.normal(12.5, 0.4, (n_parcels, 1)) + log_index + shocks.cumsum(axis=1)
    parcel, period = np.nonzero(rng.random(log_prices.shape) < sale_rate)
    month = np.datetime64(start, "M") + period * months + rng.integers(0, months, len(period))
    return pl.DataFrame(
        {
            "parcel_id": parcel.astype(str),
            "sale_date": month.astype("datetime64[D]") + rng.integers(0, 28, len(period)),
            "sale_price": np.exp(
                log_prices[parcel, period] + rng.normal(0, price_noise, len(period))
            ),
        }
    )
