"""How far off the estimates may be: by chance, and by two assumptions that the data leave open."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mansard.estimation.agents import counterfactuals
from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.agents.model import Layout
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.stages import refit
from mansard.estimation.contract.result import Z95, Array, Context, Parameter, Skip
from mansard.estimation.numerics.threads import thread_map

DOLLAR_FIGURES = ("forgone_income.", "entry_cost.")


@dataclass(frozen=True)
class Variant:
    """The estimates and outcomes on a resample, or under another assumption."""

    parameters: dict[str, float]
    outcomes: Array | None

    @classmethod
    def of(
        cls, model: Dynamics, beliefs: Sequence[Array] | None, *, looks_ahead: bool = False
    ) -> "Variant":
        """The counterfactuals are solved only if there are `beliefs` to start from."""
        if beliefs is None:
            return cls(_estimates(model), None)
        listed = counterfactuals.scenarios(model)
        found = counterfactuals.study(model, listed, beliefs, looks_ahead=looks_ahead)[0]
        return cls(_estimates(model), found)


def bootstrap(model: Dynamics, beliefs: list[Array], context: Context) -> list[Variant]:
    """Resample whole careers. Those that do not settle are left out.

    The simulated states are drawn anew, so that the errors include the noise that they bring.
    """
    settings, panel = model.economy.settings, model.economy.panel
    agent = panel.rows["agent_id"].rle_id().to_numpy()
    n_agents = int(agent.max()) + 1

    def resample(number: int) -> Variant | None:
        rng = context.rng("bootstrap", number)
        copies = np.bincount(rng.integers(0, n_agents, n_agents), minlength=n_agents)[agent]
        with suppress(NotSettled, Skip):
            is_studied = number < settings.counterfactual_bootstraps
            again = refit(model, copies, Layout.of(panel, rng))
            return Variant.of(again, beliefs if is_studied else None)
        return None

    done: list[Variant | None] = []
    for first in range(0, settings.bootstraps, 10):
        context.progress(first / settings.bootstraps, f"{first} of {settings.bootstraps} resamples")
        done += thread_map(resample, range(first, min(first + 10, settings.bootstraps)))
    return [each for each in done if each]


def alternatives(model: Dynamics, beliefs: list[Array]) -> list[Variant]:
    """If last year's deals are skill itself; and if agents see where competition is heading."""
    economy = model.economy
    if economy.settings.skill == "supplement":
        return []
    once = np.ones(economy.panel.rows.height, np.int64)
    return [
        Variant.of(refit(model, once, economy.layout, trusts_deals=True), beliefs),
        Variant.of(model, beliefs, looks_ahead=True),
    ]


def parameters(
    model: Dynamics, resamples: Sequence[Variant], others: Sequence[Variant]
) -> list[Parameter]:
    """With the bootstrap's errors. Those of dollar figures also span the other assumptions."""
    rows = []
    for name, value in _estimates(model).items():
        error = float(np.std([each.parameters.get(name, 0.0) for each in resamples], ddof=1))
        if name.startswith(DOLLAR_FIGURES):
            gaps = [(each.parameters.get(name, value) - value) / Z95 for each in others]
            error = math.hypot(error, *gaps)
        rows.append(Parameter.normal(name, value, error))
    return rows


def margins(found: Array, resamples: Sequence[Variant], others: Sequence[Variant]) -> Array:
    """Half the interval of each change from the baseline. Its parts add as squares."""

    def changes(variants: Sequence[Variant]) -> list[Array]:
        return [each.outcomes - each.outcomes[:1] for each in variants if each.outcomes is not None]

    drawn = changes(resamples)
    by_chance = stdtrit(len(drawn) - 1, 0.975) * np.std(drawn, axis=0, ddof=1)
    gaps = [each - (found - found[:1]) for each in changes(others)]
    return np.linalg.norm([by_chance, *gaps], axis=0)


def _estimates(model: Dynamics) -> dict[str, float]:
    careers = model.economy.careers.parameters()
    return model.parameters() | {each.parameter: each.estimate for each in careers}
