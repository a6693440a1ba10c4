"""The selling_time model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import ResultTable, integer, interval, number, text
from mansard.estimation.contract.declaration import LIST_PRICE, SALE, TIME_ON_MARKET, Model
from mansard.estimation.selling_time.settings import SellingTimeSettings

SALE_CHANCES = ResultTable(
    "sale_chances",
    "Each active listing's chance of an accepted offer.",
    text("listing_id", "The listing."),
    integer("horizon_days", "30, 60 or 90 days from the end of the data."),
    number("list_price", "Its first list price, dollars."),
    integer("days_on_market", "So far, days."),
    number("probability", "Chance of a sale within the horizon, before any withdrawal, 0 to 1."),
    *interval("probability"),
    number("probability_if_kept", "The same if it is not withdrawn and does not expire, 0 to 1."),
    key="listing_id horizon_days",
    is_bulky=True,
    is_local=True,
)

MODEL = Model(
    "selling_time",
    SellingTimeSettings,
    needs={"listings": (*SALE, TIME_ON_MARKET, LIST_PRICE)},
    pooled=True,
    tables=[SALE_CHANCES],
)
