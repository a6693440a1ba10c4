"""County files into `state.sales` and a price index. The files in deeds/ are invented.

In most, the homes that count were bought in 2021Q1 and resold a year later for 5% more.
"""

import re
import tomllib
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest

from mansard.schemas.inputs.kinds import DEEDS
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loading import load
from mansard.warehouse.project import Project
from tests.support import Workbench, listings, real_data

CASES = Path(__file__).with_name("deeds")
LEFT_OUT = {
    "blank_prices": {"price_too_low": 20},
    "bulk_deed": {"multi_parcel": 5},
    "hint_salekey": {},
    "lot_then_house": {"vacant_land": 5},
    "mortgage_rows_in_deeds": {"not_a_deed": 8},
    "r_rownames": {},
    "sale_key_as_parcel": {},
    "stray_late_sale": {"stray_date": 1},
    "stray_old_sale": {"stray_date": 1},
    "validity": {"not_arms_length": 6},
}


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    """Each file as a market of its own, with no mapping."""
    bench = Workbench(tmp_path_factory.mktemp("county") / "project")
    for number, case in enumerate(sorted(CASES.iterdir())):
        if case.stem not in ("quitclaim_state", "reo_codes"):
            # One parcel, day and price in two markets would be one deed that has moved.
            path = bench.file(re.sub(r"\bP(?=\d)", f"P{number}N", case.read_text()), case.name)
            delivery = Delivery(DEEDS, (path,), Options(market=path.stem))
            assert load(Project.open(bench.root), delivery).status == "loaded"
    bench.run("repeat_sales")
    return bench


def reasons(bench, market="all"):
    rows = bench.sql(
        f"SELECT reason, count(*) AS n FROM state.sales WHERE market = '{market}' AND NOT is_used "
        "GROUP BY ALL"
    )
    return {row["reason"]: row["n"] for row in rows}


def index(bench, market="all"):
    rows = bench.sql(
        f"FROM latest.price_index WHERE market = '{market}' AND method = 'ols' ORDER BY period"
    )
    return {row["period"]: row["index_value"] for row in rows}


def n_pairs(bench, market):
    return bench.column(f"SELECT n_observations FROM results.runs WHERE market = '{market}'")[0]


@pytest.mark.parametrize("case", LEFT_OUT)
def test_only_market_sales_make_the_index(county, case):
    assert reasons(county, case) == LEFT_OUT[case]
    levels = index(county, case)
    assert (min(levels), max(levels)) == ("2021-01-01", "2022-01-01")
    assert levels["2022-01-01"] == pytest.approx(105, abs=0.01)
    assert min(levels.values()) == 100
    assert n_pairs(county, case) == 20


def test_a_deed_under_two_dates_is_one_sale(county):
    assert reasons(county, "recorded_twice") == {"recorded_twice": 10}
    assert n_pairs(county, "recorded_twice") == 30
    assert list(index(county, "recorded_twice").items())[-1] == (
        "2021-01-01",
        pytest.approx(110, abs=0.01),
    )


def test_borough_block_and_lot_are_the_key_and_the_zip_is_not(county):
    keys = county.column("SELECT home_key FROM state.sales WHERE market = 'nyc_block_lot'")
    assert len(set(keys)) == len(keys) == 40
    assert reasons(county, "nyc_block_lot") == index(county, "nyc_block_lot") == {}


def test_every_sale_is_shown_counted_and_explained(county):
    [loads] = county.sql(
        "SELECT sum(rows_loaded) AS n, sum(rows_flagged) AS out FROM quality.loads"
    )
    [sales] = county.sql("SELECT count(*) AS n, count(explanation) AS out FROM state.sales")
    assert sales == loads
    assert county.column("SELECT count(*) FROM quality.flagged") == [loads["out"]]
    assert county.sql("FROM state.sales WHERE is_used = (reason IS NOT NULL)") == []


def test_a_state_of_quitclaims_is_told_the_setting_that_accepts_them(bench):
    out = bench.ingest("deeds", CASES / "quitclaim_state.csv").out
    setting = 'quality.market_deed_types = ["Quitclaim Deed"]'
    assert (setting in out, "dollars" in out) == (True, False)
    bench.run("repeat_sales")
    assert "40 of 40" in bench.column("SELECT warning FROM state.warnings")[0]
    bench.configure(setting)
    bench.run("repeat_sales")
    assert index(bench)["2022-01-01"] == pytest.approx(105, abs=0.01)


def test_the_dry_run_prints_the_codes_and_their_mapping_tells_seizure_from_resale(bench):
    export = CASES / "reo_codes.csv"
    out = bench.ingest("deeds", export, "--dry-run").out
    text = out[out.index("# Codes met") :]
    assert tomllib.loads(text)["sources"]["reo_codes"]["codes"] == {
        "is_foreclosure": {"1": "", "2": ""},
        "deed_type": {"GD": "", "TD": "", "IT": ""},
    }
    bench.configure(text)
    bench.ingest("deeds", export)
    assert bench.private("FROM core.deeds WHERE is_foreclosure") == []

    for code, meaning in {"1": "seizure", "2": "lender_resale", "IT": "non_market"}.items():
        text = text.replace(f'"{code}" = ""', f'"{code}" = "{meaning}"')
    bench.configure(text)
    assert "replaces load 1" in bench.ingest("deeds", export).out
    bench.run("repeat_sales")
    sales = bench.sql("SELECT sale_price, reason, is_foreclosure FROM state.sales ORDER BY 1")
    assert [tuple(row.values()) for row in sales] == [
        (40_000, "non_market_deed", False),
        (250_000, None, True),
        (410_000, "lender_seizure", False),
        (450_000, None, False),
        (500_000, None, False),
    ]


