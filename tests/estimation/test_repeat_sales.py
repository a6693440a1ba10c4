from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear
from scipy.stats import t

from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.prices.reference import simulate as towns
from mansard.estimation.prices.reference.untested import untested_trends
from mansard.estimation.repeat_sales.data import pair_sales
from mansard.estimation.repeat_sales.fit import fit
from mansard.estimation.repeat_sales.reference.replicate import LOG_INDEX as TRUTH
from mansard.estimation.repeat_sales.reference.replicate import coverage
from mansard.estimation.repeat_sales.reference.simulate import simulate
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings
from mansard.warehouse.runs.runlog import check_tables


def estimate(sales, **settings):
    result = fit({"sales": sales}, RepeatSalesSettings(**settings), Context())
    check_tables(result.tables)
    return result


def index(result, method):
    return result.tables["price_index"].filter(method=method)


def frame(rows):
    schema = {"parcel_id": pl.String, "sale_date": pl.Date, "sale_price": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def slow_pairs(rows, min_hold_months):
    """(parcel, quarter bought, quarter sold, log return), by plain loops."""
    best = {}
    for parcel, day, price in sorted(rows):
        key = (parcel, day.year * 4 + (day.month - 1) // 3)
        if key not in best or price > best[key][1]:
            best[key] = (day, price)
    pairs, keys = [], sorted(best)
    for first, second in zip(keys, keys[1:], strict=False):  # noqa: RUF007
        (start, paid), (end, got) = best[first], best[second]
        months = (end.year - start.year) * 12 + end.month - start.month - (end.day < start.day)
        if first[0] == second[0] and months >= min_hold_months:
            pairs.append((first[0], first[1], second[1], np.log(got / paid)))
    return pairs


@given(
    st.lists(
        st.tuples(
            st.sampled_from("abc"),
            st.builds(date, st.integers(2010, 2012), st.integers(1, 12), st.integers(1, 28)),
            st.sampled_from([1e5, 2e5, 3e5]),
        ),
        max_size=25,
    ),
    st.integers(0, 12),
)
def test_pairing_matches_a_plain_loop(rows, hold):
    ours = pair_sales(frame(rows), "quarter", hold).drop("parcel").rows()
    expected = [pair[1:] for pair in slow_pairs(rows, hold)]
    assert sorted(np.round(ours, 9).tolist()) == sorted(np.round(expected, 9).tolist())


def test_all_methods_and_intervals_match_dense_algebra():
    sales = simulate(TRUTH, 900, np.random.default_rng(0), price_noise=0.05, sale_rate=0.1)
    parcel, bought, sold, y = map(np.array, zip(*slow_pairs(sales.rows(), 6), strict=True))
    periods = np.arange(bought.min() + 1, sold.max() + 1)
    x = (sold[:, None] == periods) * 1.0 - (bought[:, None] == periods)
    held, (n, k) = sold - bought, x.shape
    squares = (y - x @ np.linalg.lstsq(x, y)[0]) ** 2
    a, b = lsq_linear(np.c_[np.ones(n), held], squares, (0, np.inf), tol=1e-14).x * n / (n - k)
    same = parcel[:, None] == parcel
    share_a_sale = same & ((sold[:, None] == bought) | (bought[:, None] == sold))
    modelled = np.diag(a + b * held) - a / 2 * share_a_sale

    result = estimate(sales)
    for method, w in {
        "ols": np.ones(n),
        "case_shiller": 1 / (a + b * held),
        "gls": 1 / held,
    }.items():
        projector = np.linalg.solve(x.T * w @ x, x.T * w)
        levels = projector @ y
        e = y - x @ levels
        clustered = np.outer(e, e) * same * n / (n - k)
        variance = np.maximum(
            *(np.diag(projector @ m @ projector.T) for m in (modelled, clustered))
        )
        high = levels + t.ppf(0.975, n - k) * np.sqrt(variance)
        ours = index(result, method)
        assert ours["index_value"].to_numpy() == pytest.approx(100 * np.exp(np.r_[0, levels]))
        assert ours["ci_high"].to_numpy() == pytest.approx(100 * np.exp(np.r_[0, high]))
    drift = (w * e**2).sum() / (n - k)
    arithmetic = 100 * np.exp(np.cumsum(np.diff(levels, prepend=0) + drift / 2))
    assert index(result, "gls_arithmetic")["index_value"][1:].to_numpy() == pytest.approx(
        arithmetic
    )
    assert result.parameter("sigma").estimate == pytest.approx(np.sqrt(4 * drift))


def test_a_large_sample_recovers_the_index_and_both_variances():
    sales = simulate(TRUTH, 150_000, np.random.default_rng(0), sigma=0.12, price_noise=0.06)
    result = estimate(sales)
    levels = np.log(index(result, "case_shiller")["index_value"].to_numpy() / 100)
    assert levels == pytest.approx(TRUTH, abs=0.012)
    variances = [
        result.parameter(f"case_shiller.{name}").estimate
        for name in ("constant_variance", "variance_per_year")
    ]
    assert variances == pytest.approx([2 * 0.06**2, 0.12**2], rel=0.08)


@pytest.mark.parametrize("n_markets", [250, pytest.param(2_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("n_parcels", "noise"), [(400, 0.0), (2_000, 0.07)])
def test_intervals_cover_the_truth(n_markets, n_parcels, noise):
    shares = coverage(n_markets, n_parcels, noise, np.random.default_rng(0))
    print(shares)
    assert all(0.92 <= share <= 0.98 for share in shares.values()), shares


def test_periods_that_no_pair_reaches_are_marked():
    sales = simulate(TRUTH, 3_000, np.random.default_rng(0))
    gap = pl.col("sale_date").is_between(date(2012, 1, 1), date(2012, 6, 30))
    island = frame([("x", date(2012, 1, 5), 1e5), ("x", date(2012, 6, 5), 9e5)])
    result = estimate(pl.concat([sales.filter(~gap), island]), min_hold_months=0)
    imputed = index(result, "ols").filter("is_imputed")
    assert imputed["period"].to_list() == [date(2012, 1, 1), date(2012, 4, 1)]
    assert imputed["ci_low"].null_count() == 2
    assert imputed["n_pairs"].sum() == 0
    assert imputed["index_value"].to_numpy() == pytest.approx(100 * np.exp(TRUTH[8:10]), rel=0.05)
    assert sum("is_imputed" in w or "share no period" in w for w in result.warnings) == 2


def test_prices_without_error_give_the_exact_index():
    result = estimate(simulate(TRUTH, 800, np.random.default_rng(0), sigma=0.0))
    for method in ("ols", "gls", "case_shiller", "gls_arithmetic"):
        assert index(result, method)["index_value"].to_numpy() == pytest.approx(100 * np.exp(TRUTH))


@pytest.mark.parametrize("flips", [0.0, 0.3])
def test_the_indices_warn_where_flips_make_them_disagree_with_prices(flips):
    rng = np.random.default_rng(0)
    homes = towns.simulate(np.arange(60) / 300, 5_000, rng, flips=flips, renovations=0)
    sales = homes.rename({"home_key": "parcel_id"})
    result = fit(
        {"sales": sales, "prices.price_trend": untested_trends(homes)[0]},
        RepeatSalesSettings(),
        Context(),
    )
    assert any("disagree with the prices model" in each for each in result.warnings) == bool(flips)
    assert result.tables["price_index"].equals(estimate(sales).tables["price_index"])


def test_twelve_months_that_touch_five_quarters_are_compared_in_levels_alone():
    rng = np.random.default_rng(0)
    homes = towns.simulate(np.zeros(12), 3_000, rng, start=date(2010, 2, 1))
    data = {
        "sales": homes.rename({"home_key": "parcel_id"}),
        "prices.price_trend": untested_trends(homes)[0],
    }
    result = fit(data, RepeatSalesSettings(), Context())
    assert result.tables["price_index"]["period"].n_unique() == 5
    assert "gap_to_prices" in result.tables["diagnostics"]["name"]


def test_price_noise_is_named_as_spoiling_the_arithmetic_index():
    sales = simulate(TRUTH, 3_000, np.random.default_rng(0), sigma=0.02, price_noise=0.1)
    assert any("gls_arithmetic are overstated" in each for each in estimate(sales).warnings)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([], "needs deeds"),
        ([("a", date(2010, 3, 1), 1e5), ("a", date(2010, 5, 1), 2e5)], "min_hold_months"),
        ([("a", date(2010, 3, 1), 1e5), ("a", date(2012, 5, 1), 2e5)], "too few"),
    ],
)
def test_skips_say_why(rows, reason):
    with pytest.raises(Skip, match=reason):
        estimate(frame(rows))


def test_sales_dated_by_year_feed_only_a_yearly_index():
    sales = simulate(TRUTH[:8], 900, np.random.default_rng(0), frequency="year", sale_rate=0.2)
    sales = sales.with_columns(pl.col("sale_date").dt.truncate("1y"), date_precision=pl.lit("year"))
    with pytest.raises(Skip, match="not dated to the quarter"):
        estimate(sales)
    assert index(estimate(sales, frequency="year"), "ols").height == 8
