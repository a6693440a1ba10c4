"""The demo from end to end, with its report and the cookbook's queries."""

import json
import re

import pytest

from mansard.estimation.catalog import MODELS
from mansard.reporting.charts import CHARTS
from mansard.schemas.figures import FIGURES
from tests import browser
from tests.support import ROOT, Workbench, code_blocks, command

BRIEF = """
[models]
ltv = {specification = "A", chains = 2, min_ess = 50, max_r_hat = 1.1}
seller = {window_months = 12, chains = 2, min_ess = 50, max_r_hat = 1.1}
equilibrium = {window_months = 12, commissions = [0.03, 0.04], information_shares = [0.1, 0.25]}
agents = {bootstraps = 10, counterfactual_bootstraps = 5, skill_increases = []}
"""


@pytest.fixture(
    scope="module", params=[BRIEF, pytest.param("", marks=pytest.mark.slow)], ids=["brief", "whole"]
)
def demo(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("demo") / "homes"
    Workbench(folder).configure(request.param)
    (folder / "SIMULATED.txt").touch()
    ran = command("demo", folder, "--direct")
    assert ran.code == 0, ran.err
    return Workbench(folder), ran.out


def test_all_models_succeed_and_say_where_to_go_next(demo):
    bench, out = demo
    runs = bench.sql("SELECT DISTINCT model, status FROM results.runs")
    assert {tuple(run.values()) for run in runs} == {(name, "succeeded") for name in MODELS}
    assert str(bench.root / "report.html") in out
    answered = "SELECT count(*) FROM latest.headlines WHERE verdict <> 'failed' AND low <= high"
    assert bench.column(answered) == [3 * (len(FIGURES) - 1) + 1]
    assert out.count("Extra days from overpricing") == 3
    assert bench.sql(out.split('"')[-2])


def test_the_cookbook(demo, monkeypatch):
    bench, page = demo[0], ROOT / "docs/cookbook.md"
    assert [bool(bench.sql(query)) for query in code_blocks(page, "sql")] == [True] * 12
    released = json.loads((ROOT / "tests/release/format_1.json").read_text())["cookbook"]
    for query in released + code_blocks(ROOT / "docs/statistics.md", "sql"):
        assert bench.sql(query), query
    monkeypatch.chdir(bench.root.parent)
    exec(*code_blocks(ROOT / "docs/operations.md", "python"), names := {})
    assert names["heat"]["market"].n_unique() == 3


@pytest.mark.parametrize("width", [360, 1_280])
def test_the_report_has_every_answer_and_chart(demo, width):
    with browser.page(viewport={"width": width, "height": 800}) as (tab, foreign):
        tab.goto((demo[0].root / "report.html").as_uri())
        assert (tab.locator(".value:visible").count(), tab.locator(".open").count()) == (19, 0)
        assert not re.search(r"[a-z]_[a-z]", tab.locator("main").inner_text())
        if width > 360:
            # The region, all markets together, and each town.
            assert len(re.findall(rb"/Type /Page\b", tab.pdf(format="Letter"))) == 5
        tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for chart in CHARTS:
            lines = tab.locator(f"[data-market^=Simulated] [data-chart={chart.name}] .s1 .line")
            assert [line.bounding_box()["width"] > 120 for line in lines.all()] == [True] * 3
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert not foreign
