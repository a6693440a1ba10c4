"""A model reads another's results, and its run records which."""

import numpy as np
import polars as pl
import pytest

import mansard
from mansard.estimation.catalog import MODELS
from mansard.estimation.prices.reference.simulate import simulate

SOURCES = "SELECT run_id, model, source_run_id FROM results.run_sources ORDER BY run_id"
GAPS = "SELECT value FROM latest.diagnostics WHERE name = 'gap_to_prices' ORDER BY market"


def deeds(market, seed):
    sales = simulate(np.arange(60) / 300, 1_500, np.random.default_rng(seed), flips=0.3)
    return sales.select(
        "sale_date",
        "living_area",
        "sale_price",
        parcel_id=pl.format("P{}", "home_key"),
        market=pl.lit(market),
    )


@pytest.fixture
def towns(bench):
    bench.ingest("deeds", pl.concat([deeds("Ash", 0), deeds("Oak", 1)]))
    return bench


@pytest.fixture
def fits(monkeypatch):
    """A list that grows with each fit of prices."""
    calls, fit = [], MODELS["prices"].fit
    monkeypatch.setitem(
        vars(MODELS["prices"]), "fit", lambda *given: calls.append(1) or fit(*given)
    )
    return calls


def sources(bench):
    return [tuple(row.values()) for row in bench.sql(SOURCES)]


def test_the_other_model_is_fitted_once_and_its_run_is_recorded(towns, fits):
    towns.run("prices", "repeat_sales")
    assert sources(towns) == [(2, "prices", 1), (3, "prices", 1)]
    together = towns.column(GAPS)
    towns.run("repeat_sales", options=["--force"])
    assert sources(towns)[2:] == [(4, "prices", 1), (5, "prices", 1)]
    assert (towns.column(GAPS), len(together)) == (together, 2)
    assert "2 unchanged" in towns.run("repeat_sales").out
    assert "is reproduced" in towns.ok("rerun", 4).out
    assert len(fits) == 1


def test_the_numbers_do_not_depend_on_whether_the_other_model_runs(towns, fits):
    towns.run("repeat_sales")
    assert sources(towns) == [(1, "prices", None), (2, "prices", None)]
    assert (towns.column("SELECT DISTINCT model FROM results.runs"), len(fits)) == (
        ["repeat_sales"],
        1,
    )
    alone = towns.column(GAPS)
    assert "2 unchanged" in towns.run("prices", "repeat_sales").out
    towns.run("repeat_sales", options=["--force"])
    assert sources(towns)[-1] == (5, "prices", 3)
    assert towns.column(GAPS) == alone


def test_rerun_holds_after_the_other_models_data_and_settings_have_changed(towns):
    towns.configure('models.prices.base = "2012"')
    towns.run("repeat_sales")
    towns.configure("")
    towns.run("prices", "repeat_sales")
    assert "models.prices.base" in towns.ok("diff", 1, 4).out
    towns.ingest("deeds", deeds("Elm", 2))
    towns.run("prices", "repeat_sales")
    assert sources(towns)[-3:] == [(n, "prices", 6) for n in (7, 8, 9)]
    for run_id in (1, 4):
        assert "is reproduced" in towns.ok("rerun", run_id).out


def test_a_run_fails_with_the_one_that_it_reads_and_is_tried_again(towns, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(vars(MODELS["prices"]), "fit", lambda *given: 1 / 0)
        ran = towns("run", "--direct", "--model", "prices", "--model", "repeat_sales")
    assert (ran.code, "It reads the results of prices, which failed" in ran.err) == (1, True)
    assert "3 succeeded" in towns.run("prices", "repeat_sales").out


def test_python_gets_the_comparison_too():
    fit = mansard.fit("repeat_sales", deeds=deeds("Ash", 0))
    assert "gap_to_prices" in fit.tables["diagnostics"]["name"]
