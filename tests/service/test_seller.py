"""seller and selling_time through the warehouse."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import mansard
from mansard.estimation.contract.result import Context
from mansard.estimation.selling_time.fit import fit
from mansard.estimation.selling_time.reference.simulate import TODAY, Process, simulate
from mansard.estimation.selling_time.settings import SellingTimeSettings
from tests.support import listings, real_data


def test_offers_find_their_spell_or_are_counted(bench):
    def listing(listing_id, market, status, listed, removed, address):
        return {
            "listing_id": listing_id,
            "market": market,
            "status": status,
            "list_price": 300_000,
            "list_date": listed,
            "off_market_date": removed,
            "address": address,
        }

    bench.ingest(
        "listings",
        [
            listing("first", "A", "expired", "2023-01-01", "2023-03-01", "1 Elm St"),
            listing("again", "A", "active", "2023-03-10", "", "1 Elm St"),
            listing("twin", "A", "active", "2023-01-01", "", "2 Elm St"),
            listing("twin", "B", "active", "2023-01-01", "", "2 Oak St"),
        ],
    )
    offers = [("first", ""), ("twin", ""), ("twin", "B"), ("nobody", "")]
    bench.ingest(
        "offers",
        [
            {"listing_id": each, "market": market, "offer_date": f"2023-02-0{day + 1}"}
            for day, (each, market) in enumerate(offers)
        ],
    )
    rows = bench.private("SELECT market, listing_id FROM seller_offers ORDER BY 1", "seller_offers")
    assert [tuple(row.values()) for row in rows] == [("A", "again"), ("B", "twin")]
    assert bench.private("FROM seller_unmatched", "seller_unmatched") == [{"n_offers": 2}]


def export(sizes=(700,)):
    """Simulated listings with no offers, in the input's own fields."""
    rng = np.random.default_rng(0)
    frame = simulate(Process(days=700), sizes, rng)[0]
    status = pl.col("outcome").replace({"sold": "closed", "unsold": "expired"})
    is_sold, ratio = (
        pl.col("outcome") == "sold",
        1 + 0.01 * rng.standard_t(2, frame.height).clip(-9, 9),
    )
    end = pl.col("began_on") + pl.duration(days="days_on_market")
    return frame.select(
        "listing_id",
        "market",
        "days_on_market",
        status=status,
        list_price=pl.col("last_list_price").round(),
        original_list_price=pl.col("list_price").round(),
        close_price=pl.when(is_sold).then(pl.col("last_list_price") * ratio).round(),
        list_date="began_on",
        off_market_date=pl.when(pl.col("outcome") != "active").then(end),
        close_date=pl.when(is_sold).then("ended_on"),
    )


def runs(bench):
    return bench.column("SELECT status FROM results.runs WHERE model = 'seller' ORDER BY run_id")


def chances(bench):
    """By model and market, the listings that `latest` has, each of them once a horizon."""
    rows = bench.sql(
        "SELECT model, market, count(*) AS n, count(DISTINCT listing_id) AS n_listings "
        "FROM latest.sale_chances GROUP BY ALL"
    )
    assert all(row["n"] == 3 * row["n_listings"] for row in rows)
    return {(row["model"], row["market"]): row["n_listings"] for row in rows}


def sell_one(bench, listings, market, number):
    row = listings.filter(status="active", market=market)[number]
    bench.ingest(
        "listings", row.with_columns(status=pl.lit("pending"), off_market_date=TODAY.item())
    )


def test_a_plain_run_skips_what_it_cannot_answer_unless_asked_or_official(bench):
    listings = export()
    bench.only("seller")
    bench.ingest("listings", listings)
    for _ in "ab":
        bench.run()
    assert runs(bench) == ["skipped"]
    assert "--model seller" in bench.column("SELECT reason FROM results.runs")[0]
    assert "is reproduced" in bench.ok("rerun", 1).out
    for models in (["seller"], [], ["seller"]):
        bench.run(*models)
    assert runs(bench) == ["skipped", "succeeded"]
    assert bench.column("SELECT verdict FROM latest.headlines") == ["failed"]
    sell_one(bench, listings, "M000", 0)
    for _ in "ab":
        bench.run()
    assert runs(bench) == ["skipped", "succeeded", "succeeded"]


def test_latest_has_each_listing_once_from_the_newest_data(bench):
    listings = export((700, 700))
    a, b = (listings.filter(status="active", market=name).height for name in ("M000", "M001"))
    bench.ingest("listings", listings)
    bench.run("seller")
    assert chances(bench) == {("seller", "M000"): a, ("seller", "M001"): b}
    sell_one(bench, listings, "M000", 0)
    bench.run("selling_time")
    assert chances(bench) == {("selling_time", "M000"): a - 1, ("selling_time", "M001"): b}
    sell_one(bench, listings, "M000", 1)
    bench.run("seller", options=["--market", "M000"])
    assert chances(bench) == {("seller", "M000"): a - 2, ("selling_time", "M001"): b}
    bench.run("selling_time", "seller")
    assert chances(bench) == {("selling_time", "M000"): a - 2, ("selling_time", "M001"): b}
    sell_one(bench, listings, "M001", 0)
    bench.configure("models.selling_time.min_sales = 9999\nmodels.seller.min_sales = 9999")
    bench.run("selling_time", "seller")
    assert chances(bench) == {}


