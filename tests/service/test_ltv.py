"""ltv from deed files to SQL: simulated ones with a known truth, and Seattle's."""

import numpy as np
import pytest

from mansard.estimation.ltv.simulate import boom_and_bust, simulate
from tests.support import real_data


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
    assert (parcels["n"], parcels["p"]) == (14_000, pytest.approx(model["share_underwater"]))
    # Both indices share the noise of the same pairs, so their difference is the selection bias.
    ours, naive = ((log_index(bench, method) - index)[-8:].mean() for method in ("ltv", "gls"))
    assert abs(ours) < 0.06
    assert naive - ours > 0.06


def test_seattle(bench):
    bench.ingest("deeds", real_data("seattle/seattle_sales.csv"))
    bench.ingest("rates", real_data("rates/MORTGAGE30US_DATE.csv"))
    bench.only("ltv", "repeat_sales", settings="models.repeat_sales.min_hold_months = 0")
    assert "assumed_purchase_ltv" in bench.run().out

    assumed = ["--set", "models.ltv.assumed_purchase_ltv=0.8"]
    bench.run(options=[*assumed, "--set", "models.ltv.specification=baseline"])
    spread = bench.column(
        "SELECT ln(ci_high / ci_low) / 3.92 FROM latest.price_index WHERE method = 'ltv' ORDER "
        "BY period"
    )
    # The Monte Carlo error of a median of 400 effective draws.
    error = 1.25 * np.array(spread) / 400**0.5
    assert (np.abs(log_index(bench, "ltv") - log_index(bench, "gls")) <= 3 * error).all()
    sigmas = bench.column("SELECT estimate FROM latest.parameters WHERE parameter = 'sigma'")
    assert sigmas[0] == pytest.approx(sigmas[1], rel=0.005)

    bench.run(options=assumed)
    [run] = bench.sql("FROM results.runs ORDER BY run_id DESC LIMIT 1")
    assert (run["status"], '"specification":"B"' in run["settings"]) == ("succeeded", True)
    assert "scenario, not a measurement" in run["warnings"]
    assert "within 18 months are passed over" in run["warnings"]
    # Case and Shiller's index keeps the quick resales, with less weight, so the two differ.
    assert log_index(bench, "ltv")[-1] == pytest.approx(
        log_index(bench, "case_shiller")[-1], abs=0.15
    )


@pytest.mark.slow
def test_seattles_quick_resales_make_the_papers_model_unreliable(bench):
    bench.ingest("deeds", real_data("seattle/seattle_sales.csv"))
    bench.only("ltv", settings="[models.ltv]\nassumed_purchase_ltv = 0.8\nmin_hold_months = 0")
    assert "reads the gains on quick resales as selection" in bench.run().out
    assert bench.column("SELECT passed FROM results.diagnostics WHERE name = 'max_r_hat'") == [True]
