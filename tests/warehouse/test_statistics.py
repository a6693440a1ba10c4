"""state.market_stats beside a slow count, and what each kind of export cannot show."""

import random
from collections import defaultdict
from datetime import date, timedelta
from statistics import mean, median

import openpyxl
import polars as pl
import pytest

from mansard import sql
from mansard.warehouse.database import scalar
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer
from tests.support import Workbench

TODAY = date(2024, 6, 12)
FORMULA = '=HYPERLINK("x")'


def simulated(market, n=2_400, seed=0):
    """Four years of a market's listings, as they stand on TODAY."""
    rng, rows = random.Random(seed), []
    for i in range(n):
        listed = TODAY - timedelta(days=rng.randrange(1_461))
        days, sells = int(rng.expovariate(1 / 35)), rng.random() < 0.85
        left = listed + timedelta(days=days)
        closed = left + timedelta(days=rng.randint(20, 45))
        first = rng.randrange(150, 900) * 1_000
        last = first - 10_000 * (rng.random() < 0.3)
        status = "closed" if closed <= TODAY else "pending"
        status = "active" if left > TODAY else status if sells else "expired"
        is_sold = status == "closed"
        rows.append(
            {
                "listing_id": f"{market[-5:]}{i}",
                "market": market,
                "status": status,
                "original_list_price": first,
                "list_price": last,
                "close_price": last + rng.randint(-20, 8) * 1_000 if is_sold else None,
                "list_date": listed,
                "contract_date": left if status in ("closed", "pending") else None,
                "off_market_date": left if status != "active" else None,
                "close_date": closed if is_sold else None,
                "living_area": rng.randrange(700, 4_000),
                "bedrooms": rng.randint(1, 6),
                "postal_code": rng.choice(["02134", "02135"]),
                "property_type": rng.choice(["Single Family", "Condominium"]),
                "address": f"{i + 1} Secret St",
                "list_agent_id": "Agent Secret",
            }
        )
    return rows


def closed(rows, first=date(2021, 1, 1), last=TODAY):
    return [row for row in rows if row["close_date"] and first <= row["close_date"] <= last]


WHOLE = simulated("whole")
EXPORTS = {
    "whole": WHOLE,
    "closed": closed(simulated("closed"), last=date(2023, 12, 31)),
    "live": [r for r in simulated("live") if r["status"] != "expired"],
    "settled": [r for r in simulated("settled") if r["status"] != "pending"],
    "cohort": [r for r in simulated("cohort", 9_000) if r["list_date"] >= date(2024, 4, 1)],
    "gap": [r for r in closed(simulated("gap")) if r["close_date"].year != 2022],
    FORMULA: closed(rows := simulated(FORMULA), last=date(2022, 12, 31))
    + closed(rows, date(2024, 3, 1))[:1],
}


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("statistics") / "project")
    bench.ingest("listings", [row for rows in EXPORTS.values() for row in rows])
    deeds = [
        {"parcel_id": f"P{i}", "sale_date": 2019 + i % 3, "sale_price": 200_000 + 1_371 * i}
        for i in range(90)
    ]
    bench.ingest("deeds", deeds, "--market", "yearly")
    bench.run("heat", options=["--market", "whole"])
    return bench


def stats(bench, market, frequency="month", segment_type="all"):
    rows = bench.sql(
        f"FROM state.market_stats WHERE (market, frequency, segment_type) = "
        f"('{market}', '{frequency}', '{segment_type}')"
    )
    return {(row["segment"], row["period"][:7]): row for row in rows}


def slow(rows, first, last, n_months):
    def within(name):
        return [row for row in rows if row[name] and first <= row[name] <= last]

    sales = within("close_date")
    days = [(row["contract_date"] - row["list_date"]).days for row in sales]
    active = sum(row["list_date"] <= last < (row["off_market_date"] or date.max) for row in rows)
    return {
        "closed_sales": len(sales),
        "median_price": median(row["close_price"] for row in sales),
        "median_price_per_sqft": median(r["close_price"] / r["living_area"] for r in sales),
        "median_days_on_market": median(days),
        "sale_to_original_list": mean(r["close_price"] / r["original_list_price"] for r in sales),
        "sale_to_list": mean(r["close_price"] / r["list_price"] for r in sales),
        "share_above_list": mean(r["close_price"] > r["list_price"] for r in sales),
        "share_with_price_cut": mean(r["list_price"] < r["original_list_price"] for r in sales),
        "share_pending_in_two_weeks": mean(each <= 14 for each in days),
        "new_listings": len(within("list_date")),
        "pending_sales": len(within("contract_date")),
        "active_listings": active,
        "months_of_supply": active * n_months / len(sales),
    }


