"""What a list price above the optimal one costs in days (the paper's Figure 4)."""

from functools import partial
from typing import Any

import numpy as np

from mansard.estimation.common.overpricing import STEP
from mansard.estimation.contract.result import Z95, Counterfactual
from mansard.estimation.heat import model
from mansard.estimation.heat.moments import Moments
from mansard.estimation.heat.settings import HeatSettings

SCENARIOS = {"overpricing": False, "overpricing_fixed_reservation": True}
# Beyond this the curve's power law overflows any horizon a seller has.
MAX_CURVE_ELASTICITY = 500.0


def expected_days(
    moments: Any, settings: HeatSettings, overpricing: float, fixed_reservation: bool
) -> Any:
    """Mean days on market with the list price raised by a fraction (eqs. 6 to 8 and 21).

    A seller whose reservation price stays put loses only visits on the sales below list.
    """
    share, days, _ = moments
    at_list = (1 + overpricing) ** -model.demand_elasticity(moments, settings)
    below = (1 + overpricing) ** -settings.visit_elasticity if fixed_reservation else at_list
    return days / (at_list + share * (below - at_list))


def has_curve(moments: Moments, settings: HeatSettings) -> bool:
    """Whether the moments give a demand curve that can be followed."""
    return (
        model.is_admissible(moments.means, settings)
        and model.demand_elasticity(moments.means, settings) <= MAX_CURVE_ELASTICITY
    )


def headline_costs(moments: Moments, settings: HeatSettings) -> dict[str, float]:
    """Each scenario's extra days at the rise that the headline is about."""
    return {
        scenario: float(_outcome("extra_days", settings, STEP, fixed, moments.means))
        for scenario, fixed in SCENARIOS.items()
        if has_curve(moments, settings)
    }


def overpricing_curve(moments: Moments, settings: HeatSettings) -> list[Counterfactual]:
    """Days on market and extra days under both readings, with intervals on the log scale."""
    rows = []
    for scenario, fixed in SCENARIOS.items():
        for step in sorted(set(settings.overpricing)):
            for outcome, baseline in (("days_on_market", moments.means[1]), ("extra_days", 0.0)):
                function = partial(_outcome, outcome, settings, step, fixed)
                estimate = function(moments.means)
                interval = _log_interval(estimate, moments.error(function))
                rows.append(Counterfactual(scenario, step, outcome, baseline, estimate, *interval))
    return rows


def _outcome(name: str, settings: HeatSettings, step: float, fixed: bool, means: Any) -> Any:
    days = expected_days(means, settings, step, fixed)
    return days - means[1] if name == "extra_days" else days


def _log_interval(estimate: float, error: float | None) -> tuple[float | None, float | None]:
    if error is None:
        return None, None
    factor = np.exp(Z95 * error / estimate) if estimate > 0 else 1.0
    return estimate / factor, estimate * factor
