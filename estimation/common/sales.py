"""What a run must say about where its sales came from."""

import polars as pl

_WARNINGS = {
    "listing_parcel": "This market has no deeds, so closed listings serve as sales, linked by "
    "parcel. Sales outside the MLS are missing.",
    "listing_address": "This market has no deeds, so closed listings serve as sales, linked by "
    "normalised address. Sales outside the MLS are missing, and units that share an address "
    "are taken for one home.",
}


def source_warnings(sales: pl.DataFrame) -> list[str]:
    """Warnings for sales that are not deeds."""
    sources = set(sales["source"].unique()) if "source" in sales.columns else set()
    return [warning for source, warning in _WARNINGS.items() if source in sources]
