"""Runs are versioned, and can be compared, pinned, exported and repeated."""

import csv
import json
from datetime import timedelta

import polars as pl
import pytest

from mansard.estimation.catalog import MODELS
from mansard.estimation.heat import fit as heat
from mansard.warehouse.publication import health
from tests.support import listings

POWER = "SELECT estimate FROM latest.parameters WHERE parameter = 'bargaining_power'"


@pytest.fixture
def bench(bench):
    """Run 1, a correction of ten sales, and run 2."""
    bench.only("heat")
    rows = listings(120, market="=Bay")
    bench.ingest("listings", rows)
    bench.run()
    bench.ingest("listings", [{**row, "close_price": 280_000} for row in rows[2::5][:10]])
    bench.run()
    return bench


def official(bench):
    return bench.column("SELECT run_id FROM latest.runs")


def test_a_new_run_needs_a_change(bench):
    assert "1 unchanged" in bench.run().out
    bench.only("heat", settings="models.heat.cron = '0 1 * * *'")
    bench.ingest("agents", [{"agent_id": "A1"}])
    bench.run()
    assert official(bench) == [2]
    for options in (["--set", "models.heat.window_months=6"], ["--set", "seed=1"], ["--force"]):
        bench.run(options=options)
    assert official(bench) == [5]
    assert len(bench.sql("SELECT DISTINCT run_id FROM results.parameters")) == 5


def test_diff(bench):
    rows = json.loads(bench.ok("diff", 1, 2, "--format", "json").out)
    found = {(row["table"], row["row"], row["column"]): row for row in rows}
    assert found["runs", "", "last_load_id"]["after"] == 2
    share = found["market_heat", "year 2023-01-01", "share_below_list"]
    assert (share["before"], share["change"]) == pytest.approx((0.4, 10 / 120))
    assert ("market_heat", "year 2023-01-01", "n_sales") not in found
    bench.run(options=["--set", "models.heat.min_sales=29"])
    assert "models.heat.min_sales" in bench.ok("diff", 2, 3).out
    assert "same results" in bench.ok("diff", 2, 2).out
    assert "no run 9" in bench("diff", 1, 9).err


def test_a_pinned_run_stays_official(bench):
    newest = bench.column(POWER)
    bench.ok("pin", 1)
    bench.run(options=["--force"])
    assert official(bench) == [1]
    assert bench.column(POWER) > newest
    assert "pinned" in bench.ok("status").out
    assert "not pinned" in bench("unpin", 2).err
    bench.ok("unpin", 1)
    assert (official(bench), bench.column(POWER)) == ([3], newest)
    bench.run(options=["--set", "models.heat.min_sales=500"])
    assert "is skipped" in bench("pin", 4).err


def test_rerun_rebuilds_the_input_of_its_day(bench):
    bench.ingest("listings", bench.root.parent / "export1.csv", "--market", "Elsewhere")
    bench.only("heat", settings="quality.min_price = 350000\nmodels.heat.window_months = 3")
    bench.run()
    for run_id in (1, 2):
        assert "is reproduced" in bench.ok("rerun", run_id).out
    assert len(bench.private("FROM results.runs")) == 4


def test_rerun_notices_other_numbers(bench):
    bench.private("UPDATE results.parameters SET estimate = estimate * 1.000001 WHERE run_id = 1")
    ran = bench("rerun", 1)
    assert (ran.code, "bargaining_power" in ran.out) == (1, True)


def test_retention_thins_the_published_copy_only(bench):
    bench.only("heat", settings="publish.keep_runs = 1\npublish.keep_loads = 1")
    bench.ok("pin", 1)
    bench.run(options=["--force"])
    bench.run(options=["--set", "models.heat.min_sales=500"])
    assert bench.column("SELECT run_id FROM results.runs ORDER BY 1") == [1, 3, 4]
    assert bench.column("SELECT DISTINCT run_id FROM results.parameters ORDER BY 1") == [1, 3]
    assert bench.column("SELECT DISTINCT load_id FROM quality.checks") == [2]
    assert len(json.loads(bench.ok("runs", "--all", "--format", "json").out)) == 4
    bench.ok("pin", 2)
    assert bench.column(POWER)


def test_export(bench, tmp_path):
    folder = tmp_path / "it's out"
    for form in ("parquet", "csv"):
        bench.ok("export", folder, "--format", form)
    exact = pl.read_parquet(folder / "latest.parameters.parquet")
    assert exact["estimate"].to_list() == bench.column("SELECT estimate FROM latest.parameters")
    assert set(exact["market"]) == {"=Bay"}
    rows = list(csv.DictReader((folder / "latest.parameters.csv").read_text().splitlines()))
    assert {row["market"] for row in rows} == {"'=Bay"}
    assert [float(row["estimate"]) for row in rows] == exact["estimate"].to_list()
    assert not list(folder.glob(".*"))


def test_status_is_a_health_check(bench, monkeypatch):
    bench.ok("status")
    with monkeypatch.context() as patch:
        later = health.now() + timedelta(days=3)
        patch.setattr(health, "now", lambda: later)
        assert "not run for over 50 hours" in bench("status").out
    bench.ingest("listings", listings(5, "N", market="=Bay"))
    assert bench("status").code == 1
    with monkeypatch.context() as patch:
        patch.setitem(vars(MODELS["heat"]), "fit", lambda *_: heat.fit(None, None, None))
        assert bench("run", "--direct").code == 1
    failing = bench("status")
    assert (failing.code, "last run is failed" in failing.out, official(bench)) == (1, True, [2])
    bench.run()
    bench.ok("status")
    bench.drop("stray.csv", listings(1))
    assert "inbox/stray.csv is not read" in bench("status").out
