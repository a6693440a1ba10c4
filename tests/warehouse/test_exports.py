"""Whole exports: their as-of dates, what they are taken to cover, and overruling that.

The files in exports/ are invented.
"""

import random
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mansard.estimation.common.spells import recent
from tests.support import Workbench, listings
from tests.warehouse.test_statistics import TODAY, closed, simulated

CASES = Path(__file__).with_name("exports")


def months(bench, market, frequency="month"):
    rows = bench.sql(
        "FROM state.market_stats WHERE segment_type = 'all' "
        f"AND (market, frequency) = ('{market}', '{frequency}') ORDER BY period"
    )
    return {row["period"][:7]: row for row in rows}


def coverage(bench, market, kind="listings"):
    [row] = bench.sql(f"FROM quality.coverage WHERE (market, kind) = ('{market}', '{kind}')")
    return row


def why(bench, market, figure, month):
    [reason] = bench.column(
        f"SELECT reason FROM quality.missing_figures WHERE (market, figure) = ('{market}', "
        f"'{figure}') AND DATE '{month}-01' BETWEEN first_period AND last_period"
    )
    return reason


def cohort(n=3_000):
    """The listings begun in one quarter, each followed to its sale."""
    rng, rows = random.Random(0), []
    for i in range(n):
        listed, days = date(2022, 1, 1) + timedelta(i * 90 // n), int(rng.expovariate(1 / 45))
        price = rng.randrange(200, 600) * 1_000
        rows.append(
            {
                "listing_id": f"C{i}",
                "list_date": listed,
                "days_on_market": days,
                "close_date": listed + timedelta(days + 30),
                "list_price": price,
                "close_price": price - rng.randrange(20) * 1_000,
            }
        )
    return rows


SPRING = closed(simulated("spring"), date(2022, 3, 20), date(2023, 5, 12))
DECLARED = {
    "wide": (SPRING, "--covers-from 2022-03-01 --covers-to 2023-05-31"),
    "narrow": (SPRING, "--covers-from 2022-06-01 --covers-to 2023-03-31"),
    "listed": (SPRING, "--chosen-by list_date --covers-from 2022-03-01"),
    "sold out": ([r for r in simulated("out", 300) if r["status"] != "active"], "--statuses all"),
    "sales alone": (simulated("alone"), "--statuses closed"),
}
NEW_YEAR = date(2023, 1, 1)
# Markets whose history comes in two exports: which rows each has, and what is declared of it.
PIECES = {
    "sales later": [
        (lambda status, day: day < NEW_YEAR, ""),
        (lambda status, day: day >= NEW_YEAR and status == "closed", ""),
    ],
    "sales first": [
        (lambda status, day: day < NEW_YEAR and status == "closed", "--statuses closed"),
        (lambda status, day: day >= NEW_YEAR, "--statuses all"),
    ],
    "open apart": [
        (lambda status, day: day < date(2024, 5, 1), ""),
        (lambda status, day: status in ("active", "pending"), ""),
    ],
}


def ended(row):
    is_open = row["status"] in ("active", "pending")
    return TODAY if is_open else row["close_date"] or row["off_market_date"]


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """Each export as a market of its own."""
    bench = Workbench(tmp_path_factory.mktemp("exports") / "project")
    bench.said = {}
    for name in ("days_past_export.csv", "undated_active.csv", "long_history.csv.gz"):
        market = name.partition(".")[0]
        bench.said[market] = bench.ingest("listings", CASES / name, "--market", market).out
    for market in ("recording_lag", "last_sale_only"):
        bench.ingest("deeds", CASES / f"{market}.csv", "--market", market)
    bench.ingest("listings", cohort(), "--market", "cohort")
    settled = [r for r in simulated("ended") if r["status"] in ("closed", "expired")]
    bench.ingest("listings", settled)
    for market, loads in PIECES.items():
        for is_kept, options in loads:
            rows = [row for row in simulated(market) if is_kept(row["status"], ended(row))]
            bench.ingest("listings", rows, *options.split())
    for market, (rows, options) in DECLARED.items():
        own = [row | {"listing_id": market + row["listing_id"], "market": market} for row in rows]
        bench.said[market] = bench.ingest("listings", own, *options.split()).out
    bench.run("repeat_sales")
    return bench


def test_no_count_of_days_runs_past_the_export(bench):
    found = months(bench, "days_past_export")
    assert (max(found), found["2024-12"]["active_listings"]) == ("2024-12", 119)
    assert coverage(bench, "days_past_export")["as_of"] == "2024-12-18"
    assert "As of 2024-12-18 (the newest date in it)." in bench.said["days_past_export"]
    last = "SELECT max(off_market_date) FROM state.listings WHERE market = 'days_past_export'"
    assert bench.column(last) == ["2024-12-18"]


def test_the_chance_of_a_sale_is_that_of_the_exports_own_day(tmp_path):
    bench = Workbench(tmp_path / "project")
    bench.ingest("listings", CASES / "days_past_export.csv")
    bench.run("selling_time")
    mean = "SELECT avg(probability) FROM latest.sale_chances WHERE horizon_days = 30"
    assert bench.column(mean) == [pytest.approx(0.24, abs=0.05)]
    assert "In Dec 2024, 119 homes were for sale." in (bench.root / "report.html").read_text()


def test_undated_actives_are_for_sale_on_the_exports_day_and_say_nothing_of_earlier_ones(bench):
    found = months(bench, "undated_active")
    assert {month: row["active_listings"] for month, row in found.items() if month > "2024-10"} == {
        "2024-11": None,
        "2024-12": 45,
    }
    assert {row["new_listings"] for row in found.values()} == {None}
    assert "when they came on the market" in why(bench, "undated_active", "new_listings", "2024-12")


def test_stock_holds_over_decades(bench):
    found = months(bench, "long_history")
    assert [found[month]["active_listings"] for month in ("2020-06", "2024-12")] == [4, 2]
    assert coverage(bench, "long_history")["statuses"] == "closed, pending, active, unsold"


def test_without_active_listings_only_the_past_has_a_stock(bench):
    found, truth = months(bench, "ended"), simulated("ended")
    day = date(2022, 6, 30)
    stock = sum(row["list_date"] <= day < (row["off_market_date"] or date.max) for row in truth)
    assert [found[month]["active_listings"] for month in ("2022-06", "2024-04")] == [stock, None]
    assert "no current active" in why(bench, "ended", "active_listings", "2024-04")


@pytest.mark.parametrize("market", PIECES)
def test_exports_of_different_statuses_give_the_true_stock_or_none(bench, market):
    truth, errors = simulated(market), []
    for row in months(bench, market).values():
        first = date.fromisoformat(row["period"])
        day = min((first + timedelta(31)).replace(day=1) - timedelta(1), TODAY)
        stock = sum(r["list_date"] <= day < (r["off_market_date"] or date.max) for r in truth)
        if row["active_listings"] is not None:
            errors.append(abs(row["active_listings"] / stock - 1))
    assert len(errors) >= 12
    assert max(errors) < 0.1


def test_months_that_are_still_being_recorded_are_partial(bench):
    partial = [month for month, row in months(bench, "recording_lag").items() if row["is_partial"]]
    assert partial == ["2023-10", "2023-11", "2023-12"]
    assert "still being recorded" in coverage(bench, "recording_lag", "deeds")["summary"]


def test_each_parcels_last_sale_gives_no_change_in_the_count(bench):
    found = months(bench, "last_sale_only", "year")
    assert {row["closed_sales_change"] for row in found.values()} == {None}
    assert found["2023-01"]["median_price_change"] is not None
    assert "sold again" in why(bench, "last_sale_only", "closed_sales_change", "2023-06")
    assert coverage(bench, "last_sale_only", "deeds")["chosen_by"] == "last_sale"


def test_a_cohort_that_was_followed_to_its_end_is_a_fair_sample(bench):
    rows = bench.private("FROM seller_listings WHERE market = 'cohort'", "seller_listings")
    window = recent(pl.DataFrame(rows, infer_schema_length=None), 36, 50, "seller")
    truth = [row["days_on_market"] for row in cohort()]
    assert window.spells["days_on_market"].mean() == pytest.approx(sum(truth) / 3_000, rel=0.03)
    # Its single months still hold only the quick sales, or only the slow ones.
    assert months(bench, "cohort")["2022-02"]["median_days_on_market"] is None


@pytest.mark.parametrize(
    ("market", "first", "last"), [("wide", "2022-03", "2023-05"), ("narrow", "2022-06", "2023-03")]
)
def test_declared_dates_overrule_the_rows(bench, market, first, last):
    whole = [month for month, row in months(bench, market).items() if not row["is_partial"]]
    row = coverage(bench, market)
    assert (whole[0], whole[-1]) == (row["first_day"][:7], row["last_day"][:7]) == (first, last)
    assert {row[f"{name}_basis"] for name in ("first_day", "last_day", "chosen_by")} == {"declared"}
    assert f"sales from {first}-01 to {last}-31" in bench.said[market]


def test_a_declared_cut_by_list_date_withholds_the_first_months_days(bench):
    found = months(bench, "listed")
    assert [found[month]["is_selective"] for month in ("2022-04", "2022-10")] == [True, False]


def test_declared_statuses_overrule_the_rows(bench):
    assert [*months(bench, "sold out").values()][-1]["active_listings"] == 0
    assert {row["active_listings"] for row in months(bench, "sales alone").values()} == {None}
    assert coverage(bench, "sales alone")["statuses_basis"] == "declared"


def test_every_null_figure_has_a_reason(bench):
    unexplained = bench.sql("""
        FROM (
            FROM (
                SELECT market, period, COLUMNS('_sales$|^median_.*[^e]$|^median_price$|_listings$'
                    || '|^(share|sale_to)_.*[^e]$|supply$')::DOUBLE
                FROM state.market_stats WHERE segment_type = 'all' AND frequency = 'month'
            ) UNPIVOT INCLUDE NULLS (value FOR name IN (COLUMNS(* EXCLUDE (market, period))))
        ) AS stats
        LEFT JOIN quality.missing_figures AS missing ON missing.market = stats.market
            AND figure = name AND period BETWEEN first_period AND last_period
        WHERE (value IS NULL) <> (reason IS NOT NULL)""")
    assert unexplained == []


def test_rows_without_a_county_do_not_date_the_region(tmp_path):
    bench = Workbench(tmp_path / "project")
    bench.ingest("listings", CASES / "blank_county.csv.gz")
    bench.run("repeat_sales")
    assert not any(row["is_partial"] for row in months(bench, "all").values())
    page = (bench.root / "report.html").read_text()
    assert "In Q4 2024" in page
    assert "58 sales" in page
    assert "$425,000" in page
    assert "The listings are as of 2024-12-30, their newest date." in page


def test_a_source_declares_the_day_of_undated_listings_and_nothing_is_dated_after_it(tmp_path):
    bench = Workbench(tmp_path / "project")
    bench.configure('[sources.mls]\nfiles = "*.csv"\nas_of = 2023-12-15')
    actives = [
        {"listing_id": f"A{i}", "status": "active", "list_price": 3e5 + i, "days_on_market": 3 * i}
        for i in range(20)
    ]
    late = listings(1, "Z", 2024)
    assert "As of 2023-12-15 (as declared)" in bench.ingest("listings", actives).out
    assert "1 flagged as future_date" in bench.ingest("listings", listings(60) + late).out
    bench.run("repeat_sales")
    newest = "SELECT max(greatest(list_date, close_date)) FROM state.listings"
    assert bench.column(newest) == ["2023-12-15"]
    assert months(bench, "all")["2023-12"]["active_listings"] == 20
    assert coverage(bench, "all")["as_of_basis"] == "declared"


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("listings", "--as-of 12/20/2024", "write it as 2024-12-31"),
        ("listings", "--covers-from 2024-02-01 --covers-to 2024-01-01", "is after covers_to"),
        ("listings", "--statuses closed,gone", "'gone' is not all"),
        ("listings", "--as-of 2999-01-01", "has not come yet"),
        ("deeds", "--statuses all", "does not apply to deeds"),
        ("listings", "--chosen-by last_sale", "cannot be chosen by"),
    ],
)
def test_a_declaration_that_cannot_hold_is_refused(tmp_path, kind, options, words):
    bench = Workbench(tmp_path / "project")
    ran = bench("ingest", kind, bench.file(listings(3)), *options.split())
    assert (ran.code, words in " ".join(ran.err.replace("│", "").split())) == (2, True)


