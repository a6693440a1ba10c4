"""The seller's search model in closed form, from parameters to moments and back.

The moments are an array of three means over sales: the share sold below list (kappa^d), days
on market (kappa^T), and log list price less log sale price (the gap). The functions of them
take complex values too, for `regression.gradient`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.heat.settings import HeatSettings


@dataclass(frozen=True)
class Seller:
    """The structural parameters, and the optimal policy that they imply."""

    bargaining_power: float
    """theta: the chance that the list price is a take-it-or-leave-it offer."""
    risk_aversion: float
    """alpha."""
    demand_elasticity: float
    """lambda^q + lambda^s."""
    visit_elasticity: float = 1.0
    """lambda^q."""
    daily_rate: float = 0.04 / 365
    """r."""

    @property
    def log_markup(self) -> float:
        """Log list price over value (eq. 10)."""
        curvature = 1 - self.risk_aversion
        odds = curvature / (self.demand_elasticity - curvature)
        return np.log(self.bargaining_power / self.daily_rate * odds) / self.demand_elasticity

    @property
    def log_discount(self) -> float:
        """Log list price over reservation price (eq. 14)."""
        curvature = 1 - self.risk_aversion
        return -np.log1p(-curvature / self.demand_elasticity) / curvature

    def moments(self) -> Array:
        """The means that the model predicts (eqs. 15, 16 and 19 to 21)."""
        trade = np.exp(-self.demand_elasticity * self.log_markup)
        acceptance = self.demand_elasticity - self.visit_elasticity
        at_list = self.bargaining_power * trade
        below = (1 - self.bargaining_power) * trade * np.exp(acceptance * self.log_discount)
        share = below / (at_list + below)
        return np.array([share, 1 / (at_list + below), share * self.log_discount])


def _waiting_cost(moments: Any, settings: HeatSettings) -> Any:
    """u = T r / (1 - d): the interest lost while waiting for a buyer at the list price."""
    share, days, _ = moments
    return days * settings.daily_rate / (1 - share)


def risk_aversion(moments: Any, settings: HeatSettings) -> Any:
    """alpha (eq. 22)."""
    share, _, gap = moments
    return 1 - share / gap * np.log1p(_waiting_cost(moments, settings))


def demand_elasticity(moments: Any, settings: HeatSettings) -> Any:
    """lambda^q + lambda^s (eq. 23)."""
    return (1 - risk_aversion(moments, settings)) * (1 + 1 / _waiting_cost(moments, settings))


def log_odds(moments: Any, settings: HeatSettings) -> Any:
    """The logit of theta (eq. 24), in a form that holds at a zero or negative gap too."""
    share, _, gap = moments
    cost = _waiting_cost(moments, settings)
    exponent = np.log1p(cost) * (1 + 1 / cost) - settings.visit_elasticity * gap / share
    return exponent - np.log(share / (1 - share))


def bargaining_power(moments: Any, settings: HeatSettings) -> Any:
    """theta (eq. 24), with its limits where no sale or every sale is below list."""
    share, days, gap = moments
    if share == 0:
        return 1.0
    if share == 1:
        odds = days * settings.daily_rate * np.exp(-settings.visit_elasticity * gap)
        return odds / (1 + odds)
    return (1 + np.tanh(log_odds(moments, settings) / 2)) / 2


def log_markup(moments: Any, settings: HeatSettings) -> Any:
    """The term that eq. 25 takes from the list-price constant."""
    share, days, _ = moments
    scaled = bargaining_power(moments, settings) * days / (1 - share)
    return np.log(scaled) / demand_elasticity(moments, settings)


def is_identified(moments: Array) -> bool:
    """Whether eqs. 22 and 23 have a solution with a downward-sloping demand."""
    share, _, gap = moments
    return bool(0 < share < 1 and gap > 0)


def is_admissible(moments: Array, settings: HeatSettings) -> bool:
    """Proposition 1's bounds, which say list price >= reservation price >= value.

    Eq. 7 also needs buyers' acceptance to fall with the price.
    """
    if not is_identified(moments) or bargaining_power(moments, settings) == 0:
        return False
    share, _, gap = moments
    return bool(
        log_markup(moments, settings) > gap / share
        and demand_elasticity(moments, settings) > settings.visit_elasticity
    )
