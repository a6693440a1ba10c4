"""Real exports, loaded with no mapping, against figures computed elsewhere."""

import polars as pl
import pytest

from mansard.estimation.common.spells import recent
from mansard.estimation.contract.result import Skip
from tests.support import Workbench, real_data

ROWS = {"mlspin": 18_515, "bright": 35_687, "northstar": 5_000}


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("real") / "project")
    for name in ROWS:
        bench.ingest("listings", real_data(name), "--market", name)
    bench.run("heat", "repeat_sales")
    return bench


def test_equilibrium_converges_and_fits_in_real_towns(bench):
    for name in ("mlspin/concord.csv", "bright/kg_mls.csv"):
        bench.ingest("listings", real_data(name))
    bench.configure("[models.equilibrium]\ncommissions = [0.04]\ninformation_shares = []")
    bench.run("equilibrium")
    assert bench.column("SELECT status FROM results.runs") == ["succeeded"] * 2
    assert bench.column("SELECT passed FROM latest.diagnostics WHERE name ^@ 'miss'") == [True] * 6


@pytest.mark.slow
def test_equilibrium_in_every_real_market(bench):
    for name in ("mlspin", "bright"):
        bench.ingest("listings", real_data(name))
    bench.run("equilibrium")
    misses = "FROM latest.diagnostics WHERE name ^@ 'miss'"
    print(bench.ok("sql", f"PIVOT ({misses}) ON name USING first(value) GROUP BY market").out)
    assert bench.column("SELECT status FROM results.runs").count("succeeded") >= 12


def monthly(bench, market, sales):
    """Ours, and the same from a frame of day, price and zip."""
    month = pl.col("day").dt.truncate("1mo").cast(str).alias("month")
    rows = bench.sql(f"""
        SELECT period, segment, closed_sales, median_price FROM state.market_stats
        WHERE market = '{market}' AND frequency = 'month' AND closed_sales > 0
            AND segment_type IN ('all', 'postal_code') AND segment <> 'unknown'""")
    theirs = pl.concat([sales.drop_nulls("zip"), sales.with_columns(zip=pl.lit("all"))])
    counted = theirs.group_by(month, "zip").agg(pl.len(), pl.col("price").median())
    return {tuple(row.values()) for row in rows}, set(counted.rows())


@pytest.mark.parametrize(
    ("market", "names", "options"),
    [
        ("bright", ("MLS #", "Close Date", "Close Price", "Zip Code"), {}),
        (
            "mlspin",
            ("MLSNUM", "SOLDDATE", "SOLDPRICE", "ZIP"),
            {"separator": "\t", "quote_char": None},
        ),
    ],
)
def test_statistics_equal_a_count_of_the_raw_files(pooled, market, names, options):
    files = real_data(market).glob("*.csv")
    raw = pl.concat(pl.read_csv(f, infer_schema=False, **options).select(names) for f in files)
    key, day, price, code = map(pl.col, names)
    flagged = pooled.column(f"SELECT record_id FROM quality.flagged WHERE market = '{market}'")
    sales = raw.filter(~key.is_in(flagged)).select(
        day=day.str.to_date("%m/%d/%y" if market == "bright" else "%m/%d/%Y"),
        price=price.str.replace_all("[$,]", "").cast(float),
        zip=code.str.slice(0, 5),
    )
    ours, theirs = monthly(pooled, market, sales)
    assert ours == theirs


