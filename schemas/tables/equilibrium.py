"""Results of the equilibrium model."""

from mansard.schemas.tables.base import integer, number
from mansard.schemas.tables.results import interval, result

result(
    "seller_prices",
    "What sellers of the median home ask and would take, by their patience (equilibrium model).",
    integer("patience_percentile", "Rank among the homes for sale, from 1 (keenest) to 99."),
    number("annual_discount_factor", "What a dollar a year from now is worth to them, dollars."),
    number("list_price", "Their list price, dollars."),
    *interval("list_price", "list_price_"),
    number("reservation_price", "The least that they would take, dollars."),
    *interval("reservation_price", "reservation_price_"),
    number("days_on_market", "The marketing time that they expect, days."),
    key="patience_percentile",
)
