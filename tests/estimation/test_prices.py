from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.prices.fit import fit
from mansard.estimation.prices.reference.simulate import cycles, simulate
from mansard.estimation.prices.settings import PricesSettings
from mansard.warehouse.runs.runlog import check_tables

YEARS = np.arange(96) / 12
TRUTH = 0.04 * YEARS + 0.15 * np.sin(YEARS * 0.8) - 0.02 * np.cos(2 * np.pi * YEARS)
DAY = pl.col("sale_date")


def town(sales_a_year=300, log_index=TRUTH, seed=0, **options):
    return simulate(log_index, sales_a_year, np.random.default_rng(seed), **options)


def estimate(sales, **chosen):
    """The tables as they would be published."""
    result = fit({"sales": sales}, PricesSettings(**chosen), Context())
    check_tables(result.tables)
    tables = publishable(result.tables, result.figures)
    check_tables(tables)
    return tables | {"warnings": result.warnings}


def trend(tables, segment="all", **where):
    return tables["price_trend"].filter(segment=segment, **where)


def headline(tables, market="Simulated"):
    return tables["headlines"].row(by_predicate=pl.col("local_market") == market, named=True)


def misses(rows, truth):
    """Log index less the truth, each about its own mean."""
    months = (rows["period"].dt.year() - 2010) * 12 + rows["period"].dt.month() - 1
    gaps = np.log(rows["index_value"].to_numpy()) - truth[months.to_numpy()]
    return np.abs(gaps - gaps.mean())


def by_year(sales, where=True):
    return sales.with_columns(
        sale_date=pl.when(where).then(DAY.dt.truncate("1y")).otherwise(DAY),
        date_precision=pl.when(where).then(pl.lit("year")).otherwise(pl.lit("day")),
    )


@pytest.mark.parametrize("described", [True, False])
def test_the_index_is_recovered_despite_flips_and_renovations(described):
    tables = estimate(town(4_000, described=described))
    rows = trend(tables)
    assert misses(rows, TRUTH).max() < 0.025
    seasons = np.log(rows["index_value"] / rows["adjusted_value"]).to_numpy()
    assert seasons == pytest.approx(-0.02 * np.cos(2 * np.pi * YEARS), abs=0.008)
    change = rows["index_value"] / rows["index_value"].shift(12) - 1
    assert rows["yearly_change"][12:].to_numpy() == pytest.approx(change[12:].to_numpy())
    top = headline(tables)
    assert (top["verdict"], top["as_of"]) == ("passed", date(2017, 12, 1))
    assert top["estimate"] == rows["yearly_change"][-1]
    assert top["estimate"] == pytest.approx(np.expm1(TRUTH[-1] - TRUTH[-13]), abs=0.02)


def test_a_wave_of_flips_earns_the_index_nothing():
    calm, wave = town(1_000, flips=0), town(1_000, seed=1, flips=0.5)
    wave = wave.filter(date(2015, 1, 1) <= DAY).with_columns(pl.col("home_key") + " flipped")
    tables = estimate(pl.concat([calm, wave]).drop("living_area", "bedrooms"))
    growth = np.log(trend(tables)["index_value"][-12:] / 100).mean()
    assert growth == pytest.approx(TRUTH[-12:].mean() - TRUTH[0], abs=0.03)
    [classic] = tables["evidence"].filter(test="held_out_vs_classic").to_dicts()
    assert classic["score"] < classic["benchmark"]


def test_each_class_has_its_own_departure_and_all_homes_their_mean():
    tables = estimate(town(3_000, class_growth=(0.0, -0.03)))
    for segment, growth in {"single_family": 0, "condo": -0.03, "all": -0.015}.items():
        assert misses(trend(tables, segment), TRUTH + growth * YEARS).max() < 0.025
    counts = dict(tables["price_trend"].group_by("segment").agg(pl.sum("n_sales")).rows())
    assert counts["all"] == counts["condo"] + counts["single_family"]


