"""The effect of a commission cut is published where the data can bear it, and is then right."""

import numpy as np
import polars as pl
import pytest

from mansard.estimation.agents import errors
from mansard.estimation.agents.fit import fit
from mansard.estimation.agents.histories import careers_of
from mansard.estimation.agents.reference.industry import Industry
from mansard.estimation.agents.reference.simulate import simulate
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context

BRIEF = {"bootstraps": 5, "commission_cuts": (0.5,), "skill_increases": (), "n_terms": 15}
SMALL = Industry(2)
TALENTED = Industry(constant=-0.9, entry_cost=2, by_talent=True)


def sample(share=1.0, **options):
    return SMALL.sample(400, np.random.default_rng(0), share, **options)


def run(data, **settings):
    return fit(data, AgentsSettings(**BRIEF | settings), Context())


def failures(result):
    assert result.unreliable is None
    return {each.test for each in result.figures[0].trials if each.verdict == "failed"}


def with_activity(data, **columns):
    return data | {"activity": data["activity"].with_columns(**columns)}


@pytest.mark.parametrize(("share", "roster"), [(1, False), (0.25, True)])
def test_whole_careers_or_a_roster_give_the_true_effect(share, roster):
    result = run(sample(share, roster=roster))
    [figure] = result.figures
    assert (len(figure.trials), figure.verdict) == (4, "passed")
    assert figure.headline.low < SMALL.effect(0.5, 2000, 2008) < figure.headline.high
    assert figure.headline.high - figure.headline.low < 0.25
    assert result.parameter("forgone_income.M00").ci_low > 0


def test_a_thin_feed_fails_without_a_bootstrap(monkeypatch):
    monkeypatch.setattr(errors, "bootstrap", None)
    result = run(sample(0.15))
    assert failures(result) == {"exits_that_return", "shuffled_names"}
    assert "counterfactuals" not in result.tables


def test_failed_figures_are_published_only_for_research():
    result = run(sample(0.25), publish_failed=True)
    for publish_failed in (True, False):
        tables = publishable(result.tables, result.figures, publish_failed=publish_failed)
        dollars = tables["parameters"]["parameter"].str.contains("^(forgone_income|entry_cost)")
        shown = [tables[name].height for name in ("counterfactuals", "agent_counterfactuals")]
        shown += [dollars.sum(), tables["headlines"]["estimate"].count()]
        assert [bool(each) for each in shown] == [publish_failed] * 4


def test_a_thin_feed_fails_even_where_the_fit_breaks_down():
    data, runaway = sample(0.25), pl.col("mean_price") * (1.4 ** (pl.col("year") - 2000)).exp()
    result = run(data | {"markets": data["markets"].with_columns(runaway)})
    assert "exits_that_return" in failures(result)


def test_names_that_never_recur_fail_the_placebo_though_nobody_returns():
    data = sample()
    strays = data["activity"].with_columns(
        agent_id=pl.format("stray {}", pl.int_range(pl.len())),
        **dict.fromkeys(("listings", "listings_sold", "sales"), pl.lit(1, pl.Int64)),
        purchases=pl.lit(0, pl.Int64),
    )
    failed = failures(run(data | {"activity": pl.concat([data["activity"], strays])}))
    assert "shuffled_names" in failed
    assert "exits_that_return" not in failed


def test_exits_that_revenue_does_not_explain_fail_the_tests_of_the_fit():
    data = sample()
    deals = pl.col("sales") + pl.col("purchases")
    # Half of the agents quit after their first year with four or five deals.
    is_gone = deals.is_between(4, 5).cum_sum().shift().over("agent_id").fill_null(0) > 0
    seen = data["activity"].filter(~is_gone | pl.col("agent_id").str.contains("[0-4]$"))
    assert "stay_rates_by_deals" in failures(run(data | {"activity": seen}))

    # Prices collapse halfway, and yet agents stay as before.
    data = simulate(4, 10, 150, np.random.default_rng(0), revenue_coefficient=6, constant=-1.5)
    bust = pl.col("mean_price") * pl.when(pl.col("year") >= 2002).then(0.1).otherwise(1)
    assert "later_years" in failures(run(data | {"markets": data["markets"].with_columns(bust)}))


LICENSED_TO = pl.col("licensed_to")


@pytest.mark.parametrize("share", [1, 0.25])
@pytest.mark.parametrize(
    ("words", "end"),
    [
        (None, LICENSED_TO),
        ("current licensees", pl.when(LICENSED_TO == 2009).then(9999)),
        ("some agents", pl.when(pl.col("agent_id").str.contains("[0-4]$")).then(LICENSED_TO)),
        ("run on", LICENSED_TO + pl.col("agent_id").str.tail(1).cast(int) % 3),
        ("run on", LICENSED_TO + 4),
    ],
)
def test_a_roster_serves_only_if_it_dates_careers(share, words, end):
    warnings = []
    _, serves = careers_of(with_activity(sample(share, roster=True), licensed_to=end), warnings)
    assert (serves, [words in each for each in warnings]) == (not words, [True] * bool(words))


def test_five_whole_years_are_enough():
    result = run(simulate(4, 6, 300, np.random.default_rng(0)))
    closed = run(Industry(4, n_years=5).sample(400, np.random.default_rng(0)))
    assert (failures(result), failures(closed)) == (set(), set())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("industry", "share", "roster"),
    [
        *((Industry(), share, roster) for share in (1, 0.5, 0.25) for roster in (False, True)),
        (TALENTED, 1, False),
        (TALENTED, 0.5, False),
        (TALENTED, 0.25, True),
        (Industry(winds_down=1), 1, False),
    ],
)
def test_twenty_samples_fail_or_cover_the_truth(industry, share, roster):
    truth, found, n_failed = industry.effect(0.5, 2000, 2008), [], 0
    for number in range(20):
        data = industry.sample(200, np.random.default_rng(number), share, roster=roster)
        for figure in run(data, bootstraps=10).figures:
            n_failed += figure.verdict == "failed"
            headline = figure.headline
            found += [(headline.estimate, headline.low, headline.high)] * (
                figure.verdict != "failed"
            )
    n_covered = sum(low < truth < high for _, low, high in found)
    means = np.mean(found, axis=0).round(3) if found else None
    print(f"{industry}, {share}, {roster}: {truth:.3f}, {means}, {n_covered=}, {n_failed=}")
    assert n_covered + n_failed * (share < 1 and not roster) >= 18
