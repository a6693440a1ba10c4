"""The demo's project folder, with the simulated exports in its inbox."""

from pathlib import Path

import numpy as np
import polars as pl

from mansard.demo import brokerage, marketing, ownership
from mansard.demo.town import TOWNS, Town, weekly_rates
from mansard.schemas.errors import SettingsError
from mansard.warehouse.project import Project

_MARKER = "SIMULATED.txt"
_LISTING_HEADERS = {
    "listing_id": "MLS #",
    "status": "Status",
    "address": "Address",
    "town": "City",
    "postal_code": "Zip Code",
    "parcel_id": "Parcel Number",
    "original_price": "Original List Price",
    "list_price": "List Price",
    "price": "Close Price",
    "list_date": "List Date",
    "contract_date": "Pending Date",
    "off_market_date": "Off Market Date",
    "day": "Close Date",
    "days": "DOM",
    "living_area": "Living Area",
    "lot_acres": "Acres",
    "bedrooms": "Beds",
    "bathrooms": "Baths",
    "year_built": "Year Built",
    "list_agent": "List Agent ID",
    "buyer_agent": "Buyer Agent ID",
}
_DEED_HEADERS = {
    "parcel_id": "APN",
    "day": "Sale Date",
    "price": "Sale Price",
    "loan": "Mortgage Amount",
    "is_foreclosure": "Foreclosure",
    "living_area": "Living Area",
    "year_built": "Year Built",
    "town": "City",
}
_MORTGAGE_HEADERS = {"parcel_id": "APN", "day": "Origination Date", "loan": "Loan Amount"}


def create_demo(folder: Path) -> Project:
    """Make the project. A folder that holds anything but an earlier demo is refused."""
    if folder.exists() and any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise SettingsError(
            f"{folder} is not empty, and simulated data must not mix with yours. Name a new folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).write_text("All data in this project are simulated.\n", encoding="utf-8")
    project = Project.create(folder)
    towns = [_simulate(town) for town in TOWNS]
    exports = {kind: pl.concat(town[kind] for town in towns) for kind in towns[0]}
    exports["rates"] = weekly_rates()
    for kind, frame in exports.items():
        whole_dollars = pl.selectors.matches("(?i)price|amount").cast(pl.Int64)
        path = project.inbox / kind / f"simulated_{kind}.csv"
        frame.with_columns(whole_dollars).write_csv(path, date_format="%m/%d/%Y")
    return project


def _simulate(town: Town) -> dict[str, pl.DataFrame]:
    rng = np.random.default_rng(town.code)
    homes = ownership.build_homes(town, rng)
    sales, refinancings = ownership.trade(town, homes, rng)
    listings, roster = brokerage.staff(town, marketing.list_homes(town, homes, sales, rng), rng)
    return {
        "listings": _export(listings.with_columns(original_price="list_price"), _LISTING_HEADERS),
        "deeds": _export(sales, _DEED_HEADERS),
        "mortgages": _export(refinancings, _MORTGAGE_HEADERS),
        "offers": marketing.rejected_offers(listings, rng),
        "agents": roster,
    }


def _export(frame: pl.DataFrame, headers: dict[str, str]) -> pl.DataFrame:
    return frame.select(list(headers)).rename(headers)