def test_a_thin_town_borrows_from_its_neighbours_but_an_unrelated_region_is_not_pulled():
    thin, other = town(15, market="thin"), 0.3 * np.sin(YEARS * 1.3 + 2)
    neighbours = [town(400, seed=i, market=f"n{i}") for i in range(1, 5)]
    tables = estimate(pl.concat([thin, *neighbours, town(400, other, 9, market="far")]))
    alone = misses(trend(estimate(thin)), TRUTH).mean()
    assert misses(trend(tables, local_market="thin"), TRUTH).mean() < alone / 2
    assert misses(trend(tables, local_market="far"), other).mean() < 0.02
    growth = tables["parameters"].filter(parameter="market_growth_sd").sort("estimate")
    assert growth["local_market"][-1] == "far"
    assert growth["estimate"][-1] > 5 * growth["estimate"][-2]


def test_each_market_keeps_its_own_span_and_frequency():
    sales = [
        town(market="whole"),
        town(seed=1, market="early").filter(date(2014, 1, 1) > DAY),
        town(seed=2, market="late").filter(date(2015, 1, 1) <= DAY),
        town(seed=3, market="long ago", start=date(1980, 1, 1)),
        by_year(town(2_000, seed=4, market="years")),
        by_year(town(seed=5, market="mixed"), date(2013, 1, 1) > DAY),
    ]
    tables = estimate(pl.concat(sales, how="diagonal"))
    ends = tables["price_trend"].group_by("local_market", "frequency")
    spans = ends.agg(pl.min("period").dt.year(), end=pl.max("period").dt.year())
    assert set(spans.rows()) == {
        ("whole", "month", 2010, 2017),
        ("early", "month", 2010, 2013),
        ("late", "month", 2015, 2017),
        ("long ago", "month", 1980, 1987),
        ("years", "year", 2010, 2017),
        ("mixed", "month", 2010, 2017),
    }
    yearly = np.repeat(TRUTH.reshape(-1, 12).mean(axis=1), 12)
    assert misses(trend(tables, local_market="years"), yearly).max() < 0.02
    assert misses(trend(tables, local_market="mixed"), TRUTH).mean() < 0.02
    assert set(tables["headlines"]["verdict"]) == {"passed"}


def test_a_one_year_export_gets_a_tested_index_that_ignores_the_mix_of_homes():
    rising = 0.1 * YEARS[:12]
    large_homes_sell_late = (pl.col("living_area") > 1_700) | (DAY.dt.month() < 7)
    sales = town(8_000, rising).filter(large_homes_sell_late).drop("home_key")
    tables = estimate(sales)
    assert misses(trend(tables), rising).max() < 0.015
    [classic] = tables["evidence"].filter(test="held_out_vs_classic").to_dicts()
    assert classic["score"] < classic["benchmark"]
    assert headline(tables)["estimate"] is None
    assert "no year earlier" in headline(tables)["reading"]
    with pytest.raises(Skip, match="living_area"):
        estimate(sales.drop("living_area", "bedrooms"))


def test_a_short_file_of_flips_gives_no_figure():
    sales = town(3_000, np.zeros(17), described=False, flips=0.25)
    tables = estimate(sales)
    assert "renovated" in tables["evidence"].filter(test="quick_resales")["explanation"].item()
    assert tables["evidence"].filter(test="quick_resales")["verdict"].item() == "failed"
    assert tables["price_trend"].is_empty()


def test_a_home_that_grew_and_a_lenders_discount_are_not_the_market():
    late = date(2016, 1, 1) <= DAY
    rng, sales = np.random.default_rng(1), town(2_000, flips=0, renovations=0)
    grew = late & pl.lit(pl.Series(rng.random(sales.height) < 0.4))
    seized = late & pl.lit(pl.Series(rng.random(sales.height) < 0.3))
    sales = sales.with_columns(
        living_area=pl.col("living_area") * (1 + 0.3 * grew),
        sale_price=pl.col("sale_price") * (1 + 0.3 * grew) ** 0.7 * (1 - 0.1 * seized),
        is_foreclosure=seized,
    )
    assert misses(trend(estimate(sales)), TRUTH).max() < 0.02


