"""The quick models do not wait for the slow ones."""

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.result import Skip
from mansard.flows.pipeline import planning, steps
from tests.support import eventually, listings


def test_quick_models_are_published_while_the_others_compute(bench, monkeypatch):
    bench.ingest("listings", listings(120))

    def slow(data, settings, context):
        page = bench.root / "report.html"
        eventually(lambda: "Still being estimated" in page.read_text(), 60)
        raise Skip("Seen." if "Passed its test" in page.read_text() else "Not seen.")

    monkeypatch.setitem(vars(MODELS["equilibrium"]), "fit", slow)
    monkeypatch.setattr(steps, "n_cores", lambda: 1)
    assert "The first answers are in" in bench.run("heat", "equilibrium").err
    heat, equilibrium = bench.sql("FROM results.runs ORDER BY run_id")
    assert equilibrium["reason"] == "Seen."
    # One worker did both, so the time in the queue is not part of a run's own.
    assert heat["started_at"] < heat["finished_at"] <= equilibrium["started_at"]


def test_a_large_warehouse_publishes_new_statistics_first(bench, monkeypatch):
    monkeypatch.setattr(planning, "LARGE_SALES", 100)
    bench.ingest("listings", listings(120) + listings(120, "M", 2022))
    assert "The statistics are in" in bench.run("heat").err
    assert "The statistics are in" not in bench.run("selling_time").err
