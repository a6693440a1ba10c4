"""Loads are counted, atomic and idempotent, and keep their history."""

import json

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mansard.warehouse.intake import loading, loadlog
from tests.support import Workbench, as_csv, listings

SAMPLES = {
    "listings": listings(3),
    "deeds": [{"APN": "0012", "Sale Date": "2020-01-15", "Sale Price": 300_000}],
    "mortgages": [{"parcel_id": "0012", "origination_date": "2021-02-01", "amount": 200_000}],
    "rates": [{"observation_date": "2020-01-02", "MORTGAGE30US": 3.72}],
    "offers": [{"listing_id": "L1000", "offer_date": "2023-01-03", "amount": 280_000}],
    "agents": [{"agent_id": "A1", "license_year": 1999, "firm": "Oak Realty"}],
    "aggregates": [
        {
            "market": "Metro",
            "period": "2020-01-01",
            "share_below_list": 0.5,
            "mean_days_on_market": 40,
            "sale_to_list": 0.98,
        }
    ],
}


def current(bench, columns="*", kind="listings"):
    return bench.private(f"SELECT {columns} FROM current_{kind} ORDER BY ALL", f"current_{kind}")


def counts(bench):
    names = "rows_read, rows_loaded, rows_flagged, rows_quarantined, rows_unchanged"
    return [tuple(row.values()) for row in bench.sql(f"SELECT {names} FROM quality.loads")]


@pytest.mark.parametrize("kind", SAMPLES)
def test_csv_tsv_and_parquet_say_the_same(bench, kind):
    rows = SAMPLES[kind]
    pl.DataFrame(rows).write_parquet(parquet := bench.root / "export.parquet")
    for content in (rows, as_csv(rows, delimiter="\t"), parquet):
        bench.ingest(kind, content)
    n = len(rows)
    assert counts(bench) == [(n, n, 0, 0, 0), (n, 0, 0, 0, n), (n, 0, 0, 0, n)]


def test_every_row_has_one_outcome(bench):
    rows = listings(20)
    rows[1]["list_price"] = "call"
    rows[2]["close_price"] = 900
    rows[3]["bedrooms"] = "many"
    rows[4]["Door Code"] = "4711"
    bench.ingest("listings", [*rows, rows[0]])
    assert counts(bench) == [(21, 19, 1, 1, 1)]
    [stopped] = bench.sql("FROM quality.quarantine")
    assert (stopped["row_number"], stopped["rule"]) == (3, "unreadable_list_price")
    assert json.loads(stopped["raw_values"])["list_price"] == "call"
    failed = bench.column("SELECT name FROM quality.checks WHERE NOT passed")
    assert {"unreadable_list_price", "price_too_low", "bad_bedrooms"} <= set(failed)
    assert b"4711" not in (bench.root / "warehouse.duckdb").read_bytes()


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([250_000, 260_000, 90, "?"]))))
def test_rows_add_up_whatever_they_hold(tmp_path_factory, extra):
    bench = Workbench(tmp_path_factory.mktemp("sums") / "project")
    rows = listings(8) + [{"listing_id": f"L100{i}", "list_price": price} for i, price in extra]
    bench("ingest", "listings", bench.file(rows))
    [(read, loaded, flagged, quarantined, unchanged)] = counts(bench)
    assert read == len(rows) == loaded + quarantined + unchanged
    assert flagged <= loaded == len(bench.private("FROM core.listings"))


def test_the_same_bytes_twice_are_a_no_op(bench):
    bench.ingest("listings", listings(5))
    assert "already loaded as load 1" in bench.ingest("listings", listings(5)).out
    assert len(counts(bench)) == 1


def test_a_changed_listing_keeps_its_old_version(bench):
    rows = listings(3)
    bench.ingest("listings", rows)
    rows[0]["close_price"] = 280_000
    bench.ingest("listings", rows)
    assert counts(bench)[1] == (3, 1, 0, 0, 2)
    assert current(bench, "listing_id, close_price")[0]["close_price"] == 280_000
    versions = bench.private("SELECT close_price FROM core.listings WHERE listing_id = 'L1000'")
    assert [each["close_price"] for each in versions] == [291_000, 280_000]


@pytest.mark.parametrize("stamped", [True, False])
def test_an_older_export_does_not_undo_a_newer(bench, stamped):
    [sold] = listings(1)
    active = {**sold, "close_price": "", "close_date": ""}
    for row, day in ((sold, "2023-03-01"), (active, "2023-01-02")):
        bench.ingest("listings", [{**row, "modified_at": day} if stamped else row])
    assert current(bench, "status") == [{"status": "closed"}]


def test_reading_a_file_again_replaces_its_first_reading(bench):
    export = bench.file(listings(12))
    bench.ingest("listings", export)
    again = bench.ingest("listings", export, "--map", "listing_id=", "--market", "Metro")
    assert "replaces load 1" in again.out
    assert current(bench, "market, count(*) OVER () AS n")[0] == {"market": "Metro", "n": 12}
    bench.ingest("listings", export)
    assert [row["listing_id"] for row in current(bench, "listing_id")] == [
        row["listing_id"] for row in listings(12)
    ]


