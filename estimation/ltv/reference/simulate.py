"""Deeds drawn from the model (eqs. 18 to 20), with the truth that lies behind them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.loans import share_owed
from mansard.estimation.ltv.model import CASH_LOG_LTV

START = np.datetime64("1988-01")
PURCHASE_LTVS = {0: 0.08, 0.6: 0.14, 0.8: 0.4, 0.9: 0.22, 0.97: 0.16}
"""Each with its share of buyers."""


@dataclass(frozen=True)
class Market:
    """The model's input frames; and by quarter, the true share of owners who are underwater."""

    data: dict[str, pl.DataFrame]
    share_underwater: Array
    values: pl.DataFrame
    """In the last quarter, each parcel's `true_value`, and the `offer` that a sale would bring."""


@dataclass(frozen=True)
class Departures:
    """From the pure walk. Noise is Student's t, and renovations come at a steady rate.

    `flippers` are the share of buyers who renovate at once and resell within a year.
    """

    noise: float = 0.0
    degrees_of_freedom: float = 1e6
    renovations_a_year: float = 0.0
    flippers: float = 0.0
    gain: float = 0.4
    gain_sd: float = 0.25

    def errors(self, n: int, rng: np.random.Generator) -> Array:
        """Of log prices."""
        return self.noise * rng.standard_t(self.degrees_of_freedom, n)

    def gains(self, is_flipped: NDArray[np.bool_], rng: np.random.Generator) -> Array:
        """A quarter's, in log value."""
        is_done = is_flipped | (rng.random(len(is_flipped)) < self.renovations_a_year / 4)
        return is_done * rng.normal(self.gain, self.gain_sd, len(is_flipped))


PURE_WALK = Departures()


def boom_and_bust(n_quarters: int) -> Array:
    """A log index that rises by half, and gives most of that back at the end."""
    return np.interp(np.linspace(0, 1, n_quarters), [0, 0.3, 0.75, 1], [0, 0.05, 0.45, 0.1])


def simulate(
    log_index: Array,
    n_parcels: int,
    rng: np.random.Generator,
    *,
    trade: Mapping[str, float],
    foreclosure: Mapping[str, float] | None = None,
    sigma: float = 0.2,
    entry_share: float = 0.65,
    departures: Departures = PURE_WALK,
    purchase_ltvs: Mapping[float, float] = PURCHASE_LTVS,
) -> Market:
    """Parcels are first sold in the first `entry_share` of the quarters, whatever their price.

    The equations take the terms intercept, log_ltv, time, time_squared, rate_change, size and age.
    """
    n, n_quarters = n_parcels, len(log_index)
    ids = pl.Series("parcel_id", np.arange(n) + 100_000).cast(pl.String)
    days = (START + 3 * np.arange(n_quarters + 1)).astype("datetime64[D]")
    rates = (6.5 + 1.5 * np.cos(np.arange(n_quarters) / 6)).round(2)
    area, built = rng.lognormal(7.35, 0.35, n).round(), rng.integers(1920, 1988, n)
    entry = rng.integers(0, max(int(entry_share * n_quarters), 1), n)
    log_price, loan, rate = rng.normal(12.5, 0.4, n), np.zeros(n), np.ones(n)
    bought, month, underwater = np.zeros(n, int), np.zeros(n, int), np.zeros(n_quarters)
    sales, balances, flipped_in, [own] = [], [], np.full(n, -1), rng.spawn(1)
    for t in range(n_quarters):
        log_price += log_index[t] - log_index[max(t - 1, 0)] + rng.normal(0, sigma / 2, n)
        log_price += departures.gains(flipped_in == t, own)
        owed, years = loan * share_owed(rate, 3.0 * t + 2 - month), (t - bought) / 4
        terms = {
            "intercept": np.ones(n),
            "log_ltv": np.where(owed > 0, np.log(np.maximum(owed, 1)) - log_price, CASH_LOG_LTV),
            "time": years,
            "time_squared": years**2,
            "rate_change": (owed > 0) * (rates[t] - rate) / 100,
            "size": area / 1000,
            "age": 1988 + t / 4 - built,
        }
        seized, traded = (
            (entry < t)
            & bool(each)
            & (sum(b * terms[k] for k, b in each.items()) > rng.normal(size=n))
            for each in (foreclosure or {}, trade)
        )
        sold = np.flatnonzero(seized | traded | (entry == t) | (flipped_in == t))
        day, price = days[t] + rng.integers(0, 90, len(sold)), np.exp(log_price[sold])
        price *= np.exp(departures.errors(len(sold), own))
        is_flipper = own.random(len(sold)) < departures.flippers
        flipped_in[sold] = np.where(is_flipper, t + own.integers(1, 5, len(sold)), -1)
        ltv = rng.choice(list(purchase_ltvs), len(sold), p=list(purchase_ltvs.values()))
        sellers = np.full(n, np.nan)
        sellers[sold] = np.where(entry[sold] < t, owed[sold], np.nan)
        loan[sold], rate[sold], bought[sold] = (ltv * price).round(), rates[t], t
        month[sold] = (day.astype("datetime64[M]") - START).astype(int)
        owed, is_owned = loan * share_owed(rate, 3.0 * t + 2 - month), entry <= t
        underwater[t] = np.mean(owed[is_owned] > np.exp(log_price[is_owned]))
        deed = {"sale_date": day, "sale_price": price, "mortgage_amount": loan[sold]}
        home = {
            "is_foreclosure": seized[sold],
            "living_area": area[sold],
            "year_built": built[sold],
        }
        sales.append(pl.DataFrame({"parcel_id": ids[sold], **deed, **home}))
        owing = {
            "balance": owed,
            "seller_balance": sellers,
            "rate": np.where(loan > 0, rate, np.nan),
        }
        frame = pl.DataFrame(
            {"parcel_id": ids, "period": days[t].item(), **owing}, nan_to_null=True
        )
        balances.append(frame.filter(is_owned))
    data = {
        "sales": pl.concat(sales),
        "balances": pl.concat(balances),
        "rates": pl.DataFrame({"date": days[:-1], "rate": rates}),
    }
    value, offer = np.exp(log_price), np.exp(log_price + departures.errors(n, own))
    return Market(
        data, underwater, pl.DataFrame({"parcel_id": ids, "true_value": value, "offer": offer})
    )
