from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from mansard.estimation.contract.result import Context, Skip
from mansard.estimation.heat import model
from mansard.estimation.heat.counterfactuals import expected_days
from mansard.estimation.heat.fit import fit
from mansard.estimation.heat.model import Seller
from mansard.estimation.heat.reference.replicate import MOMENTS as PAPER
from mansard.estimation.heat.reference.replicate import coverage
from mansard.estimation.heat.reference.simulate import simulate
from mansard.estimation.heat.settings import HeatSettings
from mansard.warehouse.runs.runlog import check_tables

DEFAULTS = HeatSettings()
SELLER = Seller(0.55, 0.6, 18.0)


def estimate(sales=None, aggregates=None, **settings):
    result = fit({"sales": sales, "aggregates": aggregates}, HeatSettings(**settings), Context())
    check_tables(result.tables)
    return result


def index(result, frequency):
    return result.tables["market_heat"].filter(frequency=frequency)


@pytest.fixture
def sales():
    return simulate(SELLER, 1_500, np.random.default_rng(0))


def test_table_3a_from_the_papers_moments():
    assert model.bargaining_power(PAPER, DEFAULTS) == pytest.approx(0.4883, abs=1e-4)
    assert model.demand_elasticity(PAPER, DEFAULTS) == pytest.approx(15.980, abs=1e-3)
    assert model.risk_aversion(PAPER, DEFAULTS) == pytest.approx(0.6515, abs=1e-4)
    assert model.is_admissible(PAPER, DEFAULTS)


def test_figure_4_overpricing():
    extra = [expected_days(PAPER, DEFAULTS, step, False) - PAPER[1] for step in (0.01, 0.1)]
    assert extra == pytest.approx([9.5, 197], rel=0.01)


def test_closed_form_is_the_optimum_of_the_search_problem():
    """Eqs. 1 and 2 solved numerically, with no use of the first-order conditions."""
    theta, curvature, r = SELLER.bargaining_power, 1 - SELLER.risk_aversion, SELLER.daily_rate
    total, visit = SELLER.demand_elasticity, SELLER.visit_elasticity

    def reservation(price):
        def excess(floor):
            gain = theta * price**-total * (price**curvature - floor**curvature)
            return gain - r * floor**curvature

        return brentq(excess, 1e-9, price, xtol=1e-14)

    best = minimize_scalar(lambda p: -reservation(p), bounds=(1, 2), options={"xatol": 1e-11})
    price, floor = best.x, -best.fun

    def hazards(price, floor):
        return theta * price**-total, (1 - theta) * price**-visit * floor ** (visit - total)

    at_list, below = hazards(price, floor)
    share = below / (at_list + below)
    moments = SELLER.moments()
    expected = [share, 1 / (at_list + below), share * np.log(price / floor)]
    assert moments == pytest.approx(expected, rel=1e-5)
    for fixed, new_floor in ((True, floor), (False, floor * 1.05)):
        days = 1 / sum(hazards(price * 1.05, new_floor))
        assert expected_days(moments, DEFAULTS, 0.05, fixed) == pytest.approx(days, rel=1e-5)


@given(st.floats(0.05, 0.98), st.floats(-1, 0.95), st.floats(4, 60), st.floats(0.2, 3))
def test_moments_invert_to_the_parameters(theta, alpha, elasticity, visit):
    settings = HeatSettings(visit_elasticity=visit)
    seller = Seller(theta, alpha, elasticity, visit)
    formulas = (model.bargaining_power, model.risk_aversion, model.demand_elasticity)
    recovered = [formula(seller.moments(), settings) for formula in formulas]
    assert recovered == pytest.approx([theta, alpha, elasticity], rel=1e-7, abs=1e-7)


