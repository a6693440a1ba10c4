"""State variables. They are rebuilt from the core tables whenever data or settings change."""

from mansard.estimation.contract.columns import (
    boolean,
    day,
    integer,
    number,
    text,
)
from mansard.schemas.inputs.vocabularies import PROPERTY_CLASSES
from mansard.schemas.tables.base import table

_MARKET = ("market", "Market, after markets.groups.")
_YEAR = ("year", "Calendar year.")
_ACTIVITY = (
    (integer, "new_listings", "Listings begun, count."),
    (integer, "sales", "Listings closed, count."),
    (number, "mean_price", "Mean sale price, dollars."),
    (number, "listings_value", "new_listings times mean_price, dollars."),
)
_RATIO_PARTIAL = (
    "is_ratio_partial",
    "Whether the data cover only part of the year before, which inflates the ratio.",
)

market_month = table(
    "state.market_month",
    "Listings, sales and inventory by market and month.",
    text(*_MARKET),
    day("month", "First day of the month."),
    *(column(name, comment) for column, name, comment in _ACTIVITY),
    integer("removals", "Listings that left the market, sold or not, count."),
    integer("inventory", "Listings through this month less removals through the last, count."),
    number("inventory_sales_ratio", "Inventory over last calendar year's sales, years of supply."),
    boolean(*_RATIO_PARTIAL),
)

market_year = table(
    "state.market_year",
    "Listings, sales and inventory by market and year.",
    text(*_MARKET),
    integer(*_YEAR),
    *(column(name, comment) for column, name, comment in _ACTIVITY),
    number("inventory_sales_ratio", "Mean of the monthly ratios, years of supply."),
    boolean("is_partial", "Whether the data cover only part of the year."),
    boolean(*_RATIO_PARTIAL),
)

loan_balance = table(
    "state.loan_balance",
    "What each parcel's owner owes, from its first sale on, where the loan is known.",
    text("parcel_id", "The parcel."),
    text(*_MARKET),
    day("period", "First day of the quarter."),
    number("balance", "Principal of all liens at the quarter's end, dollars; 0 without any."),
    number("seller_balance", "In a quarter of sale, what the seller would have owed, dollars."),
    number("rate", "Rate of the first lien, percent a year."),
    number("credit_limit", "Limit of open credit lines, dollars; `balance` has the drawn share."),
    boolean("is_bank_owned", "Whether a lender has seized the home, and not yet resold it."),
)

sales = table(
    "state.sales",
    "Each deed and closed listing, and whether the models of prices and loans use it as a sale.",
    text(*_MARKET),
    text("parcel_id", "The parcel, or else the address."),
    day("sale_date", "Day of the sale."),
    number("sale_price", "Sale price, dollars."),
    boolean("is_used", "Whether it counts as a market sale."),
    text("reason", "The first rule that leaves it out; null if it is used."),
    text("explanation", "That rule in words."),
    text("home_key", "Shared by a market's sales of one home; null if the home is unknown."),
    text("property_class", f"{', '.join(PROPERTY_CLASSES)}, or null."),
    boolean("is_foreclosure", "Whether it is a lender's sale after foreclosure."),
    text("kind", "deeds or listings."),
    integer("load_id", "The load, in quality.loads."),
    integer("row_number", "Its line in that load's file."),
)

warnings = table(
    "state.warnings",
    "Limits of each market's state variables.",
    text(*_MARKET),
    text("subject", "inventory, agents, sales, loans, markets or groups."),
    text("warning", "The limit."),
)
