"""The model's entry point."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.agents import counterfactuals
from mansard.estimation.agents.careers import fit_careers
from mansard.estimation.agents.dynamics import Dynamics, fit_dynamics
from mansard.estimation.agents.model import Economy, Layout
from mansard.estimation.agents.panel import Panel, prepare
from mansard.estimation.agents.review import review, stay_rates
from mansard.estimation.agents.settings import AgentsSettings, Estimator
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.transitions import (
    MIN_MARKETS_FOR_GMM,
    fit_transitions,
    market_states,
)
from mansard.estimation.result import (
    Array,
    Context,
    Data,
    Diagnostic,
    Parameter,
    Result,
    Skip,
    tidy,
)
from mansard.estimation.threads import thread_map

MAX_SHARE_FAILED = 0.1


@dataclass(frozen=True)
class _Resample:
    parameters: dict[str, float]
    outcomes: Array | None


def fit(data: Data, settings: AgentsSettings, context: Context) -> Result:
    """Estimate from the frames `panel` and `markets`, as in sql/inputs/agents_*.sql."""
    panel = prepare(data, settings)
    once, layout = np.ones(panel.rows.height, np.int64), Layout.of(panel, context.rng("layout"))
    n_choices, warnings = int(panel.rows["is_choice"].sum()), list(panel.warnings)
    economy, parameters = _first_stage(panel, layout, settings, warnings)
    persistence = max(
        economy.transitions.persistence, abs(economy.careers.of("skill_transition", "skill"))
    )
    diagnostics = [Diagnostic("largest_persistence", persistence, persistence < 1)]

    def ended(reason: str) -> Result:
        tables = {"parameters": tidy(parameters), "diagnostics": tidy(diagnostics)}
        return Result(n_choices, tables, warnings, reason)

    if persistence >= 1:
        return ended(
            f"The transitions are explosive (a root of {persistence:.2f}), so agents have no "
            "value function. Deflate with price_level, or set trend_break_year."
        )
    try:
        context.progress(0.0, "fitting")
        model = fit_dynamics(economy, once)
        if model.solution.beta[0] <= 0:
            parameters.append(Parameter("revenue_coefficient", model.solution.beta[0]))
            return ended(
                "The revenue coefficient is negative: in these data, agents who earn more are no "
                "likelier to stay."
            )
        listed = counterfactuals.scenarios(model)
        outcomes, beliefs = counterfactuals.study(model, listed)
    except NotSettled as fault:
        return ended(str(fault))

    resamples = bootstrap(model, beliefs, context)
    studied = [each.outcomes for each in resamples if each.outcomes is not None]
    n_failed = settings.bootstraps - len(resamples)
    diagnostics.append(
        Diagnostic(
            "bootstraps_failed", n_failed, n_failed <= MAX_SHARE_FAILED * settings.bootstraps
        )
    )
    if not diagnostics[-1].passed or len(studied) < 2:
        return ended(
            f"{n_failed} of {settings.bootstraps} resamples did not settle, so there are no errors."
        )
    estimates = _estimates(model)
    errors = {
        name: np.std([each.parameters.get(name, 0.0) for each in resamples], ddof=1)
        for name in estimates
    }
    parameters = [
        Parameter.normal(name, value, float(errors[name])) for name, value in estimates.items()
    ] + [each for each in parameters if each.parameter not in estimates]
    rates = stay_rates(model)
    checks, doubts = review(model, rates)
    diagnostics, warnings = diagnostics + checks, warnings + doubts
    result = ended("The revenue coefficient's interval includes 0, so no dollar figure is bounded.")
    tables = {**result.tables, "model_fit": tidy(rates)}
    if (parameters[0].ci_low or 0) <= 0:
        return replace(result, tables=tables)
    tables |= counterfactuals.counterfactual_tables(model, listed, outcomes, np.array(studied))
    return Result(n_choices, tables, warnings)


def fit_once(data: Data, settings: AgentsSettings, context: Context) -> Dynamics:
    """Both stages, without errors, checks or counterfactuals."""
    panel = prepare(data, settings)
    economy, _ = _first_stage(panel, Layout.of(panel, context.rng("layout")), settings, [])
    return fit_dynamics(economy, np.ones(panel.rows.height, np.int64))


def _first_stage(
    panel: Panel, layout: Layout, settings: AgentsSettings, warnings: list[str]
) -> tuple[Economy, list[Parameter]]:
    """The economy, whose settings name the estimator used, and every first-stage estimate."""
    once = np.ones(panel.rows.height, np.int64)
    careers = fit_careers(panel, once)
    parameters, states = careers.parameters(), market_states(panel, careers)
    if settings.agent_covariates:
        parameters += fit_careers(panel, once, with_covariates=True).parameters("_with_covariates")
    estimators: list[Estimator] = ["ols", "fixed_effects"]
    estimators += ["arellano_bond"] * (len(panel.markets) >= MIN_MARKETS_FOR_GMM)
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


def _estimates(model: Dynamics) -> dict[str, float]:
    """Those whose errors come from the bootstrap."""
    careers = model.economy.careers.parameters()
    return model.parameters() | {each.parameter: each.estimate for each in careers}


def refit(model: Dynamics, copies: NDArray[np.int64], rng: np.random.Generator) -> Dynamics:
    """Both stages on a resample. The agents who make up L and B remain the real ones.

    The simulated states are drawn anew, so that the errors include the noise that they bring.
    """
    old = model.economy
    careers = fit_careers(old.panel, copies)
    states = market_states(old.panel, careers)
    transitions = fit_transitions(old.panel, states, old.settings.transitions)
    economy = Economy.of(
        old.panel, Layout.of(old.panel, rng), careers, states, transitions, old.settings
    )
    return fit_dynamics(economy, copies, like=model)


def bootstrap(model: Dynamics, beliefs: list[Array], context: Context) -> list[_Resample]:
    """Resample whole careers. Those that do not settle are left out."""
    settings, agent = (
        model.economy.settings,
        model.economy.panel.rows["agent_id"].rle_id().to_numpy(),
    )
    n_agents = int(agent.max()) + 1

    def resample(number: int) -> _Resample | None:
        rng = context.rng("bootstrap", number)
        drawn = rng.integers(0, n_agents, n_agents)
        with suppress(NotSettled, Skip):
            again = refit(model, np.bincount(drawn, minlength=n_agents)[agent], rng)
            is_studied = number < settings.counterfactual_bootstraps
            return _Resample(
                _estimates(again),
                counterfactuals.study(again, counterfactuals.scenarios(again), beliefs)[0]
                if is_studied
                else None,
            )
        return None

    done: list[_Resample | None] = []
    for first in range(0, settings.bootstraps, 10):
        context.progress(first / settings.bootstraps, f"{first} of {settings.bootstraps} resamples")
        done += thread_map(resample, range(first, min(first + 10, settings.bootstraps)))
    return [each for each in done if each]
