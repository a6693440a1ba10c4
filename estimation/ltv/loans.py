"""What is owed in each cell of the panel."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.common.periods import period_number, period_start
from mansard.estimation.contract.result import Array, Data, Skip
from mansard.estimation.ltv.model import CASH, UNKNOWN, Cells
from mansard.estimation.ltv.settings import LtvSettings

MIN_SHARE_KNOWN = 0.5
MIN_SHARE_MORTGAGED = 0.05
REPAID_AT_ONCE = 0.75
"""A balance that falls below this share of the last is that of a new loan."""
REASONABLE_LTVS = (0.7, 0.95)
REASONABLY_DRAWN = (0.25, 0.75)


class Doubt(NamedTuple):
    """By current owner: the least and the most that could reasonably be owed; NaN if unknown."""

    least: Array
    most: Array
    is_assumed: NDArray[np.bool_]
    has_later_loans: bool
    """Whether any owner is seen to borrow after the purchase."""


def share_owed(rate: Array | float, payments: Array) -> Array:
    """The part of a 30-year loan at `rate` percent that is left, as in sql/macros/money.sql."""
    growth = 1 + np.maximum(rate, 1e-6) / 1200
    return np.maximum(1 - (growth**payments - 1) / (growth**360 - 1), 0)


def loan_cells(
    data: Data,
    sales: pl.DataFrame,
    offset: NDArray[np.int64],
    is_closed: NDArray[np.bool_],
    first: int,
    log_index: Array,
    settings: LtvSettings,
    warnings: list[str],
) -> tuple[Array, Cells, Cells, Doubt]:
    """The panel's `first_log_loan`, `log_loan` and `rate_change`, and the doubt about them.

    The work is done on slots: each spell's quarter of purchase, followed by its cells.
    """
    start, price = sales["period"].to_numpy(), sales["sale_price"].to_numpy()
    opening = offset[:-1] + np.arange(len(start))
    spell = np.repeat(np.arange(len(start), dtype=np.int32), np.diff(offset) + 1)
    quarter = (np.arange(len(spell)) - (opening - start)[spell]).astype(np.int16)
    closing = opening[1:][is_closed[:-1]] - 1
    owed, rate = _recorded(data.get("balances"), sales, first, spell, quarter, closing)
    rate[closing] = rate[closing - 1]

    is_new = np.r_[True, ~((owed[1:] <= owed[:-1]) & (owed[1:] >= REPAID_AT_ONCE * owed[:-1]))]
    is_new[opening] = True
    has_later_loans = bool(np.delete(np.diff(owed, prepend=0) > 1, np.r_[opening, closing]).any())
    began = np.flatnonzero(is_new)
    value = price[spell[began]] * np.exp(log_index[quarter[began]] - log_index[start[spell[began]]])
    if (is_blanket := owed[began] > settings.max_origination_ltv * value).any():
        owed[is_blanket[np.cumsum(is_new) - 1]] = np.nan
        warnings.append(
            f"{is_blanket.sum():,} loan(s) are over {settings.max_origination_ltv:g} times the "
            "home's value, as when one covers several parcels, and count as unknown."
        )

    rates = data.get("rates", pl.DataFrame(schema={"date": pl.Date, "rate": pl.Float64})).sort(
        "date"
    )
    latest = (opening + np.diff(offset))[~is_closed]
    is_assumed = np.isnan(owed[latest]) & (settings.assumed_purchase_ltv > 0)
    if settings.assumed_purchase_ltv and (gaps := np.flatnonzero(np.isnan(owed))).size:
        own = _prevailing(rates, sales["sale_date"].to_numpy())
        if np.isnan(own[spell[gaps]]).any():
            warnings.append(f"Assumed loans of unknown rate pay {settings.assumed_rate:g}%.")
        rate[gaps] = np.nan_to_num(own, nan=settings.assumed_rate)[spell[gaps]]
        month = sales.select(period_number(pl.col("sale_date"), "month")).to_series().to_numpy()
        payments = 3 * (first + quarter[gaps].astype(int)) + 2 - month[spell[gaps]]
        left = share_owed(rate[gaps].astype(float), payments)
        owed[gaps] = settings.assumed_purchase_ltv * price[spell[gaps]] * left
        warnings.append(
            f"{len(gaps) / len(owed):.0%} of balances are assumed: a loan of "
            f"{settings.assumed_purchase_ltv:.0%} of the price (models.ltv.assumed_purchase_ltv), "
            "never refinanced. The LTV results are a scenario, not a measurement."
        )
    _check_coverage(owed, sales, warnings)

    change = np.zeros(len(owed), np.float32)
    if settings.specification in ("C", "F"):
        ends = [period_start(first + t + 1, "quarter") for t in range(len(log_index))]
        by_quarter = _prevailing(rates, np.array(ends, "datetime64[D]") - 1)
        if np.isnan(by_quarter).any():
            raise Skip(
                f"Specification {settings.specification} needs rates that start before the "
                "first sale. Load them with `mansard ingest rates`."
            )
        change[:] = np.nan_to_num(by_quarter[quarter] - rate) / 100
    log_loan = np.where(np.isnan(owed), UNKNOWN, CASH).astype(np.float32)
    np.log(owed, out=log_loan, where=owed > 0)
    today = period_start(first + len(log_index) - 1, "quarter")
    lines = _credit_lines(data.get("balances"), sales["parcel_id"].filter(~is_closed), today)
    least, most = _range(
        owed[latest].astype(float), is_assumed, lines, settings.assumed_purchase_ltv
    )
    return (
        log_loan[opening].astype(float),
        np.delete(log_loan, opening),
        np.delete(change, opening),
        Doubt(least, most, is_assumed, has_later_loans),
    )


def _credit_lines(balances: pl.DataFrame | None, parcels: pl.Series, today: date) -> Array:
    """Each parcel's limit, and the part of its balance that is taken to be drawn on it."""
    if balances is None or "credit_limit" not in balances.columns:
        return np.zeros((2, len(parcels)))
    own = parcels.to_frame().join(
        balances.filter(period=today), on="parcel_id", how="left", maintain_order="left"
    )
    return own.select("credit_limit", "credit_drawn").fill_null(0).to_numpy().T