CLEAN = {
    "all statuses": simulated("Ash", 900) + simulated("Birch", 500, seed=1),
    "closed": closed(simulated("Ash", 900) + simulated("Birch", 500, seed=1)),
}
_FAR = st.dates(date(1950, 1, 1), date(2019, 6, 1)) | st.dates(date(2024, 10, 1), date(2026, 6, 1))
_STRAYS = st.lists(
    st.tuples(
        _FAR | st.dates(date(2021, 6, 1), date(2024, 1, 1)),
        st.sampled_from(["Ash", "Birch", "", "Ahs", "Elsewhere"]),
        st.sampled_from(["closed", "closed", "active", "expired", "pending"]),
    ),
    min_size=1,
    max_size=4,
)


def what_is_covered(bench):
    """What no stray row may move."""
    periods = bench.private(
        """SELECT market, month, is_whole, is_selective, why_no_listings, why_no_inventory
        FROM covered_months WHERE market IN ('all', 'Ash', 'Birch') ORDER BY ALL""",
        "covered_months",
    )
    spans = bench.private("FROM coverage WHERE market IN ('Ash', 'Birch') ORDER BY ALL", "coverage")
    own = """SELECT listing_id, market, listed_on, removed_on, sale_date FROM spells
        WHERE listing_id NOT LIKE 'stray%' ORDER BY ALL"""
    return periods, spans, bench.private(own, "spells")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    found = {}
    for name, rows in CLEAN.items():
        bench = Workbench(tmp_path_factory.mktemp("clean") / "project")
        bench.ingest("listings", rows)
        found[name] = what_is_covered(bench)
    return found


def check_strays(clean, folder, name, strays):
    rows = [
        {
            "listing_id": f"stray{i}",
            "market": market,
            "status": status,
            "list_price": 400_000,
            "list_date": day - timedelta(60),
            "off_market_date": None if status == "active" else day - timedelta(30),
            **({"close_price": 390_000, "close_date": day} if status == "closed" else {}),
        }
        for i, (day, market, status) in enumerate(strays)
    ]
    bench = Workbench(folder / "project")
    bench.ingest("listings", CLEAN[name] + rows)
    assert what_is_covered(bench) == clean[name]


@settings(max_examples=3)
@given(name=st.sampled_from(sorted(CLEAN)), strays=_STRAYS)
def test_a_few_stray_rows_move_no_other(clean, tmp_path_factory, name, strays):
    check_strays(clean, tmp_path_factory.mktemp("strays"), name, strays)


@pytest.mark.slow
@settings(max_examples=60)
@given(name=st.sampled_from(sorted(CLEAN)), strays=_STRAYS)
def test_a_few_stray_rows_move_no_other_in_many_trials(clean, tmp_path_factory, name, strays):
    check_strays(clean, tmp_path_factory.mktemp("strays"), name, strays)
