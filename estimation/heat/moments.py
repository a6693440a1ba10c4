"""Sample moments with their covariance, and the parameters that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from mansard.estimation.contract.result import Z95, Array, Parameter
from mansard.estimation.heat import model
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.numerics.regression import delta_error

COLUMNS = ("below_list", "days", "gap")


@dataclass(frozen=True)
class Moments:
    """The three means. Aggregates without a count of sales have no covariance."""

    means: Array
    n_sales: int | None
    covariance: Array | None

    @classmethod
    def of_means(cls, means: Array, n_sales: int | None) -> "Moments":
        """From published means, with the covariance that the model itself implies."""
        if n_sales is None:
            return cls(means, None, None)
        share, days, gap = means
        loading = np.array([1.0, 0.0, gap / share if share else 0.0])
        covariance = share * (1 - share) * np.outer(loading, loading)
        covariance[1, 1] = days * (days - 1)
        return cls(means, n_sales, covariance / n_sales)

    def error(self, function: Callable[[Any], Any]) -> float | None:
        """The standard error of a function of the means."""
        if self.covariance is None:
            return None
        return delta_error(function, self.means, self.covariance)


def bargaining_power(moments: Moments, settings: HeatSettings) -> Parameter:
    """Theta, with an interval formed on the logit scale so that it stays inside (0, 1)."""
    name = "bargaining_power"
    estimate = float(model.bargaining_power(moments.means, settings))
    if moments.means[0] in (0, 1):
        low, high = _boundary_interval(moments, settings)
        return Parameter(name, estimate, None, low, high, note="at a bound")
    error = moments.error(lambda means: model.log_odds(means, settings))
    if error is None:
        return Parameter(name, estimate)
    low, high = expit(model.log_odds(moments.means, settings) + Z95 * error * np.array([-1, 1]))
    return Parameter(name, estimate, error * estimate * (1 - estimate), low, high)


def parameters(moments: Moments, settings: HeatSettings) -> list[Parameter]:
    """The structural parameters that these moments identify."""
    rows = [bargaining_power(moments, settings)]
    if model.is_identified(moments.means):
        rows += [
            _normal(f, moments, settings) for f in (model.risk_aversion, model.demand_elasticity)
        ]
    return rows


def _normal(
    formula: Callable[[Any, HeatSettings], Any], moments: Moments, settings: HeatSettings
) -> Parameter:
    error = moments.error(lambda means: formula(means, settings))
    return Parameter.normal(formula.__name__, formula(moments.means, settings), error)


def _boundary_interval(
    moments: Moments, settings: HeatSettings
) -> tuple[float | None, float | None]:
    """With no variation in the share, carry its exact binomial bound through eq. 24."""
    if moments.n_sales is None:
        return None, None
    share, days, gap = moments.means
    slack = 1 - 0.025 ** (1 / moments.n_sales)
    other = np.array([slack, days, 0.0] if share == 0 else [1 - slack, days, gap * (1 - slack)])
    low, high = sorted(float(model.bargaining_power(m, settings)) for m in (moments.means, other))
    return low, high
