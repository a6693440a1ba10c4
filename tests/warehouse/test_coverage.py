"""Simulated exports cut as real ones are: their coverage, and what the models make of it."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mansard import sql
from mansard.estimation.common.spells import recent
from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.heat.fit import fit
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.selling_time.reference.simulate import TODAY, Process, simulate
from tests.coverage_support import covered, with_spans
from tests.estimation.heat_support import answer, published

CLOSED, LISTED = pl.col("sale_date"), pl.col("listed_on")
FEBRUARY = LISTED.is_between(date(2024, 2, 1), date(2024, 2, 29))


def market(a_month=200, seed=0):
    """Every sale of 2019 to 2024. They close on weekdays, and the slow ones go below list."""
    rng, n = np.random.default_rng(seed), a_month * 96
    listed = np.datetime64("2017-01-01") + rng.integers(0, 2_922, n)
    days = rng.geometric(1 / 45, n)
    return pl.DataFrame(
        {
            "listed_on": listed,
            "sale_date": np.busday_offset(listed + days + rng.integers(25, 45, n), 0, "forward"),
            "days_on_market": days,
            "list_price": np.full(n, 4e5),
            "sale_price": 4e5 - 15_000 * (rng.random(n) < days / (days + 25)),
        }
    ).filter(CLOSED.dt.year().is_between(2019, 2024))


def together(exports):
    return pl.concat(rows.with_columns(market=pl.lit(name)) for name, rows in exports.items())


def months_where(records, condition):
    """By market, each month as yyyy-mm."""
    query = f"""
        SELECT market, list(strftime(month_start(month), '%Y-%m') ORDER BY month)
            FILTER ({condition})
        FROM covered_months WHERE market <> 'all' GROUP BY market"""
    return {name: months or [] for name, months in covered(records, query)[0].rows()}


def heat(sales):
    return published(sales, months=covered(sales, sql.read("inputs/heat/heat_months"))[0])


def until(last):
    return market().filter(CLOSED.le(last))


def with_stray(sales, day):
    return pl.concat([sales, sales.head(1).with_columns(sale_date=day)])


def newest_listed(n):
    """February's closings, cut off at the newest listings. One in ten was entered late."""
    sales = market(3_000).filter(CLOSED.is_between(date(2024, 2, 1), date(2024, 2, 29)))
    is_late = pl.int_range(pl.len()) % 30 == 0
    return sales.filter(is_late | (LISTED.rank("ordinal", descending=True) <= n))


JUNE_8 = until(date(2024, 6, 8))
# Each export, with the months that it does not hold whole and those of them that are selective.
CASES = {
    "weekend": (until(date(2024, 6, 28)), [], []),
    "Memorial Day": (until(date(2021, 5, 28)), [], []),
    "Thanksgiving": (until(date(2024, 11, 27)), [], []),
    "mid-month": (JUNE_8, ["2024-06"], []),
    "stray in the month": (with_stray(JUNE_8, date(2024, 6, 28)), ["2024-06"], []),
    "stray years later": (with_stray(JUNE_8, date(2027, 10, 17)), ["2024-06"], []),
    "stray in 1900": (with_stray(JUNE_8, date(1900, 1, 1)), ["2024-06"], []),
    "hole": (
        market().filter(~CLOSED.is_between(date(2022, 3, 12), date(2022, 4, 30))),
        ["2022-03", "2022-04"],
        [],
    ),
    "stray in a gap year": (
        with_stray(market().filter(CLOSED.dt.year() != 2022), date(2022, 7, 15)),
        [f"2022-{month:02d}" for month in range(1, 13)],
        [],
    ),
    "last list date": (
        until(date(2024, 3, 31)).filter(LISTED.lt(date(2024, 1, 1))),
        *[["2024-02", "2024-03"]] * 2,
    ),
    "a month's listings after closings": (
        until(date(2024, 4, 30)).filter(CLOSED.lt(date(2024, 3, 1)) | FEBRUARY),
        *[["2024-03", "2024-04"]] * 2,
    ),
    "recent listings after closings": (
        until(date(2024, 4, 30)).filter(CLOSED.lt(date(2024, 3, 1)) | LISTED.ge(date(2024, 2, 1))),
        *[["2024-03", "2024-04"]] * 2,
    ),
    "cut off at a number of rows": (newest_listed(1_000), *[["2024-02"]] * 2),
    "not cut off": (newest_listed(10_000), [], []),
    "dates that stand for a month": (market().with_columns(CLOSED.dt.month_start()), [], []),
}


@pytest.fixture(scope="module")
def marked():
    records = together({name: case[0] for name, case in CASES.items()})
    return [months_where(records, condition) for condition in ("NOT is_whole", "is_selective")]


@pytest.mark.parametrize("name", CASES)
def test_the_months_that_an_export_holds_in_part(marked, name):
    assert [months[name] for months in marked] == list(CASES[name][1:])


def test_prices_end_before_the_selective_sales():
    records = together({name: case[0] for name, case in CASES.items()})
    ends = dict(covered(records, sql.read("derived/coverage/fair_price_spans"))[0].rows())
    assert date(2024, 1, 25) < ends.pop("last list date") < date(2024, 2, 5)
    assert ends == {name: date(2024, 2, 29) for name in CASES if "after closings" in name}


