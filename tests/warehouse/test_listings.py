"""Exports that mean something else than they seem to. The files in listings/ are invented."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from mansard import sql
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.database import connect
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loading import load
from mansard.warehouse.project import Project
from tests.support import Workbench, listings

CASES = Path(__file__).with_name("listings")
CONTROL = 0.640


def rows(name, **changes):
    with (CASES / f"{name}.csv").open() as file:
        return [row | changes for row in csv.DictReader(file)]


def row(market, number, status, address, listed, days="", closed="", price="", **more):
    """One more row under the control's header."""
    values = [
        f"{market}{number}",
        market,
        status,
        address,
        300_000,
        price,
        listed,
        "",
        closed,
        days,
    ]
    return dict(zip(rows("control")[0], values, strict=True)) | more


def ending(market):
    return row(market, 99, "Closed", "9 End St", "2024-11-01", 9, "2024-12-10", 290_000)


OTHERS = [
    row("open", 1, "Active", "1 Elm St", "2024-01-10"),
    row("open", 2, "Active", "2 Elm St", "2024-09-01", 100, **{"Contract Date": "2024-09-10"}),
    row("open", 3, "Active", "3 Tower Rd", "2024-10-01", 70),
    row("open", 4, "Active", "3 Tower Rd", "2024-11-01", 39),
    row("open", 5, "C", "5 Elm St", "2024-11-01", 30),
    row("open", 6, "Active", "6 Elm St", "2024-11-01", 39, "2019-05-01", 210_000),
    row("open", 7, "Pending", "7 Elm St", "2024-11-01", 9, "2025-01-15", 295_000),
    ending("open"),
    row("feed", 1, "Pending", "1 Elm Street", "2024-03-01", 10),
    row("feed", 2, "Closed", "1 ELM ST", "2024-03-01", 10, "2024-04-10", 290_000),
    row("feed", 3, "Closed", "1 Elm St", "2024-05-01", 10, "2024-06-01", 340_000),
    row("feed", 4, "Closed", "4 Elm St", "2024-05-01", 10, "2024-06-01", 290_000, APN="77-100"),
    row("feed", 5, "Closed", "4 Elm St.", "2024-05-02", 9, "2024-06-03", 290_000),
    row("feed", 6, "Closed", "6 Tower Rd", "2024-05-01", 10, "2024-06-01", 290_000, APN="77-201"),
    row("feed", 7, "Closed", "6 Tower Rd", "2024-05-01", 10, "2024-06-01", 290_000, APN="77-202"),
]
TOGETHER = (
    "control", "entered_after_sale", "half_overwritten", "one_late_date", "pending_as_for_sale",
    "relist_old_active", "status_cs", "status_unknown_is_active", "two_mls",
)  # fmt: skip
ALONE = (
    "cut_by_list_date", "one_old_listing", "narrow_1_full", "narrow_2_fewer_columns",
    "agent_name_and_id", "redfin_sold", "treb_contract_date", "mostly_leases",
)  # fmt: skip


@pytest.fixture(scope="module")
def mls(tmp_path_factory):
    """Each case as a market of its own, with no mapping."""
    bench = Workbench(tmp_path_factory.mktemp("mls") / "project")
    together = [each for name in TOGETHER for each in rows(name)] + OTHERS
    for each in together:
        if each["Address"] == "9 Typo Ln":
            each["Close Date"] = date.today() + timedelta(days=300)
    harvested = rows("homeharvest_land") + [
        each | {"listing_id": f"7{each['listing_id']}"}
        for each in rows("homeharvest_offmarket", county="offmarket")
    ]
    made = (together, harvested, rows("parcel_placeholder") + rows("parcel_punctuation"))
    for path in (*map(bench.file, made), *(CASES / f"{name}.csv" for name in ALONE)):
        assert load(Project.open(bench.root), Delivery(LISTINGS, (path,))).status == "loaded"
    bench.configure("models.heat.publish_failed = true")
    bench.run("heat", "prices", "selling_time")
    return bench


def power(bench, market):
    [estimate] = bench.column(
        f"SELECT estimate FROM latest.parameters WHERE market = '{market}' "
        "AND parameter = 'bargaining_power'"
    )
    return estimate