@given(st.floats(0.01, 0.99), st.floats(1, 400), st.floats(0.001, 0.3))
def test_admissibility_is_proposition_1(share, days, discount):
    moments = np.array([share, days, share * discount])
    theta, r = model.bargaining_power(moments, DEFAULTS), DEFAULTS.daily_rate
    c, total = (
        1 - model.risk_aversion(moments, DEFAULTS),
        model.demand_elasticity(moments, DEFAULTS),
    )
    low = r / (theta + r) * total
    high = c * np.log(theta / r * c / (total - c)) / np.log(total / (total - c))
    assert model.is_admissible(moments, DEFAULTS) == (low < c < total < high and total > 1)


def test_the_index_is_continuous_at_a_zero_gap_and_at_the_ends_of_the_share():
    def power(*moments):
        return model.bargaining_power(np.array(moments), DEFAULTS)

    assert power(0.3, 20, 0) == pytest.approx(power(0.3, 20, 1e-9)) == power(0.3, 20, -1e-9)
    assert power(0, 20, 0) == pytest.approx(power(1e-9, 20, 0))
    assert power(1, 20, 0.05) == pytest.approx(power(1 - 1e-12, 20, 0.05), rel=1e-5)


def test_value_equation_is_the_stacked_regression_with_all_dummies(sales):
    rng, n = np.random.default_rng(1), sales.height
    places = rng.integers(0, 7, n)
    sales = sales.with_columns(
        postal_code=places.astype(str), list_price=pl.col("list_price") * rng.uniform(1, 1.05, n)
    )
    months = sales["sale_date"].dt.month().to_numpy()
    x = np.column_stack(
        [np.log(sales["living_area"]), sales["bathrooms"]]
        + [places == k for k in range(1, 7)]
        + [months == k for k in range(2, 13)]
    )
    stacked = np.column_stack([np.vstack([x, x]), np.kron(np.eye(2), np.ones((n, 1)))])
    y = np.log(np.concatenate([sales["list_price"], sales["sale_price"]]))
    slopes = np.linalg.lstsq(stacked, y)[0]
    scores = (stacked * (y - stacked @ slopes)[:, None]).reshape(2, n, -1).sum(axis=0)
    bread = np.linalg.inv(stacked.T @ stacked)
    errors = np.sqrt(np.diag(bread @ scores.T @ scores @ bread) * n / (n - x.shape[1] - 1))

    result = estimate(sales)
    for j, name in enumerate(("value.log_living_area", "value.bathrooms")):
        row = result.parameter(name)
        assert (row.estimate, row.std_error) == pytest.approx((slopes[j], errors[j]), rel=1e-8)
    moments = [1.0, sales["days_on_market"].mean(), slopes[-2] - slopes[-1]]
    fitted = result.tables["market_heat"].filter(frequency="year").row(0, named=True)
    assert [
        fitted[k] for k in ("share_below_list", "mean_days_on_market", "mean_log_discount")
    ] == (pytest.approx(moments))


@pytest.mark.parametrize("n_markets", [600, pytest.param(4_000, marks=pytest.mark.slow)])
def test_intervals_cover_the_truth(n_markets):
    shares = coverage(n_markets, np.random.default_rng(0))
    print(shares)
    assert all(0.92 <= share <= 0.98 for share in shares.values()), shares


def test_a_large_sample_recovers_the_seller_and_fits():
    result = estimate(simulate(SELLER, 200_000, np.random.default_rng(0)))
    for name in ("bargaining_power", "risk_aversion", "demand_elasticity"):
        assert result.parameter(name).estimate == pytest.approx(getattr(SELLER, name), rel=0.015)
    fitted = result.tables["model_fit"]
    assert fitted["predicted"].to_list() == pytest.approx(fitted["observed"].to_list(), rel=0.02)
    assert result.warnings == []