def test_statistics_of_an_export_by_list_date_with_one_by_closing_date(bench):
    bench.ingest("listings", real_data("crmls"))
    bench.run("heat", "prices", "selling_time")
    # Two months, of which one was chosen by list date, can carry no headline.
    assert set(bench.column("SELECT verdict FROM latest.headlines")) == {"failed"}
    assert "chosen by list date" in (bench.root / "report.html").read_text()
    assert bench.column("SELECT count(*) FROM state.listings WHERE doubt IS NOT NULL")[0] > 100
    assert bench.column("SELECT bool_and(is_partial) FROM state.market_year") == [True]
    names = ["ListingKey", "ListingId", "CloseDate", "ClosePrice", "PostalCode", "CountyOrParish"]
    files = sorted(real_data("crmls").glob("*.csv"))
    raw = pl.concat(pl.read_csv(f, infer_schema=False).select(*names, "MlsStatus") for f in files)
    kept = bench.column("SELECT listing_id FROM state.listings")
    sales = (
        raw.filter(pl.col("ListingKey").is_in(kept) | pl.col("ListingId").is_in(kept))
        .filter(CountyOrParish="Los Angeles", MlsStatus="Closed")
        .unique("ListingKey", keep="last", maintain_order=True)
        .select(
            day=pl.col("CloseDate").str.to_date(),
            price=pl.col("ClosePrice").cast(float),
            zip=pl.col("PostalCode").str.slice(0, 5),
        )
    )
    ours, theirs = monthly(bench, "Los Angeles", sales)
    assert ours == theirs
    [shown] = bench.sql("""
        SELECT count_if(NOT is_partial) AS whole, count(new_listings) + count(active_listings) AS n,
            count(median_days_on_market) FILTER (market IN ('all', 'Los Angeles')) AS days
        FROM state.market_stats""")
    assert shown == {"whole": 0, "n": 0, "days": 0}
    assert bench.column("SELECT bool_and(is_partial) FROM latest.market_heat") == [True]


@pytest.mark.parametrize("name", ["listed", "sold"])
def test_each_crmls_file_holds_only_quick_sales(bench, name):
    """Each is an export's newest rows. Even the closings were nearly all listed within 5 weeks."""
    bench.ingest("listings", real_data(f"crmls/{name}_2026_02.csv"))
    fair = "SELECT count(*) AS n FROM covered_months WHERE is_whole OR NOT is_selective"
    assert bench.private(fair, "covered_months") == [{"n": 0}]
    spells = pl.DataFrame(
        bench.private("FROM seller_listings WHERE market = 'Los Angeles'", "seller_listings"),
        infer_schema_length=None,
    )
    with pytest.raises(Skip, match="chosen by list date"):
        recent(spells, 36, 50, "seller")


def test_exports_by_closing_date_are_whole_but_for_their_ends(pooled):
    marked = pooled.private(
        """SELECT market, count_if(is_selective) AS selective, count_if(NOT is_whole) AS partial
        FROM covered_months WHERE market IN ('bright', 'mlspin') GROUP BY ALL ORDER BY ALL""",
        "covered_months",
    )
    assert [tuple(row.values()) for row in marked] == [("bright", 0, 0), ("mlspin", 0, 2)]


def test_every_row_is_loaded(pooled):
    loaded = pooled.private("SELECT market, count(*) AS n FROM core.listings GROUP BY ALL")
    assert {row["market"]: row["n"] for row in loaded} == ROWS
    [totals] = pooled.sql(
        "SELECT sum(rows_read) AS read, sum(rows_loaded) AS kept FROM quality.loads"
    )
    assert totals["read"] == totals["kept"] == sum(ROWS.values())


@pytest.mark.parametrize(
    ("market", "year", "n_sales", "below", "days", "power"),
    [
        ("mlspin", 2007, 1_869, 0.8245, 75.66, 0.3616),
        ("mlspin", 2015, 1_711, 0.4810, 38.94, 0.7394),
        ("bright", 2021, 8_958, 0.1996, 15.69, 0.9129),
    ],
)
def test_reference_heat(pooled, market, year, n_sales, below, days, power):
    [row] = pooled.sql(
        f"FROM latest.market_heat WHERE market = '{market}' AND frequency = 'year' "
        f"AND year(period) = {year}"
    )
    assert row["n_sales"] == n_sales
    assert row["mean_days_on_market"] == pytest.approx(days, abs=0.005)
    assert [row["share_below_list"], row["bargaining_power"]] == pytest.approx(
        [below, power], abs=5e-5
    )


