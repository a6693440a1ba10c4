"""heat's headline with its tests and its reading, and the series without seasons."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, logit

from mansard.estimation.common.dollar import dollar_off
from mansard.estimation.contract.result import Skip
from mansard.estimation.heat.model import Seller
from mansard.estimation.heat.reference.simulate import simulate
from tests.estimation.heat_support import answer, published, verdicts


def history(powers, a_month=100, season=0.0, seed=0, n_months=None, every=12):
    """Years from 2015 with these bargaining powers, whose logit peaks by `season` each June."""
    rng, months = np.random.default_rng(seed), []
    for i in range(n_months or every * len(powers)):
        power = expit(logit(powers[i // every]) + season * np.cos((i - 5) * np.pi / 6))
        first, after = (np.datetime64("2015-01") + k for k in (i, i + 1))
        n_days = (after.astype("datetime64[D]") - first).astype(int)
        seller, start = Seller(power, 0.6, 18.0), first.astype(date)
        months.append(simulate(seller, a_month, rng, start=start, n_days=n_days))
    return pl.concat(months)


def monthly_means(sales):
    rows = published(sales)["market_heat"].filter(frequency="month")
    return rows["period", "n_sales", "share_below_list", "mean_days_on_market", "mean_log_discount"]


def test_every_test_passes_on_the_models_own_sales():
    tables = published(history([0.6]))
    found = {test: v for (figure, test), v in verdicts(tables).items() if "power" in figure}
    assert found == dict.fromkeys(
        ["whole_months", "list_prices", "assumptions", "dollar"], "passed"
    )
    row, parameter = answer(tables), tables["parameters"].row(0)
    assert (row["estimate"], row["low"], row["high"]) == (parameter[1], *parameter[3:5])
    assert row["low"] < 0.6 < row["high"]


def test_a_dollar_moves_the_papers_rule_and_not_the_default():
    sales = history([0.6])
    before, after = (published(each) for each in (sales, dollar_off(sales)))
    assert answer(after) == answer(before)
    assert after["market_heat"].equals(before["market_heat"])
    papers = published(sales, token_discount=0)
    assert verdicts(papers)["bargaining_power", "dollar"] == "failed"
    assert answer(papers)["estimate"] is None


def test_a_few_token_discounts_count_as_an_analyst_would_count_them():
    sales = history([0.6])
    sales = pl.concat([dollar_off(sales.head(10)), sales.slice(10)])
    [share] = published(sales)["market_heat"].filter(frequency="year")["share_below_list"]
    assert share == pytest.approx((sales["sale_price"] < sales["list_price"]).mean())


@pytest.mark.parametrize(("test", "factor"), [("list_prices", None), ("assumptions", 0.5)])
def test_prices_that_are_not_of_a_bargain_fail(test, factor):
    sales = history([0.6])
    is_below = pl.col("sale_price") < pl.col("list_price")
    paid = pl.col("list_price") * pl.when(is_below).then(factor or 1.0).otherwise(1.0)
    tables = published(sales.with_columns(sale_price=paid))
    assert verdicts(tables)["bargaining_power", test] == "failed"
    assert "bargaining_power" not in tables["parameters"]["parameter"]


@pytest.mark.parametrize(
    ("powers", "words"),
    [
        ([0.9], "too little history to say"),
        ([0.9, 0.8], "colder than a year ago, with too little history"),
        ([0.9, 0.95, 0.8], "Buyers are stronger than usual here: colder than a year ago; the cold"),
        (
            [0.2, 0.3, 0.2, 0.25, 0.4],
            "Sellers are stronger than usual here: hotter than a year ago",
        ),
        ([0.2, 0.3, 0.2, 0.25, 0.4], "in the top fifth of its 5 years"),
        ([0.3, 0.4, 0.7, 0.8, 0.55], "Neither side is clearly stronger"),
    ],
)
def test_the_reading_is_against_the_markets_own_years(powers, words):
    assert words in answer(published(history(powers)))["reading"]


def test_the_season_and_chance_are_seldom_read_as_change():
    markets = (history([0.6] * 4, 30, 0.8, seed, n_months=42) for seed in range(20))
    readings = [answer(published(sales, window_months=3))["reading"] for sales in markets]
    assert sum("Neither side" in text for text in readings) >= 17
    assert sum("not clearly changed" in text for text in readings) >= 17


def test_the_adjusted_series_keeps_the_trend_and_loses_the_seasons():
    powers = np.linspace(0.4, 0.7, 72)
    rows = published(history(powers, 300, season=0.5, every=1))["market_heat"]
    for frequency, a_year in (("month", 12), ("quarter", 4)):
        own, truth = rows.filter(frequency=frequency), powers.reshape(6 * a_year, -1).mean(axis=1)
        covered = (own["adjusted_ci_low"] < truth) & (own["adjusted_ci_high"] > truth)
        assert covered.mean() >= 0.83
    own, truth = rows.filter(frequency="month"), powers
    raw, adjusted = (
        np.ptp((own[name].to_numpy() - truth).reshape(-1, 12).mean(axis=0))
        for name in ("bargaining_power", "adjusted_value")
    )
    assert adjusted < 0.04 < 0.2 < raw
    years = rows.filter(frequency="year")
    assert (years["adjusted_value"] == years["bargaining_power"]).all()
    short = published(history(powers[:1]))["market_heat"].filter(frequency="month")
    assert short["adjusted_value"].null_count() == 12


def test_a_town_has_a_trailing_value_every_month():
    sales = history([0.4, 0.5, 0.6], a_month=6)
    rows = published(sales)["market_heat"]
    assert rows.filter(frequency="month").is_empty()
    trailing = rows.filter(frequency="trailing_year", is_partial=False)
    assert trailing["period"].equals(
        pl.date_range(date(2015, 12, 1), date(2017, 12, 1), "1mo", eager=True)
    )
    one = trailing.row(6, named=True)
    alone = sales.filter(pl.col("sale_date").is_between(date(2015, 7, 1), date(2016, 6, 30)))
    expected = published(alone)["parameters"].row(0, named=True)
    assert (one["bargaining_power"], one["ci_low"]) == pytest.approx(
        (expected["estimate"], expected["ci_low"])
    )


def test_published_means_get_the_headline_of_their_sales():
    sales = history([0.5, 0.5, 0.7], 200)
    ours, means = answer(published(sales)), monthly_means(sales)
    for rows, tolerance in ((means, 0.02), (means.drop("n_sales"), 0.4)):
        tables = published(aggregates=rows)
        row = answer(tables)
        assert (row["verdict"], row["reading"]) == ("passed", ours["reading"])
        assert row["estimate"] == pytest.approx(ours["estimate"])
        assert row["high"] - row["low"] == pytest.approx(ours["high"] - ours["low"], rel=tolerance)
        assert answer(tables, "overpricing_days")["verdict"] == "failed"
        assert tables["counterfactuals"].is_empty()
    assert answer(published(aggregates=means.drop("n_sales").tail(3)))["verdict"] == "assumed"


def test_a_last_month_of_means_with_few_of_its_sales_is_partial():
    means = monthly_means(history([0.5, 0.5]))
    means[-1, "n_sales"] = 35
    tables = published(aggregates=means)
    assert tables["market_heat"].filter(frequency="month")["is_partial"].arg_true().to_list() == [
        23
    ]
    assert answer(tables)["as_of"] == date(2016, 11, 1)


@pytest.mark.parametrize(
    ("precision", "every"), [("month", "1mo"), ("quarter", "1q"), ("year", "1y")]
)
def test_coarse_dates_are_compared_with_their_like(precision, every):
    sales = history([0.4, 0.5, 0.7]).with_columns(
        pl.col("sale_date").dt.truncate(every), date_precision=pl.lit(precision)
    )
    tables = published(sales)
    assert "hotter than a year ago; the hottest of its 3 years" in answer(tables)["reading"]
    assert not tables["market_heat"].filter(frequency="year")["is_partial"].any()


def odd_choices(*choices):
    return st.lists(st.sampled_from(choices), min_size=1, max_size=3)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    n=st.sampled_from([30, 45, 400]),
    n_days=st.sampled_from([1, 20, 200, 1_500]),
    ratios=odd_choices(1.0, 0.9999, 0.97, 0.3, 1.1),
    days=odd_choices(0, 1, 30, 3_000, None),
    precisions=odd_choices(None, "month", "year"),
    counts=odd_choices(None, 1, 40, 100_000),
)
def test_odd_data_get_a_verdict_or_a_skip(n, n_days, ratios, days, precisions, counts):
    rng = np.random.default_rng(0)

    def drawn(choices, dtype):
        return pl.Series(choices, dtype=dtype).gather(rng.integers(0, len(choices), n))

    sales = simulate(Seller(0.5, 0.6, 18.0), n, rng, n_days=n_days).with_columns(
        sale_price=pl.col("list_price") * drawn(ratios, float),
        days_on_market=drawn(days, int),
        date_precision=drawn(precisions, str),
    )
    means = sales.with_columns(n_sales=drawn(counts, int)).group_by(
        period=pl.col("sale_date").dt.month_start(), maintain_order=True
    )
    off = (pl.col("list_price") / pl.col("sale_price")).log()
    means = means.agg(
        pl.col("n_sales").first(),
        share_below_list=(off > 0).mean(),
        mean_days_on_market=pl.col("days_on_market").fill_null(9).mean(),
        mean_log_discount=off.mean(),
    )
    for data in ({"sales": sales}, {"aggregates": means}):
        try:
            headlines = published(**data)["headlines"]
        except Skip:
            continue
        assert headlines.height == 2
        for low, high in headlines.filter(pl.col("verdict") != "failed")["low", "high"].rows():
            assert 0 <= low <= high < np.inf