def test_exports_by_closing_date_are_seldom_marked():
    exports = {
        f"{seed} {a_month} {first}": market(a_month, seed).filter(CLOSED.ge(date(2024, first, 1)))
        for seed in range(10)
        for a_month in (8, 40, 300)
        for first in (1, 10, 12)
    }
    partial = months_where(together(exports), "is_cut_short OR is_selective")
    assert np.mean([bool(months) for months in partial.values()]) <= 0.05


def test_a_town_ends_where_the_towns_that_came_with_it_do():
    towns = {str(seed): market(5, seed).filter(CLOSED.le(date(2024, 6, 20))) for seed in range(20)}
    whole = months_where(together(towns).with_columns(first_load=1), "is_whole")
    assert max(months[-1] for months in whole.values()) == "2024-05"


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.dates(date(1900, 1, 1), date(2029, 1, 1)), st.integers(1, 40)),
        min_size=1,
        max_size=8,
    )
)
def test_any_dates_have_a_coverage(heaps):
    days = sorted(day for day, n in heaps for _ in range(n))
    records = pl.DataFrame({"sale_date": days, "listed_on": days[::-1]})
    [months] = covered(records, "FROM covered_months WHERE market = 'Oak'")
    assert (
        days[0].year * 12
        <= months["month"].min()
        <= months["month"].max()
        < days[-1].year * 12 + 12
    )
    assert not any(months.select(pl.exclude("^why_.*$")).null_count().row(0))


def test_heat_leaves_out_the_month_in_which_the_data_stop():
    tables = heat(with_stray(JUNE_8, date(2027, 10, 17)))
    assert answer(tables) == answer(heat(until(date(2024, 5, 31))))
    assert answer(tables)["as_of"] == date(2024, 5, 1)
    marked = tables["market_heat"].filter("is_partial", pl.col("period").dt.year() > 2019)
    assert set(marked.select("frequency", pl.col("period").dt.month()).rows()) == {
        ("month", 6),
        ("quarter", 4),
        ("year", 1),
        ("trailing_year", 6),
    }


def test_a_year_with_months_that_heat_cannot_use_is_partial():
    is_lost = CLOSED.is_between(date(2022, 3, 1), date(2022, 8, 31))
    tables = heat(market().with_columns(list_price=pl.when(~is_lost).then("list_price")))
    years = tables["market_heat"].filter(frequency="year", is_partial=True)
    assert years["period"].to_list() == [date(2022, 1, 1)]


@pytest.mark.parametrize("a_month", [100, 2_000])
def test_one_months_listings_give_no_headline(a_month):
    tables = heat(market(a_month).filter(FEBRUARY, CLOSED.le(date(2024, 4, 30))))
    assert tables["market_heat"]["is_partial"].all()
    assert tables["headlines"]["verdict"].to_list() == ["failed"] * 2
    assert all("list date" in text for text in tables["headlines"]["reading"])
    assert "bargaining_power" not in tables["parameters"]["parameter"]
    assert tables["counterfactuals"].is_empty()


def test_the_months_that_a_cut_by_list_date_distorts_stay_out_of_the_headline():
    everything = market(1_000).filter(CLOSED.le(date(2024, 8, 31)))
    sales = everything.filter(LISTED.ge(date(2024, 1, 1)))
    assert {"2024-02", "2024-03", "2024-04"} <= set(months_where(sales, "is_selective")["Oak"])
    truth, ours = answer(heat(everything))["estimate"], answer(heat(sales))
    naive = fit({"sales": sales}, HeatSettings(), Context()).parameter("bargaining_power")
    assert ours["low"] < truth < ours["high"]
    assert not naive.covers(truth)


BEGAN, ENDED, OUTCOME = pl.col("began_on"), pl.col("ended_on"), pl.col("outcome")


def ago(days):
    return TODAY.item() - timedelta(days)


@pytest.fixture(scope="module")
def spells():
    """Eight years of a steady market's listings, as they stand today."""
    process = Process(days=2_900, season=0.0, cycle=0.0)
    return simulate(process, [60_000], np.random.default_rng(0))[0].with_columns(sale_price=1.0)


@pytest.mark.parametrize(
    "kept",
    [
        BEGAN.ge(ago(600)),
        BEGAN.is_between(ago(1_000), ago(250)),
        (ENDED.lt(ago(90))) | (BEGAN.ge(ago(120))),
    ],
    ids=["first list date", "last list date", "recent listings after closings"],
)
def test_a_window_of_closings_holds_nearly_all_the_sales_of_its_days(spells, kept):
    sales = spells.filter(OUTCOME == "sold", ENDED.ge(ago(1_500)))
    ours, naive = (
        window.spells.height
        / sales.filter(ENDED.is_between(window.first_day, window.last_day)).height
        for rows in (with_spans(sales.filter(kept)), sales.filter(kept))
        for window in [recent(rows, 36, 50, "seller")]
    )
    assert naive < 0.97 < 0.99 < ours


def test_a_window_of_listings_needs_the_active_ones_among_them(spells):
    whole = recent(with_spans(spells), 36, 50, "seller").spells
    assert whole.height == spells.filter(BEGAN.gt(ago(1_096))).height
    only_new = with_spans(spells.filter((OUTCOME != "active") | (BEGAN.ge(ago(40)))))
    chosen = recent(only_new, 36, 50, "seller").spells
    assert chosen["dated_on"].equals(chosen["ended_on"])
    assert "active" not in chosen["outcome"]


def test_a_few_weeks_listings_give_no_window(spells):
    with pytest.raises(Skip, match="chosen by list date"):
        recent(with_spans(spells.filter(BEGAN.ge(ago(80)))), 36, 50, "seller")
