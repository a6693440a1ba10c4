"""The quick models do not wait for the slow ones."""

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.result import Skip
from mansard.flows.pipeline import planning, steps
from mansard.warehouse import screening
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


def test_a_large_warehouse_publishes_its_statistics_first_and_is_cleaned_once(bench, monkeypatch):
    monkeypatch.setattr(planning, "LARGE_SALES", 100)
    bench.ingest("listings", listings(120) + listings(120, "M", 2022))
    assert "The statistics are in" in bench.run("heat").err
    [kept] = (bench.root / ".mansard").glob("cleaned-*")

    with monkeypatch.context() as patch:
        # Whatever cleans the listings again would call this.
        patch.setattr(screening, "classify", lambda *arguments: 1 / 0)
        assert "The statistics are in" not in bench.run("selling_time").err
    bench.run("prices", "repeat_sales", "ltv", "agents")
    kept.unlink()
    again = bench.run("selling_time", "prices", "repeat_sales", "ltv", "agents")
    assert "5 unchanged" in again.out

    bench.ingest("listings", listings(5, "N"))
    bench.run("heat")
    bench.run("selling_time")
    before, after = bench.column(
        "SELECT data_hash FROM results.runs WHERE model = 'selling_time' ORDER BY run_id"
    )
    assert before != after