def test_screens_see_all_loads_and_can_be_left_off(bench):
    head = "APN,Sale Date,Sale Price,Doc #,Land Use,Beds,Full Bath,Half Bath,Lot SF,Zip\n"
    bench.ingest("deeds", head + "100-200-30,2020-01-06,300000,D1,Condo,3,2,1,4356,2134\n")
    bench.ingest("deeds", head + "10020030,2020-07-06,300000,D1,Condo,3,2,1,4356,2134\n")
    query = "SELECT property_class, bedrooms, bathrooms, lot_acres, postal_code FROM market_sales"
    [sale] = bench.private(query, "market_sales")
    assert tuple(sale.values()) == ("condo", 3, 2.5, pytest.approx(0.1), "02134")
    bench.configure('quality.ignored_screens = ["recorded_twice"]')
    assert len(bench.private(query, "market_sales")) == 2


def test_listings_serve_as_sales_under_their_own_screens(bench):
    rows = listings(60, City="Town", **{"Property Type": "Condominium"})
    for row, parcel in zip(rows, ["TBD", "TBD", "S001-05-00", "S0010500"], strict=False):
        row["APN"] = parcel
    rows[4]["Property Type"] = "Office"
    rows[5]["close_date"] = date.today() + timedelta(days=30)
    rows[6] |= {"list_date": "2003-01-01", "close_date": "2003-03-01"}
    rows[7]["close_price"] = 900
    rows[8]["address"] = ""
    rows[9]["City"] = "Deeded"
    bench.ingest("listings", [*rows, {**rows[10], "listing_id": "K1"}])
    bench.ingest("deeds", "APN,Sale Date,Sale Price,City\n1,2023-01-05,300000,Deeded\n")
    bench.run("repeat_sales")
    once = ["not_a_home", "future_date", "stray_date", "price_too_low", "recorded_twice"]
    assert reasons(bench, "Town") == dict.fromkeys(once, 1)
    assert reasons(bench, "Deeded") == {"deeds_preferred": 1}
    used = bench.private(
        "FROM market_sales WHERE market = 'Town' ORDER BY sale_date", "market_sales"
    )
    keys = [row["home_key"] for row in used]
    assert (len(keys), len(set(keys)), keys.count(None), keys.count("S0010500")) == (55, 54, 1, 2)
    assert {row["property_class"] for row in used} == {"condo"}


def test_filtered_rows_are_counted_and_kept(bench):
    bench.configure("""
        [sources.county]
        kind = "deeds"
        files = "*.csv"
        keep = { Class = ["2*"] }
        drop = { City = "Elsewhere" }""")
    export = bench.file(
        "APN,Sale Date,Sale Price,Doc #,Class,City\n"
        "1,2020-01-06,300000,D1,203,Town\n"
        "2,2020-01-07,900000,D2,203,Town\n"
        "3,2020-01-07,900000,D2,517,Town\n"
        "4,2020-01-08,300000,D3,203,ELSEWHERE\n" + "5,never,300000,D4,517,Town\n" * 3
    )
    assert "4 loaded (3 of them flagged) + 3 quarantined" in bench.ingest("deeds", export).out
    assert "already loaded" in bench.ingest("deeds", export).out
    bench.run("repeat_sales")
    assert reasons(bench, "Town") == {"filtered_out": 1, "multi_parcel": 1}
    assert bench.column("SELECT DISTINCT rule FROM quality.quarantine") == ["filtered_out"]
    assert bench.column("SELECT market FROM results.runs") == ["Town"]


def test_a_file_that_was_keyed_by_another_column_is_pointed_out(bench):
    export = CASES / "sale_key_as_parcel.csv"
    bench.ingest("deeds", export, "--map", "parcel_id=PropertyID")
    out = bench.ingest("deeds", export.read_text() + "\n").out
    assert "Ingest it again with --map parcel_id=Taxkey" in out


def test_los_angeles_by_a_saved_mapping(bench):
    bench.configure("""
        [sources.recorder]
        kind = "deeds"
        files = "deeds.csv"
        map.property_type = "AssessorLandUse"
        codes.deed_type = { GD = "sale", TD = "seizure", IT = "non_market" }
        codes.is_foreclosure = { 1 = "seizure", 2 = "lender_resale" }
        codes.property_type = { 1001 = "single_family", "8*" = "land", "2*" = "commercial" }""")
    bench.ingest("deeds", real_data("los-angeles/deeds.csv"))
    bench.run("repeat_sales")
    left_out = reasons(bench)
    raw = pl.read_csv(real_data("los-angeles/deeds.csv"), infer_schema=False)
    seized = raw.filter((pl.col("DocumentTypeCode") == "TD") | (pl.col("REOFlag") == "1"))
    assert left_out["lender_seizure"] == seized.height
    assert min(left_out[each] for each in ("multi_parcel", "vacant_land", "commercial")) > 5
    lines = raw.with_row_index(offset=2).filter(REOFlag="2")["index"]
    resales = bench.column("SELECT row_number FROM state.sales WHERE is_foreclosure")
    assert set(lines) <= set(resales)