def test_a_file_read_again_does_not_undo_later_corrections(bench):
    rows = listings(3, Notes="Oak")
    export = bench.file(rows)
    bench.ingest("listings", export)
    bench.ingest("listings", [{**rows[0], "close_price": 280_000}])
    bench.ingest("listings", export, "--map", "property_type=Notes")
    assert current(bench, "listing_id, close_price, property_type")[:2] == [
        {"listing_id": "L1000", "close_price": 280_000, "property_type": "Oak"},
        {"listing_id": "L1001", "close_price": 292_000, "property_type": "Oak"},
    ]


def test_sales_loaded_under_two_numbers_count_once(bench):
    bench.ingest("listings", listings(4))
    bench.ingest("listings", listings(4, prefix="K"))
    bench.run("heat")
    assert "4 listing(s) repeat" in bench("status").out
    assert bench.column("SELECT sum(sales) FROM state.market_month") == [4]


def test_two_rows_of_means_for_one_month_are_refused(bench):
    [row] = SAMPLES["aggregates"]
    rows = [{**row, "Type": "All"}, {**row, "Type": "Condo", "share_below_list": 0.4}]
    ran = bench("ingest", "aggregates", export := bench.file(rows))
    assert (ran.code, "different figures for one month" in ran.err) == (1, True)
    bench.ingest("aggregates", export, "--map", "market=market+Type")
    assert len(current(bench, kind="aggregates")) == 2


def test_two_markets_may_use_the_same_numbers(bench):
    bench.ingest("listings", listings(3), "--market", "East")
    bench.ingest("listings", listings(3, year=2022), "--market", "West")
    assert len(current(bench)) == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: {**row, "close_price": row["list_price"]}, "exactly at the list price"),
        (lambda row: {**row, "list_price": "?"} if row["days_on_market"] > 30 else row, "20%"),
        (
            lambda row: {**row, "list_date": row["close_date"], "close_date": row["list_date"]},
            "close_date comes before list_date",
        ),
        (lambda row: {**row, "listing_id": "NST1234"}, "--map listing_id"),
    ],
)
def test_a_broken_feed_is_refused_whole(bench, change, message):
    ran = bench("ingest", "listings", bench.file([change(row) for row in listings(60)]))
    assert (ran.code, message in ran.err) == (1, True)
    assert counts(bench) == [(60, 0, 0, 60, 0)]
    assert bench.private("FROM core.listings") == []


def test_a_fault_in_the_merge_leaves_nothing_behind(bench, monkeypatch):
    bench.ingest("listings", listings(3))
    with monkeypatch.context() as patch:
        patch.setattr(loadlog, "now", lambda: 1 / 0)
        assert bench("ingest", "listings", bench.file(listings(9))).code == 1
    assert len(bench.private("FROM core.listings")) == 3
    assert bench.private("FROM quality.checks WHERE load_id > 1") == []
    bench.ingest("listings", listings(9))
    assert len(current(bench)) == 9


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["is empty"]),
        ("list_price,close_price\n", ["no rows"]),
        ("MLS #,Wanted\nA1234,300000\n", ["list_price", "--map list_price=Wanted", "300000"]),
    ],
)
def test_an_unreadable_file_is_explained_and_changes_nothing(bench, content, words):
    ran = bench("ingest", "listings", bench.file(content, "mine.csv"))
    assert ran.code == 1
    assert all(word in ran.err for word in ["mine.csv", *words]), ran.err
    assert not list(bench.root.glob("*.duckdb"))


def test_a_dry_run_shows_the_reading_and_loads_nothing(bench):
    rows = [{"Wanted": 300_000, "Sold Price": 290_000, "Phone": "555-0100"}]
    out = bench.ingest("listings", rows, "--map", "list_price=Wanted", "--dry-run").out
    lines = [line.split() for line in out.splitlines()]
    assert ["Wanted", "list_price"] in lines
    assert ["Phone", "(dropped)"] in lines
    assert "heat: needs close_date" in out
    assert not list(bench.root.glob("*.duckdb"))


@pytest.mark.parametrize(
    ("options", "market"),
    [((), "Suffolk"), (("--market-by", "City"), "Revere"), (("--market", "Bay"), "Bay")],
)
def test_a_rows_market(bench, options, market):
    bench.ingest("listings", listings(1, County="Suffolk", City="Revere"), *options)
    assert current(bench, "market") == [{"market": market}]


def test_users_text_stays_text(bench):
    name = "O'Hare\"; DROP TABLE x; -- {market} $1 ?"
    bench.ingest("listings", bench.file(listings(60), "it's [new] 100%.csv"), "--market", name)
    bench.run("heat", options=("--market", name))
    assert bench.column("SELECT market FROM latest.runs") == [name]


def test_a_fault_in_one_file_of_the_inbox_stops_no_other(bench, monkeypatch):
    def record(connection, entry, inspection, sound=loading.record):
        if entry.delivery.name == "b.csv":
            raise OSError("a bad sector")
        return sound(connection, entry, inspection)

    monkeypatch.setattr(loading, "record", record)
    bench.only()
    for name in "abc":
        bench.drop(f"listings/{name}.csv", listings(20, name))
    ran = bench("run", "--direct")
    assert (ran.code, ran.err.count("a bad sector")) == (1, 1)
    assert bench.column("SELECT file_name FROM quality.loads ORDER BY 1") == ["a.csv", "c.csv"]
