"""The range that sales set on the cost of overpricing, and the curves that are held to it."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mansard.estimation.common.overpricing import Regressions
from mansard.estimation.heat.counterfactuals import expected_days
from mansard.estimation.heat.model import Seller
from mansard.estimation.heat.reference.simulate import simulate
from mansard.estimation.heat.settings import HeatSettings
from tests.estimation.heat_support import answer, published, verdicts


def overpriced(elasticity, n=3_000, seed=0):
    """Sellers misjudge values that nobody else sees, and concede more the longer they wait."""
    rng = np.random.default_rng(seed)
    area, error = np.exp(rng.normal(7.5, 0.3, n)), rng.normal(0, 0.03, n)
    value = 200 * area * np.exp(rng.normal(0, 0.1, n))
    days = rng.geometric(np.exp(-elasticity * error) / 40)
    return pl.DataFrame(
        {
            "sale_date": np.datetime64(date(2020, 1, 1)) + rng.integers(0, 366, n),
            "list_price": value * np.exp(error),
            "sale_price": value * np.exp(np.minimum(error, -0.0002 * (days - 40))),
            "days_on_market": days,
            "living_area": area,
            "postal_code": rng.integers(0, 4, n).astype(str),
        }
    )


def test_the_slopes_are_those_of_the_full_regressions():
    sales = overpriced(6)
    months = sales["sale_date"].dt.month().to_numpy()
    bounds = Regressions(sales, months, ["living_area"]).bounds(sales["sale_price"], 40)
    x = np.column_stack(
        [np.log(sales["living_area"]), np.eye(12)[months - 1], sales["postal_code"].to_dummies()]
    )
    asked, paid, days = (np.log(sales[c].to_numpy()) for c in sales.columns[1:4])
    over_hedonic = asked - x @ np.linalg.lstsq(x, paid)[0]
    for slope, z, tolerance in (
        (bounds.upper, asked - paid, 1e-6),
        (bounds.lower, over_hedonic, 0.05),
    ):
        inverse = np.linalg.pinv(design := np.column_stack([z, x]))
        error = np.linalg.norm(inverse[0] * (days - design @ inverse @ days))
        assert slope.estimate == pytest.approx(inverse[0] @ days, rel=tolerance)
        assert slope.error == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("elasticity", [0, 3, 10, 20])
def test_the_range_holds_the_true_cost(elasticity):
    sales = overpriced(elasticity)
    row = answer(published(sales), "overpricing_days")
    assert (row["verdict"], row["estimate"]) == ("assumed", None)
    assert row["low"] <= sales["days_on_market"].mean() * (1.05**elasticity - 1) < row["high"]
    assert "blames overpricing for every discount" in row["reading"]


@pytest.mark.parametrize(("elasticity", "verdict"), [(0, "failed"), (20, "passed")])
def test_a_curve_far_outside_the_range_is_withheld(elasticity, verdict):
    tables = published(overpriced(elasticity))
    assert verdicts(tables)["overpricing_curve", "within_bounds"] == verdict
    scenarios = set(tables["counterfactuals"]["scenario"])
    assert ("overpricing" in scenarios) == (verdict == "passed")
    assert {"overpricing_at_least", "overpricing_at_most"} <= scenarios


def test_where_nobody_overprices_the_model_gives_the_upper_end():
    seller = Seller(0.55, 0.6, 18.0)
    tables = published(simulate(seller, 5_000, np.random.default_rng(0)))
    truth = expected_days(seller.moments(), HeatSettings(), 0.05, False) - seller.moments()[1]
    row = answer(tables, "overpricing_days")
    assert (row["verdict"], row["low"]) == ("assumed", 0)
    assert row["high"] == pytest.approx(truth, rel=0.05)
    assert "theory alone" in row["reading"]
    assert "failed" not in verdicts(tables).values()


def test_without_a_limit_or_a_credible_curve_there_is_no_answer():
    sales = simulate(Seller(0.55, 0.6, 200.0), 500, np.random.default_rng(0))
    tables = published(sales.with_columns(sale_price=pl.col("list_price") * 0.99))
    assert answer(tables, "overpricing_days")["verdict"] == "failed"
    assert verdicts(published(sales))["overpricing_curve", "within_bounds"] == "failed"


def test_the_reading_says_when_original_prices_are_missing():
    readings = [
        answer(published(overpriced(6).with_columns(is_original_price=known)), "overpricing_days")
        for known in (True, False)
    ]
    assert ["Original list prices" in row["reading"] for row in readings] == [False, True]
