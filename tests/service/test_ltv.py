"""ltv from deed files to SQL: simulated ones with a known truth, and real ones."""

import numpy as np
import pytest

from mansard.estimation.ltv.reference.simulate import boom_and_bust, simulate
from tests.support import ROOT, code_blocks, real_data


def log_index(bench, method):
    query = f"SELECT index_value FROM latest.price_index WHERE method = '{method}' ORDER BY period"
    return np.log(np.array(bench.column(query)) / 100)


def test_strong_selection_is_undone(bench):
    index, trade = boom_and_bust(40), {"intercept": -2.1, "log_ltv": -0.3}
    foreclosure = {"intercept": -2.7, "log_ltv": 0.4}
    market = simulate(
        index, 14_000, np.random.default_rng(0), trade=trade, foreclosure=foreclosure, sigma=0.28
    )
    bench.ingest("deeds", market.data["sales"])
    bench.ingest("rates", market.data["rates"])
    bench.only("ltv", "repeat_sales", settings="models.ltv.specification = 'A'")
    bench.run()

    found = {
        row["parameter"]: row for row in bench.sql("FROM latest.parameters WHERE model = 'ltv'")
    }
    truth = {
        f"{name}.{k}": v
        for name, each in (("trade", trade), ("foreclosure", foreclosure))
        for k, v in each.items()
    }
    for name, value in (truth | {"sigma": 0.28}).items():
        assert abs(found[name]["estimate"] - value) < 3.5 * found[name]["std_error"], name
    last = "FROM latest.ltv_distribution WHERE method = '{}' ORDER BY period DESC LIMIT 1"
    [model], [imputed] = (bench.sql(last.format(each)) for each in ("model", "index_imputed"))
    width = model["ci_high"] - model["ci_low"]
    assert abs(model["share_underwater"] - market.share_underwater[-1]) < width < 0.1
    assert imputed["ci_high"] < market.share_underwater[-1] - 0.05
    [parcels] = bench.sql(
        "SELECT count(*) AS n, avg(probability_underwater) AS p FROM latest.parcel_ltv"
    )
    assert (parcels["n"], parcels["p"]) == (
        14_000,
        pytest.approx(model["share_underwater"], abs=0.005),
    )
    assert bench.column("SELECT verdict FROM latest.headlines") == ["passed"]
    # Both indices share the noise of the same pairs, so their difference is the selection bias.
    ours, naive = ((log_index(bench, method) - index)[-8:].mean() for method in ("ltv", "gls"))
    assert abs(ours) < 0.06
    assert naive - ours > 0.06


def evidence(bench):
    rows = bench.sql("FROM latest.evidence WHERE figure = 'share_underwater'")
    print(rows)
    return {row["test"]: row for row in rows}


def shares(bench):
    rows = bench.sql("FROM latest.ltv_distribution WHERE method = 'model' ORDER BY period")
    return {row["period"]: row["share_underwater"] for row in rows}


def run_with_assumed_loans(bench):
    bench.ingest("rates", real_data("rates/MORTGAGE30US_DATE.csv"))
    bench.only("ltv", settings="models.ltv.assumed_purchase_ltv = 0.8")
    bench.run()
    assert bench.column("SELECT status FROM results.runs WHERE model = 'ltv'") == ["succeeded"]


def test_los_angeles_loads_as_the_manual_shows_and_has_its_boom_and_bust(bench):
    [mapping] = code_blocks(ROOT / "docs/loans.md", "toml")
    bench.only("ltv", settings=mapping)
    for kind in ("deeds", "mortgages"):
        bench.ingest(kind, real_data(f"los-angeles/{kind}.csv"))
    bench.ingest("rates", real_data("rates/MORTGAGE30US_DATE.csv"))
    bench.run()
    assert bench.column("SELECT verdict FROM latest.headlines") == ["passed"]
    found = shares(bench)
    assert max(found[f"{year}-04-01"] for year in (2006, 2022)) < 0.1
    assert all(0.25 < found[f"{year}-04-01"] < 0.45 for year in (2009, 2010, 2011))
    assert evidence(bench)["later_foreclosures"]["score"] > 0.75


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name"),
    [("deeds", "seattle/seattle_sales.csv"), ("listings", "mlspin"), ("listings", "bright")],
)
def test_values_hold_on_the_newest_real_resales(bench, kind, name):
    bench.ingest(kind, real_data(name), "--market", "all")
    run_with_assumed_loans(bench)
    found = evidence(bench)
    assert found["held_out_log_score"]["score"] > found["held_out_log_score"]["benchmark"] + 0.3
    assert 0.45 <= found["held_out_coverage_50"]["score"] <= 0.55
    assert 0.92 <= found["held_out_coverage_95"]["score"] <= 0.98
    assert min(bench.column("SELECT value_ci_high / value_ci_low FROM latest.parcel_ltv")) > 1.05


@pytest.mark.slow
def test_thin_quarters_in_two_towns_make_no_crash(bench):
    for town in ("concord", "winchester"):
        bench.ingest("listings", real_data(f"mlspin/{town}.csv"), "--market", "two towns")
    run_with_assumed_loans(bench)
    assert np.abs(np.diff(list(shares(bench).values()))).max() < 0.05


@pytest.mark.slow
def test_seattles_quick_resales_make_the_papers_model_unreliable(bench):
    bench.ingest("deeds", real_data("seattle/seattle_sales.csv"))
    bench.only("ltv", settings="[models.ltv]\nassumed_purchase_ltv = 0.8\nprice_model = 'walk'")
    assert "reads the gains on quick resales as selection" in bench.run().out
    assert bench.column("SELECT passed FROM results.diagnostics WHERE name = 'max_r_hat'") == [True]