def test_missing_and_collinear_covariates_cost_no_sale(sales):
    holes = pl.when(pl.int_range(pl.len()) % 3 > 0).then("living_area")
    result = estimate(sales.with_columns(living_area=holes, bedrooms=2 * pl.col("bathrooms")))
    assert result.n_observations == sales.height
    assert result.parameter("value.log_living_area").estimate == pytest.approx(0.6, abs=0.08)
    assert result.parameter("bargaining_power") == estimate(sales).parameter("bargaining_power")
    assert any("collinear: bathrooms" in warning for warning in result.warnings)


def test_sales_above_list_count_as_at_list(sales):
    at_list = pl.col("sale_price") == pl.col("list_price")
    bid_up = estimate(
        sales.with_columns(pl.col("sale_price") * pl.when(at_list).then(1.1).otherwise(1))
    )
    for name in ("bargaining_power", "demand_elasticity"):
        assert bid_up.parameter(name) == estimate(sales).parameter(name)
    year = index(bid_up, "year").row(0, named=True)
    assert year["share_above_list"] == pytest.approx(1 - year["share_below_list"])


@pytest.mark.parametrize(("ratio", "bound"), [(1.0, "ci_high"), (0.95, "ci_low")])
def test_no_variation_in_the_share_gives_a_one_sided_interval(sales, ratio, bound):
    result = estimate(sales.with_columns(sale_price=ratio * pl.col("list_price")))
    year = index(result, "year").row(0, named=True)
    assert year["ci_low"] < year["ci_high"]
    assert year["bargaining_power"] == year[bound]
    assert not year["is_admissible"]
    assert result.tables["counterfactuals"].is_empty()


def test_parameters_use_the_trailing_window_and_the_index_all_history(sales):
    old = simulate(Seller(0.2, 0.6, 18), 3_000, np.random.default_rng(1), start=date(2016, 1, 1))
    stray = sales.head(1).with_columns(sale_date=date(2024, 5, 1))
    result = estimate(pl.concat([old, sales, stray]))
    assert result.parameter("bargaining_power") == estimate(sales).parameter("bargaining_power")
    assert index(result, "year")["bargaining_power"].to_list() == pytest.approx(
        [0.2, 0.55], abs=0.04
    )
    assert any("December 2020" in warning for warning in result.warnings)


def test_thin_periods_and_markets_get_no_estimate(sales):
    result = estimate(sales.head(150))
    assert index(result, "month").is_empty()
    assert index(result, "quarter")["n_sales"].min() >= 30
    with pytest.raises(Skip, match="29 usable sales"):
        estimate(sales.head(29))
    with pytest.raises(Skip, match="lack days_on_market"):
        estimate(sales.with_columns(days_on_market=pl.lit(None, pl.Int64)))


@pytest.mark.parametrize("frequency", ["month", "quarter", "year"])
def test_aggregates_give_the_index_of_the_sales_behind_them(sales, frequency):
    individual = estimate(sales)
    means = index(individual, frequency).with_columns(date_precision=pl.lit(frequency))
    pooled = estimate(aggregates=means)
    for column, tolerance in (("bargaining_power", 1e-12), ("ci_low", 1e-3)):
        ours, theirs = (index(each, "year")[column][0] for each in (pooled, individual))
        assert ours == pytest.approx(theirs, abs=tolerance)


def test_aggregates_without_counts_or_with_a_negative_gap():
    means = pl.DataFrame(
        {
            "period": [date(2021, 3, 1), date(2021, 6, 1), date(2021, 9, 1)],
            "share_below_list": [0.5, 0.2, 0.0],
            "mean_days_on_market": [30.0, 10.0, 5.0],
            "mean_log_discount": [0.01, -0.02, -0.03],
        }
    )
    result = estimate(aggregates=means)
    quarters = index(result, "quarter")
    assert index(result, "month").is_empty()
    assert quarters["is_admissible"].to_list() == [True, False, False]
    assert quarters["bargaining_power"].is_sorted()
    assert quarters["ci_low"].null_count() == 3
    assert any("no intervals" in warning for warning in result.warnings)
