"""Saved mappings, SQL sources, folders and Zillow's files."""

import sqlite3
from contextlib import closing

import polars as pl
import pytest

from tests.feeds.pulls import attempt
from tests.support import as_csv, listings, real_data

SAVED = """
[sources.county]
files = "county_*.csv"
market = "Essex"
date_order = "day_first"
map = { list_price = "Wanted" }
"""
ODD = [{"MLS #": "A1234", "Wanted": 300_000, "List Date": "03/04/2023"}]


def current(bench, columns):
    rows = bench.private(f"SELECT {columns} FROM current_listings ORDER BY ALL", "current_listings")
    return [tuple(row.values()) for row in rows]


def test_a_saved_mapping_rescues_a_refused_file_of_the_inbox(bench):
    bench.only()
    bench.drop("listings/County_May.csv", ODD)
    assert bench("run", "--direct").code == 1
    bench.only(settings=SAVED)
    bench.run()
    assert current(bench, "market, list_price, month(list_date)") == [("Essex", 300_000, 4)]


def test_a_source_by_name_and_options_over_it(bench):
    bench.only(settings=SAVED)
    bench.ingest("listings", ODD, "--source", "county", "--market", "Suffolk")
    assert current(bench, "market, list_price") == [("Suffolk", 300_000)]
    assert "It has: county" in bench("ingest", "listings", bench.file(ODD), "--source", "x").err


def test_folders_and_globs(bench, tmp_path):
    (folder := tmp_path / "exports/2023").mkdir(parents=True)
    for name in ("a.csv", "b.txt", "README.md", ".hidden"):
        (folder / name).write_text(as_csv(listings(2, name)))
    bench.ok("ingest", "listings", tmp_path / "exports/**/*.csv")
    assert len(current(bench, "listing_id")) == 2
    bench.ok("ingest", "listings", tmp_path / "exports")
    assert len(current(bench, "listing_id")) == 4


def test_a_query_on_another_database(bench, tmp_path, monkeypatch):
    monkeypatch.setenv("HOMES", f"sqlite:///{tmp_path / 'homes.db'}")
    query = "SELECT id AS listing_id, price AS list_price FROM homes WHERE id NOT LIKE '%:x'"
    bench.only(settings=f'[sources.homes]\nsql_url_env = "HOMES"\nquery = "{query}"')
    assert "no such table: homes" in attempt(bench)[1]
    with closing(sqlite3.connect(tmp_path / "homes.db", isolation_level=None)) as database:
        database.execute("CREATE TABLE homes AS SELECT '007' AS id, 0 AS price")
        for price in (300_000, 280_000, 280_000, 300_000):
            database.execute("UPDATE homes SET price = ?", [price])
            assert attempt(bench)[1] == ""
            assert current(bench, "listing_id, list_price") == [("007", price)]
    assert len(bench.private("FROM quality.loads")) == 3


def test_a_query_that_returns_to_an_earlier_result_duplicates_nothing(bench, tmp_path):
    source = f'sql_url = "sqlite:///{tmp_path / "homes.db"}"'
    for price in (300_000, 280_000, 300_000, 270_000):
        query = f"SELECT 'A' AS listing_id, {price} AS list_price UNION SELECT 'B', 500000"
        bench.only(settings=f'[sources.homes]\n{source}\nquery = "{query}"')
        assert attempt(bench)[1] == ""
        assert current(bench, "listing_id, list_price") == [("A", price), ("B", 500_000)]


def test_wide_files_are_joined_by_region_and_month(bench):
    head = "RegionID,SizeRank,RegionName,RegionType,StateName,"
    below = bench.file(
        f"{head}2024-01-31,2024-02-29\n"
        "1,0,Lake County,county,IL,0.5,0.6\n2,1,Lake County,county,OH,0.4,\n",
        "County_pct_sold_below_list_month.csv",
    )
    days = bench.file(
        f"{head}2023-12-31,2024-01-31,2024-02-29\n"
        "2,0,Lake,county,OH,9,30,31\n1,1,Lake,county,IL,9,40,41\n",
        "County_mean_doz_pending_month.csv",
    )
    ratio = bench.file(
        f"{head}2024-01-31,2024-02-29\n1,0,Lake,county,IL,0.98,0.97\n2,1,Lake,county,OH,0.99,1\n",
        "County_mean_sale_to_list_month.csv",
    )
    assert "mean_sale_to_list" in bench("ingest", "aggregates", below, days).err
    assert "Zillow's names" in bench("ingest", "aggregates", bench.file(days.read_text())).err
    bench.ok("ingest", "aggregates", below, days, ratio)
    rows = bench.private(
        "SELECT market, month(period), share_below_list, mean_days_on_market, sale_to_list "
        "FROM core.aggregates ORDER BY ALL"
    )
    assert [tuple(row.values()) for row in rows] == [
        ("Lake County, IL", 1, 0.5, 40, 0.98),
        ("Lake County, IL", 2, 0.6, 41, 0.97),
        ("Lake County, OH", 1, 0.4, 30, 0.99),
    ]


def test_zillows_variants_are_matched_and_named(bench):
    def series(name, value):
        text = f"RegionID,RegionName,2024-01-31\n1,Lake,{value}\n"
        return bench.file(text, f"Metro_{name}_month.csv")

    files = [
        series("pct_sold_below_list_uc_sfrcondo", 0.5),
        series("mean_doz_pending_uc_sfrcondo_sm", 40),
    ]
    files.append(series("mean_sale_to_list_uc_sfr_sm", 0.9))
    assert "mean_sale_to_list: single-family homes" in bench("ingest", "aggregates", *files).err
    files.insert(0, series("mean_sale_to_list_uc_sfrcondo_sm", 0.98))
    said = bench.ok("ingest", "aggregates", *files, "--dry-run").out
    assert "all homes (pct_sold_below_list: raw; mean_doz_pending: smoothed;" in said
    assert "not treated alike" in said
    files.insert(0, series("pct_sold_below_list_uc_sfrcondo_sm", 0.6))
    assert "not treated alike" not in bench.ok("ingest", "aggregates", *files).out
    assert bench.private("SELECT share_below_list, sale_to_list FROM core.aggregates") == [
        {"share_below_list": 0.6, "sale_to_list": 0.98}
    ]


def test_zillows_files_give_an_index_that_ranks_like_its_own(bench):
    folder = real_data("zillow")
    bench.ingest("aggregates", folder)
    bench.run("heat")
    ours = pl.DataFrame(bench.sql("FROM latest.market_heat WHERE frequency = 'month'"))
    # Regions are renamed between vintages, and ours bear the names of this file.
    names = pl.read_csv(next(folder.glob("*below_list*")), infer_schema=False, columns=[0, 2])
    theirs = (
        pl.read_csv(next(folder.glob("*market_temp*")), infer_schema=False)
        .unpivot(pl.selectors.matches(r"^\d"), index="RegionID")
        .join(names, on="RegionID")
        .select(
            market="RegionName",
            period=pl.col("variable").str.slice(0, 8) + "01",
            heat=pl.col("value").cast(float),
        )
    )
    both = ours.join(theirs.drop_nulls(), on=["market", "period"])
    assert (ours.height, both.height) == (15_544, 15_539)
    correlation = both.select(pl.corr("bargaining_power", "heat", method="spearman")).item()
    assert correlation == pytest.approx(0.733, abs=0.005)
