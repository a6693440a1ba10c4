"""Careers from sightings, and skill, against the warehouse's rules and slow computations."""

import duckdb
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from scipy.special import log_softmax

from mansard import sql
from mansard.estimation.agents import winding_down
from mansard.estimation.agents.careers import fit_careers
from mansard.estimation.agents.data import prepare
from mansard.estimation.agents.histories import trace
from mansard.estimation.agents.placebo import shuffled
from mansard.estimation.agents.reference.industry import Industry
from mansard.estimation.agents.reference.simulate import simulate
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.skill import fit_shares, scaled

YEARS = st.integers(2000, 2008)
LICENSE = st.none() | st.integers(1995, 2012)
AGENTS = st.lists(
    st.tuples(st.dictionaries(YEARS, st.integers(1, 30), min_size=1), LICENSE, LICENSE),
    min_size=1,
    max_size=6,
)


@settings(max_examples=25)
@given(AGENTS, st.sampled_from(["lasting", "supplement"]), st.booleans())
def test_the_estimator_traces_careers_as_the_warehouse_does(agents, rule, is_cut):
    rows = [
        (f"a{k}", "A", year, n, n, n, 0, 0, start, end)
        for k, (years, start, end) in enumerate(agents)
        for year, n in years.items()
    ]
    counts = ["year", "listings", "listings_sold", "sales", "purchases", "experience"]
    numbers = dict.fromkeys([*counts, "licensed_from", "licensed_to"], int)
    seen = pl.DataFrame(rows, {"agent_id": str, "market": str} | numbers, orient="row")
    whole = {"first_whole_year": 2000 + is_cut, "last_whole_year": 2008 - is_cut}
    markets = pl.DataFrame({"market": "A", "opening_year": 2000} | whole)
    with duckdb.connect() as database:
        database.register("agent_activity", seen.with_columns(is_seen=True))
        database.register("covered_years", markets.with_columns(first_month=pl.date(2000, 1, 1)))
        licenses = seen.select("agent_id", "licensed_from", "licensed_to", license_year=1990)
        database.register("agent_licenses", licenses.unique())
        for name, value in {"agent_exits": rule, "agent_market": "career", "skill_cap": 20}.items():
            database.execute(f"SET VARIABLE {name} = ?", [value])
        published = database.execute(sql.read("state/agent_year")).pl()
    ours = trace(seen, markets, bridges_gaps=rule == "lasting")
    assert (
        ours.select("agent_id", "year", "is_seen", "is_entrant", ~pl.col("is_in")).rows()
        == published.select("agent_id", "year", "is_active", "is_entrant", "is_exit").rows()
    )
    skill = scaled(ours["last_deals"].clip(upper_bound=20))
    assert skill.to_list() == pytest.approx(published["skill"].to_list())
    assert ours.group_by("agent_id").agg(pl.col("is_entrant").sum())["is_entrant"].max() <= 1


def test_a_shuffle_keeps_each_agents_deals_and_each_years():
    data = simulate(2, 6, 40, np.random.default_rng(0))
    real, fake = data["activity"], shuffled(data, np.random.default_rng(0))["activity"]
    for by in (["agent_id"], ["market", "year"]):
        totals = [
            f.group_by(by).agg(pl.sum("listings", "sales", "purchases")) for f in (real, fake)
        ]
        assert totals[0].sort(by).equals(totals[1].sort(by))
    assert fake.height > 1.3 * real.height


def test_shares_match_a_general_optimiser():
    rng = np.random.default_rng(0)
    x, cell = rng.normal(size=(2, 300)), np.repeat(np.arange(3), 100)
    won = rng.poisson(np.exp(cell - 1 + [1.5, -0.4] @ x))
    slow = optimize.minimize(
        lambda b: -won @ log_softmax((b @ x).reshape(3, 100), axis=1).ravel(), [0, 0]
    )
    found = fit_shares(won, {"a": x[0], "constant": np.ones(300), "b": x[1]}, cell)
    assert [each[0] for each in found.values()] == pytest.approx(slow.x, abs=1e-4)


def test_skills_shape_is_recovered_and_its_persistence_survives_a_thin_feed():
    """Simulated agents win deals in proportion to 3 plus last year's."""
    rng = np.random.default_rng(0)
    panels = [
        prepare(Industry(2).sample(2_000, rng, share, roster=True), AgentsSettings())
        for share in (1, 0.25)
    ]
    assert panels[0].head_start == pytest.approx(3, abs=0.5)

    def persistence(panel, **options):
        careers = fit_careers(panel, np.ones(panel.rows.height, int), **options)
        return careers.of("skill_transition", "skill")

    assert persistence(panels[1]) == pytest.approx(persistence(panels[0]), abs=0.06)
    assert persistence(panels[1], trusts_deals=True) < persistence(panels[0]) - 0.2


@pytest.mark.parametrize("winds_down", [0, 0.3])
def test_as_many_last_years_are_dropped_as_are_short(winds_down):
    data = Industry(2, winds_down=winds_down).sample(1_000, np.random.default_rng(0), roster=True)
    seen = data["activity"].filter(pl.col("year").min().over("agent_id") <= pl.col("licensed_to"))
    is_followed = pl.col("year").is_between(1999, 2008)
    n_short = seen.filter(is_followed, pl.col("year") > pl.col("licensed_to")).height
    dropped = seen.height - winding_down.while_working(seen, data["markets"]).height
    assert dropped == pytest.approx(n_short, rel=0.15)
    assert winding_down.while_licensed(seen).filter(is_followed).height == (
        seen.filter(is_followed).height - n_short
    )
