"""The two stages put together, on the data and on reweighted copies of them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.agents.careers import fit_careers
from mansard.estimation.agents.data import MIN_TRANSITIONS, Panel, prepare
from mansard.estimation.agents.dynamics import Dynamics, fit_dynamics
from mansard.estimation.agents.model import Economy, Layout
from mansard.estimation.agents.settings import AgentsSettings, Estimator
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.transitions import (
    MIN_MARKETS_FOR_GMM,
    fit_transitions,
    market_states,
)
from mansard.estimation.contract.result import Context, Data, Parameter


def fit_once(data: Data, settings: AgentsSettings, context: Context) -> Dynamics:
    """Both stages, without errors, checks or counterfactuals."""
    panel = prepare(data, settings)
    return second_stage(first_stage(panel, settings, context, [])[0])


def second_stage(economy: Economy) -> Dynamics:
    """The dynamic stage, unless there is no value function."""
    if economy.persistence >= 1:
        raise NotSettled(
            f"The transitions are explosive (a root of {economy.persistence:.2f}), so agents have "
            "no value function. Deflate with price_level, or set trend_break_year."
        )
    return fit_dynamics(economy, np.ones(economy.panel.rows.height, np.int64))


def first_stage(
    panel: Panel, settings: AgentsSettings, context: Context, warnings: list[str]
) -> tuple[Economy, list[Parameter]]:
    """The economy, whose settings name the estimator used, and every first-stage estimate."""
    once, layout = np.ones(panel.rows.height, np.int64), Layout.of(panel, context.rng("layout"))
    careers = fit_careers(panel, once)
    parameters, states = careers.parameters(), market_states(panel, careers)
    if settings.agent_covariates:
        parameters += fit_careers(panel, once, with_covariates=True).parameters("_with_covariates")
    estimators: list[Estimator] = ["ols", "fixed_effects"]
    if len(panel.markets) >= MIN_MARKETS_FOR_GMM:
        estimators.append("arellano_bond")
    fits = {name: fit_transitions(panel, states, name) for name in estimators}
    used = settings.transitions
    if used == "arellano_bond" and (used not in fits or fits[used].persistence >= 1):
        why = (
            "gives explosive transitions"
            if used in fits
            else f"needs {MIN_MARKETS_FOR_GMM} markets"
        )
        warnings.append(
            f"Arellano-Bond {why}, so the transitions use fixed effects, which understate "
            "persistence."
        )
        used = "fixed_effects"
    elif fits[used].is_collapsed:
        warnings.append(
            "Arellano-Bond's instruments are collapsed, as they would outnumber the markets."
        )
    parameters += [
        replace(
            Parameter.normal(f"transition.{name}.{state}.{term}", *estimate),
            note="used" if name == used else None,
        )
        for name, each in fits.items()
        for state, estimates in each.estimates.items()
        for term, estimate in estimates.items()
    ]
    settings = settings.model_copy(update={"transitions": used})
    return Economy.of(panel, layout, careers, states, fits[used], settings), parameters


def refit(
    model: Dynamics,
    copies: NDArray[np.int64],
    layout: Layout,
    *,
    hidden: NDArray[np.bool_] | None = None,
    trusts_deals: bool = False,
) -> Dynamics:
    """Both stages with each row repeated. The agents who make up L and B remain the real ones.

    The markets' transitions do without the `hidden` cells, if the others can carry them.
    """
    panel, settings = model.economy.panel, model.economy.settings
    careers = fit_careers(panel, copies, trusts_deals=trusts_deals)
    states = market_states(panel, careers)
    transitions = fit_transitions(panel, states, settings.transitions)
    if hidden is not None:
        left = panel.cells.filter(~hidden, "has_state", "follows_state")["place"]
        if left.n_unique() == len(panel.markets) <= len(left) - MIN_TRANSITIONS:
            shown = np.where(hidden[:, None], np.nan, states)
            earlier = fit_transitions(panel, shown, settings.transitions)
            transitions = earlier if earlier.persistence < 1 else transitions
    economy = Economy.of(panel, layout, careers, states, transitions, settings)
    return fit_dynamics(economy, copies, like=model)