def test_reference_parameters_with_original_list_prices(pooled):
    rows = pooled.sql("FROM latest.parameters WHERE market = 'northstar' AND model = 'heat'")
    estimates = {row["parameter"]: row["estimate"] for row in rows}
    # Five sales have a mistyped original price, and count from their last.
    # Without them, the figures are 0.7415 and 18.18.
    assert estimates["bargaining_power"] == pytest.approx(0.7416, abs=5e-5)
    assert estimates["demand_elasticity"] == pytest.approx(18.17, abs=0.005)


def test_listings_stand_in_for_deeds_and_the_run_says_so(pooled):
    [run] = pooled.sql("FROM latest.runs WHERE market = 'bright' AND model = 'repeat_sales'")
    assert "normalised address" in run["warnings"]


def test_the_agent_panel_counts_each_agents_sales(pooled):
    files = real_data("mlspin").glob("*.csv")
    raw = pl.concat(
        pl.read_csv(f, separator="\t", quote_char=None, infer_schema=False) for f in files
    )
    flagged = pooled.column("SELECT record_id FROM quality.flagged WHERE market = 'mlspin'")
    counts = (
        raw.filter(~pl.col("MLSNUM").is_in(flagged), pl.col("AGENTNAME").is_not_null())
        .group_by("AGENTNAME", pl.col("SOLDDATE").str.slice(-4).cast(int))
        .len()
    )
    ours = pooled.sql("SELECT agent_id, year, transactions FROM state.agent_year WHERE sales > 0")
    assert {tuple(row.values()) for row in ours} == set(counts.rows())


@pytest.mark.parametrize(
    ("frequency", "name", "n_pairs"),
    [
        ("quarter", "quarterly", 4_767),
        pytest.param("month", "monthly", 4_823, marks=pytest.mark.slow),
    ],
)
def test_seattle_gives_hpipys_index(bench, frequency, name, n_pairs):
    # hpipy keeps the lots that a home's age gives away.
    bench.ingest("deeds", real_data("seattle/seattle_sales.csv"), "--map", "age=")
    bench.configure(f"[models.repeat_sales]\nmin_hold_months = 0\nfrequency = '{frequency}'")
    bench.run("repeat_sales")
    theirs = pl.read_csv(real_data(f"seattle/hpipy_index_{name}.csv"))
    ours = bench.sql("FROM latest.price_index WHERE method = 'ols' ORDER BY period")
    assert [row["period"] for row in ours] == theirs["start_date"].to_list()
    assert [row["index_value"] for row in ours] == pytest.approx(
        theirs["base_ols"].to_list(), abs=1e-6, rel=0
    )
    assert bench.column("SELECT n_observations FROM latest.runs") == [n_pairs]


def test_both_spellings_of_freds_rates(bench):
    bench.ingest("rates", real_data("rates/MORTGAGE30US_DATE.csv"))
    bench.ingest("rates", real_data("rates/MORTGAGE30US_observation_date.csv"))
    first, second = bench.sql("FROM quality.loads ORDER BY load_id")
    assert second["rows_unchanged"] == first["rows_loaded"] == first["rows_read"]


def test_only_brights_list_date_is_doubted(pooled):
    doubted = pooled.column("SELECT market FROM state.warnings WHERE warning LIKE '%not the list%'")
    assert doubted == ["bright"]
    # Its inventory is then the days on market that its sales took, without those under contract.
    [row] = pooled.sql("""
        SELECT avg(close_date - list_date) AS listed, avg(days_on_market) AS days
        FROM state.listings WHERE market = 'bright' AND doubt IS NULL AND days_on_market >= 0""")
    assert row["listed"] == pytest.approx(row["days"])
    copied = "SELECT count(*) FROM state.listings WHERE doubt = 'copied_list_price'"
    assert pooled.column(copied) == [0]