@pytest.mark.parametrize(
    ("frequency", "period", "first", "last", "n_months"),
    [
        ("month", "2024-05", date(2024, 5, 1), date(2024, 5, 31), 1),
        ("quarter", "2023-07", date(2023, 7, 1), date(2023, 9, 30), 3),
        ("year", "2023-01", date(2023, 1, 1), date(2023, 12, 31), 12),
        ("trailing_year", "2024-03", date(2023, 4, 1), date(2024, 3, 31), 12),
    ],
)
@pytest.mark.parametrize(
    ("segment_type", "segment", "belongs"),
    [
        ("all", "all", lambda row: True),
        ("postal_code", "02134", lambda row: row["postal_code"] == "02134"),
        ("bedrooms", "5+", lambda row: row["bedrooms"] >= 5),
        ("property_class", "condo", lambda row: row["property_type"] == "Condominium"),
    ],
)
def test_every_figure_equals_a_slow_count(
    bench, frequency, period, first, last, n_months, segment_type, segment, belongs
):
    rows = list(filter(belongs, WHOLE))
    now = slow(rows, first, last, n_months)
    before = slow(rows, *(day.replace(year=day.year - 1) for day in (first, last)), n_months)
    ours = stats(bench, "whole", frequency, segment_type)[segment, period]
    assert not ours["is_partial"]
    for name, value in now.items():
        is_share = name.startswith(("share", "sale_to"))
        change = value - before[name] if is_share else value / before[name] - 1
        assert [ours[name], ours[f"{name}_change"]] == pytest.approx([value, change], abs=1e-8), (
            name
        )


@pytest.mark.parametrize("segment_type", ["price_band", "bedrooms", "postal_code"])
def test_segments_and_markets_add_up(bench, segment_type):
    totals = defaultdict(int)
    for (_, period), row in stats(bench, "all", "year", segment_type).items():
        totals[period] += row["closed_sales"]
    sales = [row for rows in EXPORTS.values() for row in rows if row["close_date"]]
    assert totals["2022-01"] == sum(row["close_date"].year == 2022 for row in sales)
    assert totals["2021-01"] == sum(row["close_date"].year == 2021 for row in sales) + 30


def test_what_a_feed_cannot_show_is_null(bench):
    def shown(market, name):
        return sorted(period for (_, period), row in stats(bench, market).items() if row[name])

    for name in ("new_listings", "pending_sales", "active_listings", "months_of_supply"):
        assert shown("closed", name) == []
    assert shown("live", "active_listings") == ["2024-05", "2024-06"]
    assert shown("live", "new_listings") == ["2024-04", "2024-05", "2024-06"]
    assert shown("cohort", "new_listings") == ["2024-04", "2024-05", "2024-06"]
    assert shown("cohort", "active_listings") == []
    assert shown("settled", "pending_sales")[-1] == "2024-03"
    assert shown("settled", "active_listings")[-2:] == ["2024-03", "2024-06"]


def test_partial_periods_are_marked_and_have_no_change(bench):
    def partial(market):
        return sorted(p for (_, p), row in stats(bench, market).items() if row["is_partial"])

    assert partial("closed") == []
    assert partial("whole")[-1] == "2024-06"
    assert partial("whole")[-2] < "2021"
    assert partial("cohort") == ["2024-04", "2024-05", "2024-06"]
    assert partial("gap") == [*(f"2022-{month:02d}" for month in range(1, 13)), "2024-06"]
    assert stats(bench, "gap")["all", "2023-05"]["median_price_change"] is None
    assert max(stats(bench, FORMULA)) == ("all", "2022-12")


