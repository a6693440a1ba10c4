"""The model's entry point."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import polars as pl
from numpy.linalg import LinAlgError

from mansard.estimation.agents import counterfactuals, errors, evidence
from mansard.estimation.agents.data import prepare
from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.agents.histories import trace
from mansard.estimation.agents.placebo import shuffled
from mansard.estimation.agents.review import review, stay_rates
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.stages import first_stage, fit_once, second_stage
from mansard.estimation.contract.evidence import Trial
from mansard.estimation.contract.result import (
    Context,
    Data,
    Diagnostic,
    Parameter,
    Result,
    Skip,
    tidy,
)

MAX_SHARE_FAILED = 0.1


class _Unsound(Exception):
    """The fit's numbers must not be used. The message says why."""


@dataclass
class _Findings:
    """What the run has found so far."""

    trials: list[Trial]
    warnings: list[str]
    publish_failed: bool
    parameters: list[Parameter] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def is_withheld(self) -> bool:
        """Whether the effect will not be published, so that no more work is spent on it."""
        return not self.publish_failed and any(each.verdict == "failed" for each in self.trials)

    def put_first(self, parameters: list[Parameter]) -> None:
        """In place of any of the same names."""
        names = {each.parameter for each in parameters}
        self.parameters = parameters + [p for p in self.parameters if p.parameter not in names]


def fit(data: Data, settings: AgentsSettings, context: Context) -> Result:
    """Estimate from the frames of sql/inputs/agents/."""
    panel = prepare(data, settings)
    placebo = shuffled(data, context.rng("placebo"), keeps_roster=panel.has_roster)
    by_chance = trace(placebo["activity"], data["markets"], bridges_gaps=True)
    tests = [evidence.returns(panel), evidence.shuffled_names(panel, by_chance)]
    found, unreliable = _Findings(tests, list(panel.warnings), settings.publish_failed), None
    economy, found.parameters = first_stage(panel, settings, context, found.warnings)
    if panel.head_start is not None:
        found.parameters.append(Parameter("skill_head_start", panel.head_start))
    found.diagnostics.append(
        Diagnostic("largest_persistence", economy.persistence, economy.persistence < 1)
    )
    try:
        context.progress(0.0, "fitting")
        model = second_stage(economy)
        _test(model, None if panel.has_roster else placebo, context, found)
        if not found.is_withheld:
            _study(model, context, found)
    except (NotSettled, _Unsound) as fault:
        # A run whose figure has failed must become official, or an older figure would linger.
        unreliable = None if found.is_withheld else str(fault)
    tables = {"parameters": tidy(found.parameters), "diagnostics": tidy(found.diagnostics)}
    figures = (
        [] if unreliable else [evidence.effect_figure(panel, settings, found.trials, found.tables)]
    )
    n_choices = int(panel.rows["is_choice"].sum())
    return Result(n_choices, tables | found.tables, found.warnings, unreliable, figures)


def _test(model: Dynamics, placebo: Data | None, context: Context, found: _Findings) -> None:
    """The tests of the fit, and its estimates with the errors that need no bootstrap."""
    beta, settings = model.solution.beta, model.economy.settings
    if beta[0] <= 0:
        found.parameters.append(Parameter("revenue_coefficient", beta[0]))
        raise _Unsound(
            "The revenue coefficient is negative: in these data, agents who earn more are no "
            "likelier to stay."
        )
    found.trials += [evidence.stay_rates_by_deals(model), evidence.later_years(model)]
    note = "The fit failed its tests: this may measure who is seen again, not who stays."
    found.put_first(
        [
            replace(
                Parameter.normal(name, value, float(error)),
                note=note if found.is_withheld else None,
            )
            for (name, value), error in zip(model.parameters().items(), model.errors, strict=False)
        ]
    )
    rates = stay_rates(model)
    checks, doubts = review(model, rates)
    found.tables["model_fit"] = tidy(rates)
    found.diagnostics += checks
    found.warnings += [] if found.is_withheld else doubts
    if placebo:
        same = settings.model_copy(update={"n_terms": len(model.terms), "agent_covariates": False})
        with suppress(NotSettled, Skip, LinAlgError):
            coefficient = fit_once(placebo, same, context).solution.beta[0]
            found.diagnostics.append(Diagnostic("shuffled_revenue_coefficient", coefficient))


def _study(model: Dynamics, context: Context, found: _Findings) -> None:
    """The counterfactuals, the dollar figures, and all their errors."""
    listed, wanted = counterfactuals.scenarios(model), model.economy.settings.bootstraps
    outcomes, beliefs = counterfactuals.study(model, listed)
    others, resamples = (
        errors.alternatives(model, beliefs),
        errors.bootstrap(model, beliefs, context),
    )
    n_failed = wanted - len(resamples)
    is_enough = n_failed <= MAX_SHARE_FAILED * wanted
    found.diagnostics.append(Diagnostic("bootstraps_failed", n_failed, is_enough))
    if not is_enough or sum(each.outcomes is not None for each in resamples) < 2:
        raise _Unsound(f"{n_failed} of {wanted} resamples did not settle, so there are no errors.")
    found.put_first(errors.parameters(model, resamples, others))
    if (found.parameters[0].ci_low or 0) <= 0:
        raise _Unsound(
            "The revenue coefficient's interval includes 0, so no dollar figure is bounded."
        )
    margins = errors.margins(outcomes, resamples, others)
    found.tables |= counterfactuals.counterfactual_tables(model, listed, outcomes, margins)