@pytest.mark.parametrize(
    ("day", "n"),
    [
        (date(1, 1, 1), 1),
        (date(1900, 1, 1), 500),
        (date(1975, 1, 1), 200),
        (date(2008, 6, 1), 2),
        (date(2018, 5, 1), 1),
        (date(2021, 1, 1), 6),
        (date(9999, 12, 31), 50),
    ],
)
def test_stray_dates_change_nothing(day, n):
    sales = town()
    strays = sales.head(n).with_columns(sale_date=day, sale_price=140_000.0)
    tables = estimate(pl.concat([sales, strays]))
    assert tables["price_trend"].equals(estimate(sales)["price_trend"])
    assert tables["warnings"][0].startswith(f"{n} sale(s) are left out")


@pytest.mark.parametrize(
    ("base", "months"), [(2014, range(48, 60)), ("2014-03", [50]), (date(2014, 3, 9), [50])]
)
def test_the_base_is_a_setting(base, months):
    rows = trend(estimate(town(), base=base))
    assert np.log(rows["index_value"].gather(list(months))).mean() == pytest.approx(np.log(100))


def test_a_base_outside_the_data_is_named_and_a_wrong_one_refused():
    tables = estimate(town(), base="1990")
    assert trend(tables)["index_value"][0] == trend(tables)["ci_low"][0] == 100
    assert "does not reach 1990" in tables["warnings"][0]
    with pytest.raises(ValidationError):
        PricesSettings(base="2014-13")


def test_thin_markets_get_the_reason_and_no_headline():
    few = town(4, seed=1, market="few")
    bare = town(market="bare").head(3).with_columns(home_key=None, living_area=None, bedrooms=None)
    tables = estimate(pl.concat([town(), few, bare], how="vertical_relaxed"))
    assert headline(tables)["verdict"] == "passed"
    assert headline(tables, "few")["estimate"] is headline(tables, "bare")["estimate"] is None
    assert "needs 10" in headline(tables, "few")["reading"]
    assert headline(tables, "bare")["reading"].startswith("Only 0 of")


def test_the_order_of_rows_and_the_unit_of_prices_do_not_matter():
    sales = pl.concat([town(60), town(60, seed=1, market="other")])
    changed = sales.reverse().with_columns(pl.col("sale_price") / 1_000)
    ours, theirs = (estimate(each)["price_trend"]["ci_low"].to_numpy() for each in (sales, changed))
    assert ours == pytest.approx(theirs)


def test_all_markets_pass_on_the_simulator():
    rng = np.random.default_rng(0)
    towns = [simulate(each, 100, rng, market=str(i)) for i, each in enumerate(cycles(8, 72, rng))]
    assert estimate(pl.concat(towns))["headlines"]["verdict"].to_list() == ["passed"] * 8


def maybe(values):
    return st.none() | st.sampled_from(values)


ODD_SALES = {
    "market": (pl.String, st.sampled_from("ab")),
    "home_key": (pl.String, maybe("pqrstuvw")),
    "sale_date": (pl.Date, st.dates(date(2019, 1, 1), date(2023, 1, 1))),
    "date_precision": (pl.String, maybe(["day", "day", "quarter", "year"])),
    "sale_price": (pl.Float64, maybe([0.0, 1.0, 3e5, 3e5, 1e12])),
    "living_area": (pl.Float64, maybe([0.0, 1_500.0, 1_500.0, 1e9])),
    "year_built": (pl.Int64, maybe([0, 1990, 2021])),
    "property_class": (pl.String, maybe(["condo", "other"])),
}


@given(st.lists(st.tuples(*(each for _, each in ODD_SALES.values())), max_size=20), st.booleans())
def test_odd_data_are_skipped_or_give_ordered_intervals(rows, many):
    schema = {name: kind for name, (kind, _) in ODD_SALES.items()}
    try:
        tables = estimate(pl.DataFrame(rows * (1 + 30 * many), schema, orient="row"))
    except Skip as skip:
        assert "sales" in str(skip)
        return
    assert tables["headlines"].height in (1, 2)
    if "price_trend" in tables:
        ordered = pl.col("index_value").is_between("ci_low", "ci_high")
        assert tables["price_trend"].select(ordered.all()).item()