def counts(bench, market):
    """Sales, and those of them with a list price."""
    query = f"FROM state.listings WHERE market = '{market}' AND status = 'closed'"
    sales = bench.sql(query)
    return len(sales), sum(each["list_price"] is not None for each in sales)


def notes(bench, name):
    return bench.column(f"SELECT notes FROM quality.loads WHERE file_name = '{name}.csv'")[0]


def test_the_control(mls):
    assert power(mls, "control") == pytest.approx(CONTROL, abs=5e-4)
    assert mls.column("SELECT count(*) FROM results.runs WHERE status = 'failed'") == [0]


@pytest.mark.parametrize("market", ["narrow", "after", "cs", "late", "treb", "old"])
def test_the_same_forty_sales_give_the_same_power(mls, market):
    assert power(mls, market) == pytest.approx(CONTROL, abs=2e-3)


@pytest.mark.parametrize(
    ("market", "n_sales", "n_listed"),
    [
        ("after", 60, 40),
        ("half", 60, 30),
        ("twomls", 20, 20),
        ("cs", 40, 40),
        ("late", 40, 40),
        ("hh", 30, 30),
        ("offmarket", 10, 7),
        ("redfin", 10, 0),
        ("leases", 2, 2),
        ("feed", 5, 5),
    ],
)
def test_sales_and_those_with_a_list_price(mls, market, n_sales, n_listed):
    assert counts(mls, market) == (n_sales, n_listed)
    used = f"SELECT count(*) FROM state.sales WHERE market = '{market}' AND is_used"
    assert mls.column(used) == [n_sales]


def test_doubted_sales_are_counted_and_have_no_days(mls):
    found = mls.sql("""
        SELECT market, doubt, count(*) AS n, count(days_on_market) AS n_days, min(close_date) AS day
        FROM state.listings WHERE doubt IS NOT NULL GROUP BY ALL ORDER BY ALL""")
    assert [tuple(each.values()) for each in found] == [
        ("after", "entered_after_sale", 20, 0, "2024-02-25"),
        ("half", "copied_list_price", 30, 0, "2024-05-22"),
    ]
    status = mls("status").out
    assert "20 sale(s) were entered after the fact" in status
    assert "copy of the sale price in 30 sale(s)" in status
    assert power(mls, "half") < CONTROL
    kept = "SELECT count(*) AS n FROM observed_spells WHERE market IN ('after', 'half', 'redfin')"
    assert mls.private(kept, "observed_spells") == [{"n": 70}]


def test_what_is_left_out_is_flagged(mls):
    found = mls.sql("SELECT market, rule, count(*) FROM quality.flagged GROUP BY ALL ORDER BY ALL")
    assert [tuple(each.values()) for each in found] == [
        ("feed", "recorded_twice", 2),
        ("hh", "not_a_home", 10),
        ("late", "future_date", 1),
        ("leases", "lease", 3),
        ("twomls", "recorded_twice", 20),
    ]
    assert "Most rows are leases" in notes(mls, "mostly_leases")
    assert "dollars" not in notes(mls, "mostly_leases")


def test_a_cut_by_list_date_gives_no_headline(mls):
    assert set(mls.column("SELECT verdict FROM latest.headlines WHERE market = 'cut'")) == {
        "failed"
    }
    for table in ("latest.market_heat", "state.market_stats"):
        assert mls.column(f"SELECT bool_and(is_partial) FROM {table} WHERE market = 'cut'") == [
            True
        ]


def test_only_homes_for_sale_stay_in_inventory(mls):
    left = mls.sql("""
        SELECT market, inventory - removals AS n FROM state.market_month
        WHERE month = '2024-12-01' AND market IN ('unk', 'pend', 'relist', 'open')""")
    assert {each["market"]: each["n"] for each in left} == {
        "unk": 0,
        "pend": 0,
        "relist": 0,
        "open": 6,
    }
    assert counts(mls, "open") == (1, 1)


def test_one_old_listing_makes_no_whole_year(mls):
    years = mls.sql("SELECT year, is_partial FROM state.market_year WHERE market = 'old'")
    assert {each["year"]: each["is_partial"] for each in years} == dict.fromkeys(
        range(2021, 2025), True
    )


def test_placeholders_link_nothing_and_punctuation_separates_nothing(mls):
    pairs = "SELECT count(*) - count(DISTINCT home_key) FROM state.sales WHERE market = '{}'"
    assert mls.column(pairs.format("placeholder")) == [0]
    assert mls.column(pairs.format("punct")) == [10]