def _range(
    owed: Array, is_assumed: NDArray[np.bool_], lines: Array, assumed_ltv: float
) -> tuple[Array, Array]:
    limit, drawn = lines
    least, most = (
        np.where(is_assumed, owed * ltv / max(assumed_ltv, 1e-9), owed - drawn + share * limit)
        for ltv, share in zip(REASONABLE_LTVS, REASONABLY_DRAWN, strict=True)
    )
    return np.minimum(least, owed), np.maximum(most, owed)


def _recorded(
    balances: pl.DataFrame | None,
    sales: pl.DataFrame,
    first: int,
    spell: NDArray[np.int32],
    quarter: NDArray[np.int16],
    closing: NDArray[np.int64],
) -> tuple[Cells, Cells]:
    """Each slot's balance and its loan's rate; NaN where unknown."""
    if balances is None or balances.is_empty():
        return np.full(len(spell), np.nan, np.float32), np.full(len(spell), np.nan, np.float32)
    n_quarters, row = int(quarter.max()) + 1, sales["parcel"].rle_id().to_numpy()
    rows = sales.select("parcel_id", row=row).unique("row")
    placed = (
        balances.lazy()
        .with_columns(period=period_number(pl.col("period"), "quarter") - first)
        .filter(pl.col("period").is_between(0, n_quarters - 1))
        .join(rows.lazy(), on="parcel_id")
        .select(
            pl.col("balance", "seller_balance", "rate").cast(pl.Float32),
            place=pl.col("row").cast(pl.Int64) * n_quarters + pl.col("period"),
        )
        .collect()
    )
    places = row[spell].astype(np.int64) * n_quarters + quarter

    def by_slot(name: str) -> Cells:
        grid = np.full(rows.height * n_quarters, np.nan, np.float32)
        grid[placed["place"].to_numpy()] = placed[name].to_numpy()
        return grid[places]

    owed = by_slot("balance")
    owed[closing] = by_slot("seller_balance")[closing]
    return owed, by_slot("rate")


def _prevailing(rates: pl.DataFrame, days: NDArray[np.datetime64]) -> Array:
    position = np.searchsorted(rates["date"].to_numpy(), days, side="right")
    return np.r_[np.nan, rates["rate"].to_numpy()][position]


def _check_coverage(owed: Cells, sales: pl.DataFrame, warnings: list[str]) -> None:
    known = 1 - np.isnan(owed).mean()
    amounts = sales.get_column("mortgage_amount", default=pl.Series([0.0])).fill_null(0).to_numpy()
    if known < MIN_SHARE_KNOWN or (owed > 0).mean() < MIN_SHARE_MORTGAGED:
        remedy = (
            "The loans have no rates: load an earlier series with `mansard ingest rates`."
            if (amounts > 0).mean() > MIN_SHARE_KNOWN / 2
            else "ltv needs deeds with mortgage_amount; or, for a scenario with assumed loans, "
            "set models.ltv.assumed_purchase_ltv."
        )
        raise Skip(
            f"A loan balance is known for {(owed > 0).mean():.0%} of parcel-quarters. {remedy}"
        )
    if known < 1:
        warnings.append(
            f"{1 - known:.1%} of parcel-quarters have no known balance. They inform prices, but "
            "not the equations or the LTV distribution."
        )
