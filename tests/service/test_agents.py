"""agents on nine Boston suburbs' closed sales, which name listing agents only."""

import numpy as np
import pytest

from mansard.estimation.agents import counterfactuals
from mansard.estimation.agents.fit import fit
from mansard.estimation.agents.placebo import shuffled
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.stages import fit_once
from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.result import Context
from mansard.flows.pipeline.planning import inputs
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer
from tests.support import Workbench, real_data


@pytest.fixture(scope="module")
def mlspin(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("agents") / "project")
    bench.ingest("listings", real_data("mlspin"))
    bench.run("agents")
    return bench


@pytest.fixture(scope="module")
def data(mlspin):
    project = Project.open(mlspin.root)
    with writer(project, "test") as connection:
        return next(inputs(Snapshot(connection, project.settings), MODELS["agents"], ["all"]))[1]


def test_no_effect_is_published_and_the_reason_names_the_data_that_would_serve(mlspin):
    [run], [headline] = mlspin.sql("FROM latest.runs"), mlspin.sql("FROM latest.headlines")
    assert (run["market"], run["status"]) == ("all", "succeeded")
    assert [headline[k] for k in ("market", "figure", "verdict", "estimate", "low")] == [
        *("all", "commission_agent_effect", "failed", None, None)
    ]
    assert all(words in headline["reading"] for words in ("whole MLS", "both sides", "roster"))
    for table in ("counterfactuals", "agent_counterfactuals"):
        assert mlspin.sql(f"FROM latest.{table}") == []
    names = mlspin.column("SELECT DISTINCT split_part(parameter, '.', 1) FROM latest.parameters")
    assert "revenue_coefficient" in names
    assert not {"forgone_income", "entry_cost"} & set(names)


def test_the_fit_describes_who_is_seen_again_as_well_as_a_logit(mlspin):
    tests = {row["test"]: row for row in mlspin.sql("FROM latest.evidence")}
    failed = {name for name, row in tests.items() if row["verdict"] == "failed"}
    assert failed == {"exits_that_return", "shuffled_names"}
    assert tests["stay_rates_by_deals"]["score"] <= 0.06
    assert tests["later_years"]["score"] - tests["later_years"]["benchmark"] <= 0.005


def test_the_report_shows_what_the_data_can_say(mlspin):
    page = (mlspin.root / "report.html").read_text()
    shown = [page.count(f'data-chart="agents{name}"') for name in ("", "_active", "_deals")]
    shown += [page.count(f'data-chart="agents{name}"') for name in ("_top", "_newcomers")]
    assert shown == [0, 9, 9, 9, 9]
    assert "cannot tell quitting from a quiet year" in page


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_names_give_no_effect_either(data, seed):
    result = fit(shuffled(data, np.random.default_rng(seed)), AgentsSettings(), Context())
    assert (result.unreliable, result.figures[0].verdict) == (None, "failed")
    assert "counterfactuals" not in result.tables


@pytest.mark.slow
def test_better_information_hardly_depends_on_the_seed(data):
    settings = AgentsSettings(publish_failed=True, commission_cuts=(), bootstraps=20)
    table = fit(data, settings, Context()).tables["counterfactuals"]
    row = table.filter(scenario="better_information", outcome="active_agents").row(0, named=True)
    changes = []
    for seed in range(7):
        model = fit_once(data, settings, Context(seed))
        before, after = counterfactuals.study(model, counterfactuals.scenarios(model)[-1:])[0]
        changes.append(after[0, -1] - before[0, -1])
    print(f"Seeds span {np.ptp(changes):.1f} agents; the interval is that of {row}")
    assert np.ptp(changes) < (row["ci_high"] - row["ci_low"]) / 4