def test_a_name_on_one_side_is_the_id_on_the_other(mls):
    agents = mls.sql("SELECT agent_id, transactions FROM state.agent_year ORDER BY 1")
    assert [tuple(each.values()) for each in agents] == [("XINVENT", 6), ("XMADEUP", 6)]


def test_a_contract_date_from_which_the_days_run_is_the_list_date(mls):
    [first] = mls.sql("FROM state.listings WHERE listing_id = 'W100000'")
    assert (first["list_date"], first["days_on_market"]) == ("2024-04-25", 39)
    assert "taken as list_date" in notes(mls, "treb_contract_date")
    assert "A/C" not in mls.column("SELECT string_agg(mapping) FROM quality.loads")[0]


def test_a_narrow_export_erases_nothing_now_or_in_a_rerun(bench):
    full = listings(40, status="Sold", county="Oak", original_list_price=420_000, beds=3)
    full[0] |= {"status": "Expired", "close_price": "", "close_date": ""}
    full[1] |= {
        "status": "Pending",
        "close_price": "",
        "close_date": "",
        "pending_date": "2023-01-20",
    }
    narrow = [{key: each[key] for key in ("listing_id", "list_price")} for each in full]
    narrow[2]["list_price"] = 333_000
    back = [{**narrow[1], "status": "Active", "original_list_price": ""}]
    query = "SELECT * EXCLUDE (load_id, row_number, list_price) FROM current_listings ORDER BY ALL"

    def put(content, **options):
        path = content if isinstance(content, Path) else bench.file(content)
        load(Project.open(bench.root), Delivery(LISTINGS, (path,), Options(**options)))
        return path

    path = put(full)
    before = bench.private(query, "current_listings")
    put(narrow)
    assert bench.private(query, "current_listings") == before
    bench.run("heat")
    put(back)
    put(path, mapping={"bedrooms": ""})
    after = {each["listing_id"]: each for each in bench.private(query, "current_listings")}
    assert {(each["market"], each["bedrooms"]) for each in after.values()} == {("Oak", None)}
    assert after["L1002"]["original_list_price"] == 420_000
    # A blank in a column that is there is a value, and a contract that fell through is none.
    fields = ("status", "original_list_price", "contract_date", "address")
    assert [after["L1001"][name] for name in fields] == ["active", None, None, "2 Elm St"]
    assert "is reproduced" in bench.ok("rerun", 1).out


def copied(share_at_list, is_copy, seed):
    """The stretches found in four simulated years of 40 markets."""
    rng, n = np.random.default_rng(seed), 40_000
    day = rng.integers(0, 1_461, n)
    is_equal = (rng.random(n) < share_at_list(day)) | is_copy(day, rng.random(n))
    sales = pl.DataFrame(
        {
            "market": rng.integers(0, 40, n),
            "sale_date": np.datetime64("2020-01-01") + day,
            "list_price": np.full(n, 3e5),
            "original_list_price": np.full(n, 3e5),
            "sale_price": np.where(is_equal, 3e5, 2.9e5),
        }
    )
    with connect() as connection:
        connection.register("sales_with_list_prices", sales)
        return connection.sql(sql.read("derived/listings/copied_price_periods")).pl()


def test_a_hot_year_is_no_copy():
    assert copied(lambda day: 0.3 + 0.4 * (day // 366 == 2), lambda *_: False, 0).is_empty()


@pytest.mark.parametrize("share_copied", [1, 0.97])
def test_a_year_of_copies_is_found_in_each_market(share_copied):
    found = copied(lambda _: 0.3, lambda day, draw: (day < 366) & (draw < share_copied), 1)
    days = (pl.col("ended_on") - pl.col("began_on")).dt.total_days().sum()
    assert found.group_by("market").agg(days=days)["days"].is_between(270, 400).sum() == 40
    assert found["ended_on"].max() < date(2021, 2, 1)


def test_a_listing_with_a_price_and_a_past_closing_is_stored_as_sold_whatever_its_status(bench):
    rows = listings(30, status="Closed")
    rows[0]["status"], rows[1]["status"] = "Active", "Expired"
    bench.ingest("listings", rows)
    assert bench.private("SELECT DISTINCT status FROM core.listings") == [{"status": "closed"}]
