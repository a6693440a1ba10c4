"""Headers and rows, as MLSs and counties mean them."""

import pytest

from mansard.schemas.inputs.aliases import ranks
from tests.support import as_csv, listings

HEADERS = {
    "listing_id": ["ListingId", "MLSNumber", "ML#", "Listing No."],
    "list_price": ["ListPrice", "AskingPrice", "PriceListed", "LP", "Lst Prc", "List $"],
    "original_list_price": ["OriginalListPrice", "Orig. Price", "OLP"],
    "close_price": ["ClosePrice", "SellingPrice", "PriceSold", "SP", "SOLD_PRC"],
    "list_date": ["ListingContractDate", "DateOfListing", "On Market Date", "Lst Dt"],
    "contract_date": ["PurchaseContractDate", "DatePending", "Pend Dt"],
    "close_date": ["CloseDate", "COE", "Settled Date", "SOLDDATE"],
    "days_on_market": ["DaysOnMarket", "DOM", "ADOM", "Days on Mkt"],
    "cumulative_days_on_market": ["CumulativeDaysOnMarket", "CDOM", "PDOM"],
    "living_area": ["LivingArea", "Sq Ft", "Tot Fin SF", "GLA"],
    "parcel_id": ["ParcelNumber", "APN", "AssessorsParcelNumber", "Tax ID #"],
    "modified_at": ["ModificationTimestamp", "DateTimeModified", "ModDate"],
    "status": ["StandardStatus", "MlsStatus", "Stat"],
}


@pytest.mark.parametrize("field", HEADERS)
def test_headers_match_by_their_words(field):
    for header in HEADERS[field]:
        assert list(ranks(header, "listings")) == [field], header


@pytest.mark.parametrize(
    "header",
    ["List Price per SqFt", "$/SqFt", "SP/LP", "PreviousListPrice", "Garage SqFt", "Price"],
)
def test_look_alikes_match_nothing(header):
    assert ranks(header, "listings") == {}


def test_an_unrecognised_header_gets_a_suggestion(read):
    notes = read("List Price,Price Sold For\n450000,441000\n").notes
    assert "(441000), add --map 'close_price=Price Sold For'" in notes


def test_leases_and_land_are_flagged(read):
    kinds = ["Residential", "Residential Lease", "Land", "Manufactured On Land", "Commercial Sale"]
    found = read(as_csv([{"list_price": 250_000, "property_type": each} for each in kinds]))
    assert found["flag"] == [None, "lease", "not_a_home", None, "not_a_home"]


def test_split_addresses_and_zeros_for_unknown(read):
    found = read(
        "List Price,Street #,Street Name,Street Suffix,Unit,SqFt,Year Built,Close Price\n"
        "250000,12,Elm,St,4,0,0,0\n"
    )
    assert found["address"] == ["12 Elm St #4"]
    assert found["living_area"] == found["year_built"] == found["close_price"] == [None]


def test_an_id_that_a_spreadsheet_rounded_is_not_used(read):
    found = read("APN,Sale Date,Sale Price\n1.23E+11,2020-01-01,250000\n", "deeds")
    assert found.stopped == [(2, "unreadable_parcel_id")]


def test_a_listings_own_days_come_before_cumulative_ones(bench):
    rows = listings(2, CDOM=200)
    rows[1]["days_on_market"] = ""
    bench.ingest("listings", rows)
    days = bench.private("SELECT days FROM spells ORDER BY listing_id", "spells")
    assert [row["days"] for row in days] == [5, 200]


def test_deeds_that_are_no_market_sales(bench):
    bench.ingest(
        "deeds",
        "APN,Sale Date,Sale Price,Doc #,Deed Type\n"
        "0071,2006-03-01,400000,D1,Grant Deed\n"
        "71,2009-03-01,380000,D2,Trustee's Deed\n"
        "71,2009-09-01,250000,D3,Grant Deed\n"
        "72,2009-09-01,0,D4,Grant Deed\n"
        "73,2010-01-01,900000,D5,Grant Deed\n"
        "74,2010-01-01,900000,D5,Grant Deed\n"
        "75,2010-01-01,150000,D6,Quit Claim\n"
        "76,2010-01-01,150000,D7,REO Resale\n",
    )
    sales = bench.private(
        "SELECT home_key, sale_price, is_foreclosure FROM sales_of_known_homes ORDER BY ALL",
        "sales_of_known_homes",
    )
    assert [tuple(row.values()) for row in sales] == [
        ("71", 250_000, True),
        ("71", 400_000, False),
        ("76", 150_000, True),
    ]
