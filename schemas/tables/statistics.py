"""The plain figures of a market report, and the listings behind them."""

from mansard.estimation.contract.columns import boolean, day, integer, number, text
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.schemas.tables.base import table
from mansard.schemas.tables.core import column_of

_MEASURES = (
    (integer, "closed_sales", "Sales that closed in the period, count."),
    (number, "median_price", "Their median price, dollars."),
    (number, "median_price_per_sqft", "Their median of price over living area, dollars."),
    (number, "median_days_on_market", "Their median time from listing to contract, days."),
    (number, "sale_to_original_list", "Their mean of price over first list price, ratio."),
    (number, "sale_to_list", "Their mean of price over last list price, ratio."),
    (number, "share_above_list", "Those that sold above the last list price, 0 to 1."),
    (number, "share_with_price_cut", "Those whose last list price was below the first, 0 to 1."),
    (number, "share_pending_in_two_weeks", "Those under contract within 14 days, 0 to 1."),
    (integer, "new_listings", "Listings begun in the period, count."),
    (integer, "pending_sales", "Contracts signed in the period, count."),
    (integer, "active_listings", "Homes for sale at the period's end, or the data's, count."),
    (number, "months_of_supply", "active_listings over the period's sales a month, months."),
)


def _change(name: str) -> str:
    if name.startswith(("share_", "sale_to_")):
        return f"{name} less that of a year earlier: 0.02 is 2 points."
    return f"Change in {name} on a year earlier: 0.05 is 5%."


market_stats = table(
    "state.market_stats",
    "Sales, prices, time on market and supply. What the data cannot show is null.",
    text("market", "Market, after markets.groups; `all` is all markets together."),
    text("segment_type", "all, property_class, postal_code, price_band or bedrooms."),
    text("segment", "The class, code, band or number; `all`; or `unknown`."),
    text("frequency", "month, quarter, year or trailing_year."),
    day("period", "First day of the period; for a trailing year, of its last month."),
    *(column(name, comment) for column, name, comment in _MEASURES),
    boolean("is_partial", "Whether the data hold only some of the period's sales."),
    boolean("is_thin", "Whether there are under 10 sales, so that medians and shares jump."),
    *(number(f"{name}_change", _change(name)) for _, name, _ in _MEASURES),
    boolean(
        "is_selective",
        "Whether the export holds mostly the period's quick sales, or its slow ones. Days on "
        "market, and the figures against list price, are then null.",
    ),
    number(
        "share_unsold",
        "Of the listings that left the market in the period, those withdrawn or expired, 0 to 1.",
    ),
    number("share_unsold_change", _change("share_unsold")),
)

listings = table(
    "state.listings",
    "Each marketing spell as the models see it: a listing, with the unsold ones that it relists.",
    text("market", "Market, after markets.groups."),
    text("listing_id", "The spell's last listing."),
    text("status", "active, pending, closed, withdrawn, expired or canceled."),
    text("property_class", "As in state.sales."),
    text("property_type", "In the MLS's words."),
    text("postal_code", "Postal code."),
    day("list_date", "Day the spell began; from its days on market where the feed has none."),
    day("off_market_date", "Day it left the market."),
    day("close_date", "Day the sale closed."),
    integer(
        "days_on_market", "From its first listing to its contract, or as the feed counts, days."
    ),
    number("original_list_price", "First list price, dollars; null where the feed has none."),
    number("list_price", "Last list price, dollars."),
    number("close_price", "Sale price, dollars."),
    integer("n_listings", "Listings in the spell, count."),
    number("living_area", "Square feet."),
    number("lot_acres", "Lot size, acres."),
    integer("bedrooms", "Count."),
    number("bathrooms", "Count; a half bath is 0.5."),
    integer("year_built", "Year of construction."),
    text("doubt", "entered_after_sale or copied_list_price, where that hides its list price."),
    *(column_of(each) for each in LISTINGS.fields if each.is_detail and each.stored),
)