def test_seller_gives_the_chances_of_selling_time_under_its_settings(bench):
    bench.configure("models.selling_time.window_months = 6")
    bench.ingest("listings", export((700, 700)))
    bench.run("selling_time", "seller")
    given = """SELECT coalesce(local_market, market), listing_id, horizon_days, probability
        FROM results.sale_chances JOIN results.runs USING (run_id)
        WHERE model = '{}' ORDER BY ALL"""
    assert bench.sql(given.format("seller")) == bench.sql(given.format("selling_time")) != []
    assert "is reproduced" in bench.ok("rerun", 2).out


def test_python_gets_the_chances_from_seller():
    listings = export().drop("market")
    table = mansard.fit("seller", listings=listings).tables["sale_chances"]
    assert table.height == 3 * listings.filter(status="active").height
    released = "listing_id list_price days_on_market horizon_days probability ci_low ci_high"
    assert table.columns[:7] == released.split()


def test_on_real_listings(bench):
    """Its `On Market Date` is no list date, and it records no offers."""
    bench.ingest("listings", real_data("bright/kg_mls.csv"))
    [row] = bench.private(
        "SELECT corr(ended_on - began_on, days_on_market) AS r FROM seller_listings",
        "seller_listings",
    )
    assert row["r"] > 0.99
    bench.run("seller", "selling_time")
    assert bench.column("SELECT status FROM results.runs") == ["succeeded"] * 2
    assert bench.column("SELECT verdict FROM latest.headlines") == ["failed"]
    shares = "FROM latest.model_fit WHERE statistic ^@ 'share'"
    assert bench.column(f"SELECT abs(predicted - observed) < 0.05 {shares}") == [True] * 3
    [row] = bench.sql("FROM latest.evidence WHERE test = 'back_test'")
    assert row["score"] < row["benchmark"]


def as_of(sales, day):
    """The export that would have been made on a day, with whether each sold within 30 more."""
    contract = pl.col("began_on") + pl.duration(days="days_on_market")
    is_active, is_open = contract > day, pl.col("ended_on") > day
    outcome = pl.when(is_active).then(pl.lit("active")).when(is_open).then(pl.lit("pending"))
    return sales.filter(pl.col("began_on") <= day).with_columns(
        outcome=outcome.otherwise("outcome"),
        ended_on=pl.when(is_active | is_open).then(contract.clip(None, day)).otherwise("ended_on"),
        days_on_market=(contract.clip(None, day) - pl.col("began_on")).dt.total_days(),
        sold=(contract <= day + timedelta(30)).cast(float),
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "markets", "first", "last", "limit"),
    [
        ("bright", "^(Stafford|Spotsylvania)", date(2021, 1, 1), date(2024, 4, 1), 0.215),
        ("mlspin", ".", date(2007, 1, 1), date(2014, 10, 1), 0.203),
    ],
)
def test_chances_in_real_exports_cut_at_past_dates(bench, name, markets, first, last, limit):
    bench.ingest("listings", real_data(name))
    rows = bench.private("FROM selling_time_listings", "selling_time_listings")
    sales = pl.DataFrame(rows, infer_schema_length=None).drop_nulls("days_on_market")
    cases = []
    for day in pl.date_range(first, last, "3mo", eager=True):
        known = as_of(sales.filter(pl.col("market").str.contains(markets)), day)
        result = fit({"listings": known.drop("sold")}, SellingTimeSettings(), Context())
        given = result.tables["sale_chances"].filter(horizon_days=30)
        cases.append(given.join(known["listing_id", "sold"], on="listing_id"))
    error, age = pl.col("probability") - pl.col("sold"), pl.col("days_on_market")
    brier = pl.concat(cases).select((error**2).mean()).item()
    bands = pl.concat(cases).group_by(band=pl.sum_horizontal(age >= each for each in (15, 30, 60)))
    gap = bands.agg(error.mean().abs())["probability"].max()
    print(name, brier, gap)
    assert brier <= limit and gap <= 0.1


def test_sales_that_are_all_alike_are_skipped(bench):
    alike = {"list_date": "2023-03-01", "close_date": "2023-05-05", "days_on_market": 30}
    bench.ingest("listings", listings(200, **alike))
    bench.run("seller")
    assert "no peak" in bench.column("SELECT reason FROM results.runs")[0]
