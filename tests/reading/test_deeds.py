"""Counties' headers, words and codes, and the screens that compare a sale with the others."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mansard.schemas.errors import FileRefused, SettingsError
from mansard.schemas.inputs.aliases import ranks
from mansard.schemas.inputs.vocabularies import VOCABULARIES, matcher
from mansard.schemas.settings.text import parse_settings
from mansard.warehouse.database import attach, connect
from tests.support import as_csv, real_data

HEADERS = {
    "parcel_id": "PARID, Taxkey, SSL, opa_account_num, PARCELNUMBER, pin",
    "book_page": "LegalReference, liber_page, RecorderDocumentNumber, CLERK_NO",
    "sale_validity": "SALEDESC, Terms of Sale, QUALIFIED, QUAL_CD, Arm's Length",
    "is_excluded": "Non Use Code, InterFamily",
    "is_vacant": "SoldAsVacant, VI_CD",
    "is_multi_parcel": "is_multisale, MultiAPNFlag, MULTI_PAR_SAL",
    "parcel_count": "num_parcels_sale, NUMBEROFPARCELS, property_count",
    "property_type": "PropType, LandUse, BUILDING CLASS CATEGORY, CLASSDESC, DOR_UC",
    "deed_type": "INSTRTYPDESC, SaleInstrument, DocumentTypeCode",
}
WORDS = {
    "property_type": {
        "single_family": "01 ONE FAMILY DWELLINGS; sfr; RES: Detached; ZERO LOT LINE; "
        "Residential: SingleFamilyResidence; Single Family w/ extra lot",
        "townhouse": "RES: End of Row/Townhouse; Twin/Semi-Detached; ROWHOUSE",
        "condo": "10 COOPS - ELEVATOR APARTMENTS; RES: Unit/Flat/Apartment; StockCooperative",
        "multi_family": "Two Family; QUADPLEX; ResidentialIncome: SingleFamilyResidence; 2-4 Units",
        "manufactured": "Residential: ManufacturedOnLand; MOBILE HOME",
        "land": "VACANT ZONED MULTI FAMILY; Single Family Lot; Lots/Land; Condo: land",
        "commercial": "CONDOMINIUM OFC OR OTHER COM CONDO; 44 CONDO PARKING; CHURCH",
        "other": "RES: Other",
        None: "203; R1; Land & Building",
    },
    "deed_type": {
        "sale": "Warranty Deed with Vendor's Lien; 2:Land & Building; Single Family Sale",
        "non_market": "QuitClaim; Inter-Family Transfer; Transfer on Death Deed",
        "seizure": "Trustee's Deed; DEED SHERIFF; Mortgage Foreclosure Deed; Deed in Lieu",
        "mortgage": "MTGE; Deed of Trust; SATISFACTION; ASSIGNMENT OF MORTGAGE",
        "land": "1:Land; Vacant Land",
        None: "TD; Land Contract",
    },
    "sale_validity": {
        "market": "VALID SALE; 03-ARM'S LENGTH; Qualified; Unrelated parties, arms-length",
        "non_market": "Invalid; Not Arm's Length; LOVE&AFFECTION; 19-MULTI PARCEL ARM'S LENGTH; "
        "21-NOT USED/OTHER; Disqualified; ESTATE SALE",
        None: "0; N; U; UNDETERMINED",
    },
}


@pytest.mark.parametrize("field", HEADERS)
def test_counties_headers(field):
    for header in HEADERS[field].split(", "):
        assert list(ranks(header, "deeds")) == [field], header


@pytest.mark.parametrize("field", WORDS)
def test_counties_words(field):
    for meaning, texts in WORDS[field].items():
        for text in texts.split("; "):
            assert VOCABULARIES[field].read(text) == meaning, text


@given(st.lists(st.text(min_size=1), min_size=1))
def test_a_code_always_fits_itself_first(codes):
    assert [matcher(codes)(code) for code in codes] == codes


def test_codes_fit_loosely_and_by_the_longest_pattern():
    find = matcher(["*", "2*", "07", "gd"])
    assert list(map(find, ["203", "7.0", "GD", "X", ""])) == ["2*", "07", "gd", "*", None]


@pytest.mark.parametrize(
    ("codes", "message"),
    [("deed_type.TD = 'taken'", "use one of sale"), ("status.C = 'closed'", "take codes are")],
)
def test_a_wrong_mapping_of_codes_is_explained(codes, message):
    with pytest.raises(SettingsError, match=message):
        parse_settings(f"[sources.county]\nkind = 'deeds'\ncodes.{codes}")


def test_a_status_can_be_mapped(read):
    found = read(
        "List Price,Status\n300000,C\n310000,Active\n", codes={"status": {"C": "canceled"}}
    )
    assert found["status"] == ["canceled", "active"]


def deed(parcel, day="2020-06-15", price=300_000, **more):
    return {"APN": parcel, "Sale Date": day, "Sale Price": price, **more}


def town(n=400, **more):
    """Ordinary sales through 2020 and 2021, each of its own home."""
    start = date(2020, 1, 1)
    return [
        deed(f"H{i}", start + timedelta(days=i * 730 // n), 250_000 + 5_000 * (i % 21), **more)
        for i in range(n)
    ]


def homes(tmp_path):
    """The key of each row of the file that was last read."""
    with connect() as connection:
        attach(connection, max(tmp_path.glob("read*/scratch.duckdb")), "s", read_only=True)
        return connection.sql("SELECT home_key FROM s.staged ORDER BY row_number").pl()["home_key"]


def test_each_screen_and_the_sale_that_it_must_spare(read):
    cases = [
        ("multi_parcel", deed("A1", BookPage="12:7")),
        ("price_too_low", deed("A2", price="$ -", BookPage="12:7")),
        (None, deed("B1", "2020-06-16", BookPage="0:0")),
        (None, deed("B2", "2020-06-16", 310_000, BookPage="0:0")),
        (None, deed("C1", "2020-06-17")),
        (None, deed("C2", "2020-06-17")),
        *(("same_price_and_day", deed(f"D{i}", "2020-06-18", 1_400_000)) for i in range(2)),
        *(("same_price_and_day", deed(f"E{i}", price=287_431)) for i in range(2)),
        *((None, deed(f"F{i}", price=399_950, BookPage=f"13:{i}")) for i in range(4)),
        *((None, deed(f"G{i}", "2020-07", 287_431)) for i in range(4)),
        (None, deed("J", "2020-03-02", BookPage="14:1")),
        (None, deed("J", "2020-03-09", BookPage="14:2")),
        (None, deed("K", "2020-03-03")),
        ("recorded_twice", deed("K", "2020-04-06")),
        ("built_later", deed("L", "2020-03-04", 90_000, Built=2021)),
        (None, deed("L", "2021-09-01", 400_000, Built=2021)),
        ("built_later", deed("M", "2020-03-05", 150_000)),
        ("vacant_land", deed("M", "2020-09-01", 160_000, LandUse="Vacant Land")),
        ("price_jump", deed("N", "2020-03-06", 50_000)),
        (None, deed("N", "2021-09-02", 400_000)),
        (None, deed("P", "2020-03-09", 50_000, Built=1950)),
        (None, deed("P", "2021-09-03", 400_000, Built=1950)),
        ("commercial", deed("Q", "2020-03-10", LandUse="Office")),
        ("not_arms_length", deed("R", "2020-03-11", Qualified="U")),
        (None, deed("S", "2020-03-12", Qualified="U", REO="Y")),
        ("not_arms_length", deed("T", "2020-03-13", **{"Non Use Code": "25 - Other"})),
        ("future_date", deed("U", date.today() + timedelta(days=9))),
        ("stray_date", deed("V", "2022-11-01")),
        (None, deed("W", "2022-02-01")),
    ]
    found = read(as_csv([row for _, row in cases] + town()), "deeds")
    assert found["flag"] == [flag for flag, _ in cases] + [None] * 400


def test_a_new_export_after_a_gap_and_thin_markets_have_no_stray_dates(read):
    later = [deed(f"L{i}", date(2024, 1, 1 + i), City="Big") for i in range(20)]
    unknown = [deed(f"U{i}", "1950-01-01", 20_000 + i, City="Big") for i in range(25)]
    thin = [deed(f"T{y}", f"{y}-05-01", City="Thin") for y in (1990, 2003, 2004, 2020)]
    yearly = [deed(f"Y{i}", 2018 + i // 100, City="Yearly") for i in range(301)]
    found = read(as_csv(unknown + town(900, City="Big") + later + thin + yearly), "deeds")
    assert found["flag"] == ["stray_date"] * 25 + [None] * 1_225


def test_round_prices_in_a_big_county_are_coincidences(read):
    rng, n = np.random.default_rng(0), 20_000
    step = rng.choice([1_000, 5_000, 25_000], n)
    frame = pl.DataFrame(
        {
            "APN": np.arange(1, n + 1),
            "Sale Date": np.datetime64("2020-01-01") + rng.integers(0, 60, n),
            "Sale Price": (np.exp(rng.normal(12.7, 0.4, n)) / step).round() * step,
        }
    )
    assert frame.select(pl.struct("Sale Date", "Sale Price").is_duplicated().mean()).item() > 0.5
    assert Counter(read(frame.write_csv(), "deeds")["flag"])["same_price_and_day"] < n / 1_000


def test_price_and_day_find_the_bulk_deeds_that_nashvilles_references_prove(read):
    export = real_data("nashville/sales.csv")
    raw = pl.read_csv(export, infer_schema=False)
    is_bulk = raw.select(pl.col("ParcelID").n_unique().over("LegalReference") > 1).to_numpy()[:, 0]
    blind = np.array(read(export, "deeds", mapping={"book_page": ""})["flag"])
    found = blind == "same_price_and_day"
    assert is_bulk[found].mean() > 0.8
    assert found[is_bulk & (found | np.equal(blind, None))].mean() > 0.5


def test_punctuation_is_ignored_unless_it_tells_homes_apart(read, tmp_path):
    same = [("123-45-678", "12345678"), ("R 10.200", "r-10.200"), ("0071", "71")]
    apart = [("12-3456", "123-456"), ("1-23", "123"), ("112.3-44", "112-3.44")]
    parcels = [each for pair in same + apart for each in pair] + ["TBD", "000-000", "0"]
    read(as_csv([deed(each, price=300_000 + i) for i, each in enumerate(parcels)]), "deeds")
    keys = homes(tmp_path).to_list()
    assert [keys[i] == keys[i + 1] for i in range(0, 12, 2)] == [True] * 3 + [False] * 3
    assert keys[12:] == [None] * 3


def test_the_units_of_a_building_under_one_number_are_known_by_address(read, tmp_path):
    read(
        as_csv([deed("7001", price=3e5 + i, Address=f"5 Elm St, {i}A") for i in range(6)]), "deeds"
    )
    assert homes(tmp_path).n_unique() == 6


@pytest.mark.parametrize(
    ("header", "rows", "mapping", "keys"),
    [
        ("Major,Minor", ["000180,0010", "180,10"], {}, ["180-10"] * 2),
        ("Blk,Lot,Unit", ["1,23,", "12,3,4-B"], {}, ["1-23", "12-3-4B"]),
        ("Plat,Piece", ["1,23", "1,"], {"parcel_id": "Plat + Piece"}, ["1-23", "1"]),
        (
            "Address,Town",
            ["12 Elm Street,Avon", "Elm St,Avon"],
            {},
            ["12 ELM ST, AVON", "unknown: Elm St"],
        ),
    ],
)
def test_a_key_of_several_columns_or_an_address(read, header, rows, mapping, keys):
    text = f"{header},Sale Date,Sale Price\n" + "".join(
        f"{row},202{i}-01-06,300000\n" for i, row in enumerate(rows)
    )
    assert read(text, "deeds", mapping=mapping)["parcel_id"] == keys


def test_a_column_that_never_repeats_yields_to_an_address_only_if_its_header_is_vague(read):
    text = "".join(
        f"{9000 + i},{i // 2 + 1} Elm St,202{i % 2}-01-06,{3e5 + i}\n" for i in range(20)
    )
    for header, n_homes in (("Property ID", 10), ("Parcel ID", 20)):
        found = read(f"{header},Address,Sale Date,Sale Price\n{text}", "deeds")
        assert len(set(found["parcel_id"])) == n_homes


def test_neither_a_zip_nor_a_sales_number_is_offered_as_the_parcel(read):
    text = "SALEKEY,ZIP CODE,HOME,Sale Date,Sale Price\n" + "".join(
        f"{700000 + i},{10090 + i % 9},H{5000 + i // 2},202{i % 2}-01-06,300000\n"
        for i in range(20)
    )
    with pytest.raises(FileRefused, match="--map parcel_id=HOME"):
        read(text, "deeds")
    with pytest.raises(FileRefused, match="postal codes"):
        read(text, "deeds", mapping={"parcel_id": "ZIP CODE"})


def test_a_year_and_a_month_make_a_date_and_a_book_and_a_page_a_reference(read):
    text = "PARCEL_ID,SALE_YR,SALE_MO,SALE_PRC,OR_BOOK,OR_PAGE\n1,2021,3,300000,0812,44\n"
    [row] = read(text, "deeds").rows
    # Its header alone would date it by year, as which it may have been loaded.
    assert (row["sale_date"], row["identity"]) == (date(2021, 3, 1), "1|2021-01-01")
    [row] = read(text, "deeds", mapping={"sale_date": "SALE_YR+SALE_MO"}).rows
    assert (row["sale_date"], row["date_precision"]) == (date(2021, 3, 1), "month")
    # Its identity is as it would be without the reference, and so as it was before that was read.
    assert (row["book_page"], row["identity"]) == ("812-44", "1|2021-03-01")


def test_words_among_parcel_numbers_link_nothing(bench):
    parcels = ["Call agent", "Call agent", "101-22", "101-22", "101-23"]
    rows = [
        {"APN": parcel, "Sale Date": f"202{i}-03-15", "Sale Price": 300_000 + 9_000 * i}
        for i, parcel in enumerate(parcels)
    ]
    bench.ingest("deeds", rows)
    keys = bench.private(
        "SELECT home_key FROM sales_of_known_homes ORDER BY sale_date", "sales_of_known_homes"
    )
    assert [row["home_key"] for row in keys if row["home_key"]] == ["10122", "10122", "10123"]
