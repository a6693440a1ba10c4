"""The agents model, against slow computations, known truths and a reference implementation."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize
from scipy.special import expit

from mansard.estimation.agents import counterfactuals, reweighting, sieve
from mansard.estimation.agents.arellano_bond import difference_gmm, lag
from mansard.estimation.agents.data import prepare
from mansard.estimation.agents.fit import fit
from mansard.estimation.agents.likelihood import Solution
from mansard.estimation.agents.mars import Hinge, choose_terms
from mansard.estimation.agents.reference import grid, replicate
from mansard.estimation.agents.reference.simulate import SKILL_CAP, SKILL_SCALE, simulate
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.stages import fit_once
from mansard.estimation.contract.result import Context, Skip
from tests.support import real_data

BRIEF = {"bootstraps": 5, "commission_cuts": (0.3,), "skill_increases": (), "n_terms": 20}


@pytest.fixture(scope="module")
def data():
    return simulate(4, 10, 150, np.random.default_rng(0))


@pytest.fixture(scope="module")
def model(data):
    return fit_once(data, AgentsSettings(), Context())


@pytest.mark.parametrize(("column", "capital", "output"), [("a1", 3, 3), ("a2", 3, 3), ("b", 1, 2)])
def test_arellano_and_bonds_table_4(column, capital, output):
    firms = pl.read_csv(real_data("arellano-bond/EmplUK.csv"))
    expected = pl.read_csv(real_data("arellano-bond/table4_plm.csv"), null_values="NA").filter(
        column=column
    )

    def logs(name):
        wide = np.full((140, 9), np.nan)
        wide[firms["firm"] - 1, firms["year"] - 1976] = np.log(firms[name])
        return wide

    lags = {"emp": (1, 2), "wage": range(2), "capital": range(capital), "output": range(output)}
    regressors = [lag(logs(name), k) for name, each in lags.items() for k in each]
    years = [np.tile(each, (140, 1)) for each in np.eye(9)]
    found = difference_gmm(logs("emp"), regressors + years, 2, two_step=column != "a1")
    ours = {"coef": found.coefficients, "se_robust": found.robust_errors}
    ours |= {} if column == "a1" else {"se_conventional": found.conventional_errors}
    for name, values in ours.items():
        assert values[: expected.height] == pytest.approx(expected[name].to_numpy(), abs=1e-5)


@pytest.mark.parametrize("collapse_to", [0, 3])
def test_gmm_recovers_persistence_despite_fixed_effects(collapse_to):
    rng = np.random.default_rng(0)
    effects, y = rng.normal(size=4_000), np.zeros((4_000, 27))
    for t in range(1, 27):
        y[:, t] = 0.6 * y[:, t - 1] + effects + rng.normal(size=4_000)
    y = y[:, 20:]
    found = difference_gmm(y, [lag(y)], 1, collapse_to=collapse_to)
    assert abs(found.coefficients[0] - 0.6) < 3 * found.robust_errors[0] < 0.1


@given(st.floats(-2, 2), st.floats(0.1, 2), st.sampled_from([1.0, -1.0]))
def test_a_hinges_expectation(knot, sd, sign):
    by_quadrature = integrate.quad(
        lambda u: u * np.exp(-(((knot + sign * u) / sd) ** 2) / 2), 0, 20
    )[0]
    found = sieve.expected_hinge(Hinge(0, knot, sign), np.zeros(1), sd)[0]
    assert found == pytest.approx(by_quadrature / sd / np.sqrt(2 * np.pi), abs=1e-7)


def test_mars_takes_the_best_term_at_each_step():
    x = np.random.default_rng(0).normal(size=(600, 3))
    knot = np.quantile(x[:, 1], 0.65)
    y = np.maximum(x[:, 1] - knot, 0) * (3 + np.maximum(np.quantile(x[:, 2], 0.5) - x[:, 2], 0))
    first, second = choose_terms(x, y, 10)
    assert (first, second[0], second[1][::2]) == ((Hinge(1, knot, 1),), first[0], (2, -1))


def test_expectations_match_plain_simulation(model):
    points, rng, i = model.economy.points, np.random.default_rng(0), 40
    markets = points.next_means[points.situation[i]] + rng.normal(size=(400_000, 5)) @ points.root.T
    skills = rng.normal(points.next_skill[i], points.skill_sd, 400_000).clip(*points.skill_range)
    later = np.column_stack([markets, skills])
    now, expected = sieve.evaluate(model.terms, points)
    drawn = np.array(
        [np.prod([hinge.at(later) for hinge in term], axis=0).mean() for term in model.terms]
    )
    assert (np.abs(expected[i] - drawn) < 0.01 * np.abs(now).max(axis=0)).all()


def test_eq_4_matches_a_general_optimiser_and_eq_5s_score_differences(model):
    basis, beta = model.sieve, model.solution.beta + 0.05
    payoff = model.choices.x @ beta
    slow = optimize.least_squares(
        lambda b: np.sqrt(basis.weights) * basis.residuals(payoff, b),
        0 * model.solution.b,
        xtol=1e-12,
    )
    here = Solution.at(beta, basis, model.choices)
    assert here.b == pytest.approx(slow.x, abs=1e-4)
    moved = [
        [Solution.at(beta + s * h, basis, model.choices).log_likelihood for s in (1, -1)]
        for h in 1e-4 * np.eye(len(beta))
    ]
    assert here.derivatives(basis, model.choices)[0] == pytest.approx(
        -np.diff(moved)[:, 0] / 2e-4, rel=1e-4
    )


def test_tables_a11_and_a12():
    rows = replicate.replicate(False, Context())
    assert [row.item for row in rows if row.agrees is False] == []
    assert grid.Grid.build().visits().sum() == pytest.approx(1)


def test_both_stages_recover_a_simulated_economy():
    data = simulate(20, 12, 200, np.random.default_rng(1))
    settings = {**BRIEF, "bootstraps": 20, "discount_factor": 0, "agent_covariates": True}
    settings = AgentsSettings(**settings, skill="supplement", counterfactual_bootstraps=5)
    result = fit(data, settings, Context())
    unit = 2 * prepare(data, settings).rows["last_deals"].clip(0, SKILL_CAP).std() / SKILL_SCALE
    truth = {"revenue_coefficient": 3, "market_constant.M00": 0.3}
    truth |= {"sale_probability.skill": 0.2 * unit}
    truth |= {"sale_probability.log_inventory": -1, "listing_share_with_covariates.male": 0}
    truth |= {
        "transition.arellano_bond.hp.lag_hp": 0.7,
        "transition.arellano_bond.inventory.lag_inventory": 0.7,
    }
    for name, value in truth.items():
        found = result.parameter(name)
        assert abs(found.estimate - value) < 3.5 * found.std_error, found
    # Agents with no listing have no log share, which flattens the slope a little, as in the paper.
    assert result.parameter("listing_share.skill").estimate == pytest.approx(1.27 * unit, abs=0.1)
    assert result.parameter("transition.arellano_bond.hp.lag_hp").note == "used"


def test_without_a_change_the_solver_returns_the_baseline(model):
    solver = counterfactuals.Solver(model)
    unchanged = counterfactuals.Scenario("none", 0, np.ones(len(model.economy.layout.cells)))
    history, beliefs = solver.solve(unchanged, np.full((2, 4), -0.3))
    assert beliefs == pytest.approx(0 * beliefs, abs=1e-4)
    assert history.agents == pytest.approx(solver.baseline.agents, rel=1e-4)
    cells = model.economy.layout.cells
    seen = np.bincount(model.economy.panel.rows.filter("is_in")["cell"])[cells]
    assert solver.baseline.agents.sum() == pytest.approx(seen.sum(), rel=0.06)


def test_reweighting_follows_section_3_agent_by_agent(model):
    layout, rows = (
        model.economy.layout,
        model.economy.panel.rows.with_row_index().filter(market="M00"),
    )
    stay, pull = expit(model.solution.index), model.economy.appeal(layout.skill)[0]
    weights, by_hand = {}, []
    for k, cell in enumerate(layout.cells[model.economy.points.place[layout.entrant_point] == 0]):
        here, entrant = rows.filter(cell=cell), layout.entrant_point[k]
        entering = model.potential[0] * expit(model.solution.index[entrant] - model.entry_costs[0])
        point = {
            r["agent_id"]: layout.point_of_row[r["index"]]
            for r in here.filter("is_choice").to_dicts()
        }
        mass = {agent: weights.get(agent, 1) * stay[p] * pull[p] for agent, p in point.items()}
        by_hand.append(sum(mass.values()) + entering * pull[entrant])
        stayers, new = (
            here.filter("is_choice", "is_in")["agent_id"],
            here.filter(~pl.col("is_choice"))["agent_id"],
        )
        orphaned = sum(mass.values()) - sum(mass[agent] for agent in stayers)
        weights = {
            agent: (mass[agent] + orphaned / len(stayers)) / pull[point[agent]] for agent in stayers
        }
        weights |= dict.fromkeys(new, entering / len(new))
    ours = counterfactuals.Solver(model).baseline.log_competition[0, : len(by_hand)]
    assert np.exp(ours) == pytest.approx(by_hand)
    assert len(list(reweighting.years_of(model))) == len(by_hand)


def test_deeper_cuts_leave_fewer_and_busier_agents(model):
    listed = counterfactuals.scenarios(model)
    found = dict(
        zip(
            counterfactuals.OUTCOMES,
            counterfactuals.study(model, listed)[0][..., -1].T,
            strict=True,
        )
    )
    assert (np.diff(found["active_agents"][:6]) < 0).all()
    assert (np.diff(found["transactions_per_agent"][:6]) > 0).all()
    assert found["commissions_paid"][5] == pytest.approx(found["commissions_paid"][0] / 2)
    assert found["entrants"][-1] < found["entrants"][0]


def test_the_seed_alone_decides_the_errors(data):
    first, again, other = (fit(data, AgentsSettings(**BRIEF), Context(seed)) for seed in (1, 1, 2))
    assert first.unreliable is None
    assert all(first.tables[name].equals(again.tables[name]) for name in first.tables)
    assert not first.tables["parameters"].equals(other.tables["parameters"])


def test_a_trend_break_and_a_deflator(data):
    levels = dict.fromkeys(range(1998, 2008), 2.0)
    nominal, real = (
        fit_once(data, AgentsSettings(trend_break_year=2004, price_level=each), Context())
        for each in ({}, levels)
    )
    assert real.solution.beta[0] == pytest.approx(2 * nominal.solution.beta[0], rel=0.02)
    assert "late" in nominal.economy.transitions.estimates["hp"]
    assert nominal.economy.careers.of("skill_transition", "late") != 0


IS_FIRST = pl.col("market") == "M00"
IS_SEEN_LAST = pl.col("year").max().over("agent_id") == 2007


@pytest.mark.parametrize(
    ("words", "spoil"),
    [
        ("no exits: M00", lambda f: f.filter(IS_SEEN_LAST | ~IS_FIRST)),
        ("closed sales only", lambda f: f.with_columns(listings="listings_sold")),
        ("no buyers' agents", lambda f: f.with_columns(purchases=0)),
    ],
)
def test_lesser_feeds_run_with_a_warning(data, words, spoil):
    result = fit(data | {"activity": spoil(data["activity"])}, AgentsSettings(**BRIEF), Context())
    assert (result.unreliable, words in " ".join(result.warnings)) == (None, True)
    assert "counterfactuals" in result.tables


def test_unsound_fits_are_never_published_as_sound(data, monkeypatch):
    def reason(frames):
        result = fit(frames, AgentsSettings(**BRIEF), Context())
        assert "counterfactuals" not in result.tables
        return result.unreliable

    runaway = pl.col("mean_price") * (1.4 ** (pl.col("year") - 2000)).exp()
    assert "explosive" in reason(data | {"markets": data["markets"].with_columns(runaway)})
    perverse = simulate(4, 10, 150, np.random.default_rng(0), revenue_coefficient=-3, constant=2.5)
    assert "negative" in reason(perverse)
    monkeypatch.setattr(counterfactuals, "TOLERANCE", 0)
    assert "did not settle" in reason(data)


def test_data_that_cannot_feed_it(data):
    for words, frames in {
        "list_agent_id": {name: frame.clear() for name, frame in data.items()},
        "usable years": simulate(4, 4, 150, np.random.default_rng(0)),
    }.items():
        with pytest.raises(Skip, match=words):
            fit(frames, AgentsSettings(), Context())
