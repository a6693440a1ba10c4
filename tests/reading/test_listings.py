"""Columns of listings that are known by their values, and the hints for those that are not."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from mansard.schemas.errors import FileRefused
from mansard.warehouse.intake.reading.values.words import parse_status
from tests.support import as_csv, listings

CASES = Path(__file__).parents[1] / "warehouse/listings"
REDFIN = """\
SALE TYPE,SOLD DATE,PROPERTY TYPE,ADDRESS,CITY,STATE OR PROVINCE,ZIP OR POSTAL CODE,PRICE,BEDS,\
BATHS,SQUARE FEET,LOT SIZE,DAYS ON MARKET,$/SQUARE FEET,HOA/MONTH,STATUS,SOURCE,MLS#
"In accordance with local MLS rules, some MLS listings are not included in the download"
PAST SALE,May-20-2021,Townhouse,1 Elm St,Oak,CA,95008,410000,4,3.0,2200,9410,,186,,Sold,X,700001
PAST SALE,,Condo/Co-op,2 Elm St,Oak,CA,95008,250000,1,1.0,700,,,357,210,,,
MLS Listing,,Townhouse,3 Elm St,Oak,CA,95008,325000,3,2.5,1600,2000,12,203,90,Active,X,700003
"""


@pytest.mark.parametrize("case", ["year_month_hint", "month_and_year_sold"])
def test_year_and_month_are_one_date(read, case):
    found = read(CASES / f"{case}.csv")
    assert found["close_date"][:2] == [date(2024, 7, 1), date(2024, 3, 1)]
    assert set(found["date_precision"]) == {"month"}
    assert "If it is" not in found.notes


def test_headers_that_no_phrase_names(read):
    first = read(CASES / "headers_missed.csv").rows[0]
    expected = {
        "parcel_id": "700-10-20-30-000",
        "postal_code": "20001",
        "market": "Quillshire",
        "list_agent_id": "Ada Invent",
        "buyer_agent_id": "Bo Madeup",
        "status": "closed",
        "living_area": 1_500,
    }
    assert {name: first[name] for name in expected} == expected


def test_what_values_reveal_changes_no_identity(read):
    """Rows without a number must still match those loaded before their columns were read."""
    for case, unread in {
        "headers_missed": ("parcel_id", "postal_code", "living_area"),
        "year_month_hint": ("close_date",),
    }.items():
        path = CASES / f"{case}.csv"
        assert read(path)["identity"] == read(path, mapping=dict.fromkeys(unread, ""))["identity"]


def test_look_alikes_are_left_alone(read):
    columns = {
        "Owner Zip": "20001",
        "County Tax": "1200",
        "Living Room SqFt": "420",
        "Expected Closing": "2024-05-01",
        "Last Sale Date": "2015-05-01",
        "Style": "Colonial",
        "A/C": "1",
    }
    rows = [{"List Price": 3e5, "Sold Price": 29e4, "List Date": "2024-01-05", **columns}] * 3
    assert "Read by their values" not in (found := read(as_csv(rows))).notes
    assert found["lot_acres"] == [None] * 3


def test_redfins_price_is_asked_until_it_is_paid(read):
    found = read(REDFIN)
    assert found["status"] == ["closed", "closed", "active"]
    assert found["close_price"] == [410_000, 250_000, None]
    assert found["list_price"] == [None, None, 325_000]
    assert found.stopped == [(2, "not_a_record")]


def test_values_that_a_spreadsheet_rewrote_still_reveal_their_column(read):
    found = read("sold_price,last_sold_date,days_on_mls\n390000,45335,7.0E+01\n")
    assert (found["close_date"], found["days_on_market"]) == ([date(2024, 2, 13)], [70])


def test_a_home_for_sale_has_not_sold_at_its_last_price(read):
    found = read(
        "listing_id,status,list_price,list_date,sold_price,last_sold_date\n"
        "800001,FOR_SALE,400000,2024-03-01 00:00:00,250000,2016-05-01\n"
        "800002,SOLD,400000,2024-03-01 00:00:00,390000,2024-05-01\n"
    )
    assert found["status"] == ["active", "closed"]
    assert found["close_price"] == [None, 390_000]
    assert found["list_date"] == [date(2024, 3, 1)] * 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r: {"list_date": r["close_date"] - timedelta(30)}, "is not the list date"),
        (
            lambda r: {"days_on_market": (date(2024, 1, 1) - r["close_date"]).days},
            "since each sale",
        ),
        (lambda r: {"days_on_market": r["days_on_market"] + 30}, "runs to the sale date"),
        (
            lambda r: {"days_on_market": (date(2024, 1, 1) - r["list_date"]).days},
            "since each sale",
        ),
        (lambda r: {"contract_date": r["list_date"]}, "dates the listing's contract"),
        (lambda r: {"contract_date": r["close_date"]}, "repeats the closing date"),
        (lambda r: {}, None),
    ],
)
def test_dates_and_days_check_each_other(read, change, words):
    rows = [
        row | {"days_on_market": i * 3, "list_date": row["close_date"] - timedelta(i * 3 + 30)}
        for i, row in enumerate(listings(40))
    ]
    notes = read(as_csv([row | change(row) for row in rows])).notes
    assert (words in notes, len(notes.splitlines())) == (True, 1) if words else notes == ""


def test_a_contract_date_that_the_closing_overwrote_is_not_used(read):
    rows = [row | {"contract_date": row["close_date"]} for row in listings(11)]
    rows[0] |= {"contract_date": date(2023, 1, 6), "close_date": "", "close_price": ""}
    assert read(as_csv(rows))["contract_date"] == [date(2023, 1, 6)] + [None] * 10


def test_prices_and_dates_are_known_by_how_they_fit_the_others(read):
    rows = [
        {"Sold Price": row["close_price"], "Close Date": row["close_date"]}
        | {"Listed": row["close_price"] * 3, "Asking": row["list_price"]}
        | {"Pending Until": date(2024, 6, 1), "Under Contract": row["list_date"]}
        for row in listings(5)
    ]
    first = read(as_csv(rows)).rows[0]
    assert (first["list_price"], first["contract_date"]) == (300_000, date(2023, 1, 1))


@pytest.mark.parametrize("asked", ["3.050E+05", "305\u00a0000"])
def test_columns_fit_whatever_their_form_and_beside_a_coarse_date(read, asked):
    found = read(f"Asking,SP,Under Contract,Yr Sold,Mo Sold\n{asked},300000,2023-06-13,2023,7\n")
    assert (found["list_price"], found["contract_date"]) == ([305_000], [date(2023, 6, 13)])


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        ("listings", "Address,Price,Yr Sold,Mo Sold"),
        ("listings", "Address,Sale Amt,COE Year,COE Month"),
        ("deeds", "Address,Sale Price,Year Sold,Month Sold"),
        ("deeds", "Address,Sale Price,year,month"),
    ],
)
def test_year_and_month_under_other_names(read, kind, header):
    found = read(f"{header}\n1 Elm St,300000,2023,7\n", kind)
    assert found["close_date" if kind == "listings" else "sale_date"] == [date(2023, 7, 1)]
    assert header.split(",", 2)[2].replace(",", "+") in found.notes


def test_no_hint_that_the_other_columns_contradict(read):
    others = {"Entry Date": "2024-06-01", "List Value": 9e5, "Ask Total": 9e5, "Days Vacant": 3}
    rows = [
        {"Sold Price": 3e5, "Close Date": "2024-01-05", "Listed Sum": 1e3 * i, **others}
        for i in range(900, 905)
    ]
    assert "If it is" not in read(as_csv(rows)).notes


def test_a_home_with_a_contract_is_pending_whatever_its_code_starts_with():
    codes = ["Active Option Contract", "Active w/ Contract", "Active Kick Out", "Sold Conditional"]
    assert set(map(parse_status, [*codes, "In Escrow", "Attorney Review"])) == {"pending"}
    assert set(map(parse_status, ["Active No Contingency", "Active, Accepting Offers"])) == {
        "active"
    }
    assert set(map(parse_status, ["Closed Escrow", "Sold on Land Contract"])) == {"closed"}


def test_codes_cut_short():
    codes = {"CLOSD": "closed", "EXPD": "expired", "Ter": "canceled", "WTHDRN": "withdrawn"}
    codes |= dict.fromkeys(["C", "Sale", "STD", "Other", "REO"])
    assert {code: parse_status(code) for code in codes} == codes


@pytest.mark.parametrize(
    ("content", "mapping", "words"),
    [
        (CASES / "redfin_tracker.csv", {}, "Redfin's market tracker, which lacks the share sold"),
        (CASES / "redfin_tracker.csv", {"share_below_list": "sold_above_list"}, "Redfin's"),
        (
            "month_date_yyyymm,cbsa_title,median_listing_price,median_days_on_market\n"
            "202401,Oak,400000,60\n",
            {},
            "Realtor.com's market data",
        ),
        (
            "Region,Month of Period End,Homes Sold,Days on Market,Average Sale To List\n"
            "Oak,January 2024,300,30,99.1%\n",
            {},
            "Redfin's",
        ),
        ("market,month,Over Ask\nOak,2024-01,0.2\n", {"share_below_list": "#3"}, "another share"),
        ("market,month,Share Above List,Median DOM\nOak,2024-01,0.2,30\n", {}, "add that column"),
    ],
)
def test_market_files_without_the_share_below_list_are_refused(read, content, mapping, words):
    with pytest.raises(FileRefused, match=words) as refusal:
        read(content, "aggregates", mapping=mapping)
    assert "If it is" not in str(refusal.value)


@pytest.mark.parametrize(
    "other",
    [
        {"Tax Value": 280_000},
        {"Zip": "20010", "Serial": 123_457},
        {"Wanted": 300_000, "Hoped": 310_000},
        {"Price per Foot": 210},
        {"Median List Price": 300_000},
        {"Down Payment": 60_000},
    ],
)
def test_no_hint_without_a_column_that_fits(read, other):
    with pytest.raises(FileRefused, match="add that column"):
        read(as_csv([{"MLS #": "A12345", "Beds": 3, **other}]))
