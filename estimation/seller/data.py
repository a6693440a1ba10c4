"""Each listing's history by period, built from the listings and their rejected offers."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import least_squares
from mansard.estimation.seller.problem import Spells
from mansard.estimation.seller.settings import SellerSettings

MIN_OFFERS = 20
MAX_DEVIATIONS = 5
# The offers table is taken to cover this many days before its first offer and after its last.
MARGIN_DAYS = 30
# A price this near the list price is at it, as 300,000 is at 299,900.
AT_LIST = 0.0005
# An offer that comes within so many days before the accepted one was outbid, not refused.
RIVAL_DAYS = 3


@dataclass(frozen=True)
class Histories:
    """`periods` are those that each listing was seen through, that of its sale included."""

    spells: Spells
    periods: Array
    is_sold: np.ndarray
    share_recorded: float
    warnings: list[str]


def histories(
    listings: pl.DataFrame, offers: pl.DataFrame | None, x: Array, settings: SellerSettings
) -> Histories:
    """`x` is the design matrix of demand. Prices far from a regression on it count as unknown."""
    is_sold = listings["outcome"].is_in(["sold", "pending"]).to_numpy()
    elapsed = listings["days_on_market"].to_numpy() / settings.period_days
    is_extended = settings.specification == "extended"
    unsold = np.floor(elapsed + 0.5 * is_extended)
    periods = np.where(is_sold, np.maximum(np.ceil(elapsed), 1), unsold).astype(np.int64)
    waiting, log_list = periods - is_sold, np.log(listings["list_price"].to_numpy())
    is_recorded, refused, warnings = _refusals(listings, offers, waiting, is_sold, settings)

    closed = np.flatnonzero(listings["outcome"] == "sold")
    owner = np.r_[closed, refused["row"].to_numpy()].astype(np.int64)
    sign = np.r_[np.ones(len(closed)), -np.ones(refused.height)]
    y = np.log(np.r_[listings["sale_price"].to_numpy()[closed], refused["amount"].to_numpy()])
    is_full_price = is_extended & (np.abs(y - log_list[owner]) < AT_LIST)
    y = np.where(is_full_price, log_list[owner], y)
    is_priced = np.isfinite(y)
    for group in [is_priced & ~is_full_price & (sign == side) for side in (1, -1)]:
        if group.sum() > 2 * x.shape[1]:
            residuals = least_squares(y[group], x[owner[group]]).residuals
            is_priced[group] = np.abs(residuals) <= MAX_DEVIATIONS * residuals.std() + 1e-9
    if n_wild := int((np.isfinite(y) & ~is_priced).sum()):
        warnings.append(
            f"{n_wild:,} price(s) lie over {MAX_DEVIATIONS} standard deviations from those of like "
            "listings, and count as unknown."
        )

    def count(rows: np.ndarray) -> np.ndarray:
        return np.bincount(owner[rows], minlength=listings.height)

    n_empty = waiting * is_recorded - count(sign < 0)
    spells = Spells(
        log_list,
        waiting * ~is_recorded,
        n_empty * (n_empty.sum() > 0),
        count(~is_priced & (sign < 0)),
        is_sold - count(is_priced & (sign > 0)),
        owner[is_priced],
        (y - log_list[owner])[is_priced],
        sign[is_priced],
    )
    return Histories(spells, periods.astype(float), is_sold, float(is_recorded.mean()), warnings)


def _refusals(
    listings: pl.DataFrame,
    offers: pl.DataFrame | None,
    waiting: np.ndarray,
    is_sold: np.ndarray,
    settings: SellerSettings,
) -> tuple[np.ndarray, pl.DataFrame, list[str]]:
    """Which listings have their offers on record, each refusal's row and amount, and warnings.

    The paper counts a period's best offer, so that what it finds depends on the period's length.
    """
    nobody = np.zeros(listings.height, bool)
    none = pl.DataFrame(schema={"row": pl.Int64, "amount": pl.Float64})
    if offers is None or offers.is_empty() or not settings.use_offers:
        return nobody, none, []
    dates, margin = offers["offer_date"].to_numpy(), np.timedelta64(MARGIN_DAYS, "D")
    began = listings["began_on"].to_numpy()
    is_recorded = (began >= dates.min() - margin) & (
        began + listings["days_on_market"].to_numpy() <= dates.max() + margin
    )
    day = (pl.col("offer_date") - pl.col("began_on")).dt.total_days()
    if settings.specification == "paper":
        turn, unit, last = (day / settings.period_days).ceil().clip(1), "period", "last period"
        is_refused = pl.col("turn") <= pl.col("waiting")
    else:
        turn, unit, last = day, "day", f"last {RIVAL_DAYS} days before its contract"
        is_refused = ~pl.col("is_sold") | (day <= pl.col("days_on_market") - RIVAL_DAYS)
    made = (
        listings.select(
            "listing_id", "began_on", "days_on_market", waiting=waiting, is_sold=is_sold
        )
        .with_row_index("row")
        .filter(is_recorded)
        .join(offers, on="listing_id")
        .with_columns(day=day, turn=turn)
    )
    within = made.filter(pl.col("day").is_between(0, "days_on_market"))
    before = within.filter(is_refused)
    best = (
        before.group_by("row", "turn").agg(pl.col("amount").cast(float).max()).sort("row", "turn")
    )
    if best.height < MIN_OFFERS:
        return nobody, none, [f"Only {best.height} recorded offers are usable, so all are ignored."]
    left_out = (
        (
            made.height - within.height,
            "offer(s) are dated outside their listing's spell, and are left out",
        ),
        (
            within.height - before.height,
            f"offer(s) fall in a listing's {last}, and are left out",
        ),
        (
            before.height - best.height,
            f"offer(s) share a {unit} with a higher one, which alone counts",
        ),
        (
            int((~is_recorded).sum()),
            "listing(s) lie outside the offers' dates, so theirs are unknown",
        ),
    )
    return is_recorded, best, [f"{n:,} {text}." for n, text in left_out if n]