def test_months_of_quick_sales_alone_give_prices_but_no_days(bench):
    cohort, whole = (stats(bench, market)["all", "2024-05"] for market in ("cohort", "whole"))
    assert (cohort["is_selective"], whole["is_selective"]) == (True, False)
    assert cohort["median_price"] > 0
    for name in ("median_days_on_market", "share_pending_in_two_weeks", "sale_to_list"):
        assert (cohort[name], whole[name] > 0) == (None, True)
    page = (bench.root / "report.html").read_text()
    assert page.count("The export holds mostly quick sales") == 1
    assert "Apr to Jun 2024, in part" in page


def test_deeds_dated_by_year_give_yearly_sales_and_prices(bench):
    rows = bench.sql("FROM state.market_stats WHERE market = 'yearly' AND segment_type = 'all'")
    found = {(r["frequency"], r["closed_sales"], r["is_partial"], r["new_listings"]) for r in rows}
    assert (len(rows), found) == (3, {("year", 30, False, None)})


def test_listings_name_no_home_or_person_and_can_be_left_out(bench):
    assert bench.column("SELECT count(*) FROM state.listings WHERE market = 'whole'") == [2_400]
    assert "Secret" not in bench.ok("sql", "FROM state.listings", "--format", "csv").out
    bench.run("heat", options=["--market", "whole", "--set", "publish.record_level=false"])
    for row in bench.sql("""
        SELECT DISTINCT table_schema || '.' || table_name AS name FROM information_schema.columns
        WHERE column_name IN ('listing_id', 'parcel_id', 'agent_id', 'record_id', 'raw_values')"""):
        assert bench.column(f"SELECT count(*) FROM {row['name']}") == [0]
    assert stats(bench, "whole")


def test_the_workbook_formats_numbers_and_keeps_text_as_text(bench, tmp_path):
    bench.ok("export", tmp_path, "--format", "xlsx")
    [path] = tmp_path.iterdir()
    book = openpyxl.load_workbook(path)

    def cells(title):
        names, *rows = book[title].rows
        return [dict(zip([each.value for each in names], row, strict=True)) for row in rows]

    row = next(r for r in cells("Markets") if r["market"].value == FORMULA)
    assert row["market"].data_type == "s"
    assert row["period"].is_date
    assert (row["median_price"].number_format, row["share_above_list"].number_format) == (
        "$#,##0",
        "0.0%",
    )
    assert "02134" in {row["segment"].value for row in cells("Segments")}
    [power] = [row for row in cells("Headlines") if row["figure"].value == "bargaining_power"]
    assert [power["estimate"].value] == pytest.approx(
        bench.column("SELECT estimate FROM latest.headlines WHERE figure = 'bargaining_power'")
    )


def test_a_large_warehouse_has_the_same_figures_for_fewer_trailing_years(bench, monkeypatch):
    def shrunk(name, read=sql.read, **parts):
        """The sizes at which work is thinned or cut into batches, divided by 100."""
        return read(name, **parts, many_sales=2_000, rows_in_a_batch=4_000, sales_in_a_batch=40_000)

    monkeypatch.setattr(sql, "read", shrunk)
    project = Project.open(bench.root)
    with writer(project, "test") as connection:
        snapshot = Snapshot(connection, project.settings)
        connection.execute("CREATE TEMP TABLE large AS FROM state.market_stats LIMIT 0")
        connection.execute(f"INSERT INTO large BY NAME FROM {snapshot.relation('market_stats')}")
        for name in ("period_sales", "market_stats"):
            assert scalar(connection, f"SELECT count(DISTINCT batch) FROM {name}_batches") > 1
        whole, large = (connection.table(name).pl() for name in ("state.market_stats", "large"))

    def rows(frame, *conditions):
        return frame.filter(*conditions).sort(frame.columns[:5])

    is_trailing = pl.col("frequency") == "trailing_year"
    is_recent = (pl.col("period") >= date(2023, 6, 1)) & (pl.col("segment_type") == "all")
    is_kept = ~is_trailing | is_recent | (pl.col("period") == date(2024, 5, 1))
    assert rows(large, is_kept).equals(rows(whole, is_kept))
    assert 0 < large.filter(is_trailing).height < whole.filter(is_trailing).height / 2
