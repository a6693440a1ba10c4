"""agents on nine Boston suburbs' closed sales, which name listing agents only."""

from tests.support import real_data


def test_mlspin(bench):
    bench.ingest("listings", real_data("mlspin"))
    bench.run("agents")
    [run] = bench.sql("FROM latest.runs")
    assert (run["market"], "closed sales only" in run["warnings"]) == ("all", True)
    assert bench.column(
        "SELECT ci_low > 0 FROM latest.parameters WHERE parameter = 'revenue_coefficient'"
    ) == [True]
    rates = {row["statistic"]: row for row in bench.sql("FROM latest.model_fit")}
    assert abs(rates["stay_rate"]["observed"] - rates["stay_rate"]["predicted"]) < 0.02
    assert (
        rates["stay_rate.skill.highest"]["predicted"] > rates["stay_rate.skill.lowest"]["predicted"]
    )
    cuts = "FROM latest.{} WHERE scenario = 'commission_cut' AND outcome = 'active_agents'"
    assert [
        row["ci_high"] < row["baseline"] for row in bench.sql(cuts.format("counterfactuals"))
    ] == [True] * 5
    assert (
        len({row["local_market"] for row in bench.sql(cuts.format("agent_counterfactuals"))}) == 9
    )
