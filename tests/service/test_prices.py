"""The prices model through the pipeline, on small deed files, and on real records."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from benchmarks.accuracy.prices import revisions
from mansard.estimation.contract.result import Context
from mansard.estimation.prices.fit import fit
from mansard.estimation.prices.reference.simulate import simulate
from mansard.estimation.prices.reference.untested import untested_trends
from mansard.estimation.prices.settings import PricesSettings
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer
from tests.support import Workbench, real_data
from tests.warehouse.test_sales import LEFT_OUT, county  # noqa: F401

SOURCES = {
    "seattle": ("deeds", "seattle/seattle_sales.csv"),
    "nashville": ("deeds", "nashville/sales.csv"),
    "charlottesville": ("deeds", "charlottesville/sales.csv"),
    "mlspin": ("listings", "mlspin"),
    "bright": ("listings", "bright"),
}


def test_each_market_gets_its_trend_headline_and_evidence(bench):
    rng, growth = np.random.default_rng(0), {"Up": 0.06, "Down": -0.04}
    towns = {k: simulate(v * np.arange(60) / 12, 300, rng, market=k) for k, v in growth.items()}
    towns["Down"] = towns["Down"].with_columns(pl.col("sale_date").dt.year())
    for name, sales in towns.items():
        deeds = sales.select(
            "sale_date", "sale_price", "living_area", parcel_id="P" + pl.col("home_key")
        )
        bench.ingest("deeds", deeds, "--market", name)
    bench.run("prices")
    for row in bench.sql("FROM latest.headlines"):
        assert (row["figure"], row["verdict"]) == ("price_change", "passed")
        assert row["estimate"] == pytest.approx(growth.pop(row["market"]), abs=0.03)
    assert not growth
    frequencies = "SELECT DISTINCT market || ' ' || frequency FROM latest.price_trend ORDER BY 1"
    assert bench.column(frequencies) == ["Down year", "Up month"]
    tests = bench.column("SELECT test FROM latest.evidence WHERE market = 'Up'")
    assert {"held_out_vs_classic", "held_out_vs_no_change"} <= set(tests)


def test_the_small_deed_files_give_their_right_results(county):  # noqa: F811
    county.run("prices")
    headlines = {row["market"]: row for row in county.sql("FROM latest.headlines")}
    trend = pl.DataFrame(
        county.sql("FROM latest.price_trend ORDER BY period"), infer_schema_length=None
    )
    for case in ("flips", *LEFT_OUT):
        rows, headline = trend.filter(market=case, segment="all"), headlines[case]
        assert (rows["period"][0], rows["index_value"].min()) == ("2021-02-01", 100), case
        assert rows["index_value"][-1] == pytest.approx(105, abs=0.1), case
        assert (headline["verdict"], headline["as_of"]) == ("passed", "2022-02-01"), case
        assert headline["estimate"] == pytest.approx(0.05, abs=0.001), case
    assert trend.filter(market="recorded_twice")["index_value"][-1] == pytest.approx(110, abs=0.1)
    assert (
        headlines["recorded_twice"]["verdict"] == headlines["nyc_block_lot"]["verdict"] == "failed"
    )


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """The model's input from a real data set, loaded on defaults and with no mapping."""

    @cache
    def sales_of(name):
        kind, path = SOURCES[name]
        bench = Workbench(tmp_path_factory.mktemp(name) / "project")
        bench.ingest(kind, real_data(path))
        project = Project.open(bench.root)
        with writer(project, "test") as connection:
            return Snapshot(connection, project.settings).frame("prices_sales")

    return sales_of


def trends(sales):
    return pl.concat(untested_trends(sales)).rename({"local_market": "market"})


@pytest.mark.parametrize(
    ("name", "place", "first", "last"),
    [
        ("nashville", "Davidson", 2013, 2016),
        pytest.param("charlottesville", "Charlottesville City", 2000, 2020, marks=pytest.mark.slow),
    ],
)
def test_growth_is_near_the_official_index(loaded, name, place, first, last):
    official = pl.read_csv(real_data("fhfa/county_annual.csv"), infer_schema=False)
    official = official.filter(County=place).select(
        pl.col("Year").cast(int), pl.col("HPI").cast(float).log()
    )
    result = fit({"sales": loaded(name)}, PricesSettings(), Context())
    assert [figure.verdict for figure in result.figures] == ["passed"]
    rows = result.tables["price_trend"].filter(segment="all")
    ours = rows.group_by(pl.col("period").dt.year()).agg(pl.col("index_value").log().mean())
    levels = dict(ours.rows()), dict(official.rows())
    growth, theirs = ((each[last] - each[first]) / (last - first) for each in levels)
    print(f"{name}: {growth:.4f} a year; FHFA {theirs:.4f}")
    assert growth == pytest.approx(theirs, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("seattle", 0.075), ("mlspin", 0.075), ("bright", 0.045)]
)
def test_held_out_error(loaded, name, most):
    """Whole refits, scored from the published index alone, beside the run's own quicker score."""
    sales = loaded(name).sort("market", "home_key", "sale_date")
    home = pl.struct("market", "home_key")
    sales = sales.with_columns(
        fold=home.rank("dense") % 5,
        period=pl.col("sale_date").dt.truncate("1mo"),
        held=pl.col("sale_date") >= pl.col("sale_date").shift().over(home).dt.offset_by("18mo"),
    )
    errors = []
    for fold in range(5):
        index = trends(sales.filter(pl.col("fold") != fold))
        unseen = sales.filter(fold=fold).drop_nulls("home_key")
        unseen = unseen.join(index, ["market", "period"], "left", maintain_order="left")
        error = (pl.col("sale_price") / pl.col("index_value")).log().diff().abs()
        errors += unseen.select(error.filter("held").drop_nulls()).to_series().to_list()
    figures = fit({"sales": loaded(name)}, PricesSettings(), Context()).figures
    assert {figure.verdict for figure in figures} == {"passed"}
    no_change, classic = ([figure.trials[i] for figure in figures] for i in (0, 1))
    scores = [(a.score, b.benchmark, a.benchmark) for a, b in zip(no_change, classic, strict=True)]
    own = np.average(scores, axis=0, weights=[each.n for each in classic])
    print(f"{name}: {np.median(errors):.4f}; its own, classic and no change: {own.round(4)}")
    assert max(np.median(errors), own[0]) <= most
    assert own[0] == pytest.approx(np.median(errors), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("seattle", 0.01), ("mlspin", 0.015), ("bright", 0.015)]
)
def test_the_newest_yearly_change_is_little_revised(loaded, name, most):
    found = revisions(loaded(name))
    assert found["trend"].mean() <= min(most, found["classic"].mean())


@pytest.mark.slow
def test_an_unrelated_region_leaves_seattle_within_its_intervals(loaded):
    alone = trends(loaded("seattle"))
    beside = trends(pl.concat([loaded("seattle"), loaded("mlspin")]))
    both = alone.drop_nulls("yearly_change").join(beside, ["market", "period"])
    assert both.height == 72
    print(f"moved by {(both['yearly_change'] - both['yearly_change_right']).abs().max():.4f}")
    ends = both["yearly_change_ci_low"], both["yearly_change_ci_high"]
    assert both["yearly_change_right"].is_between(*ends).all()
