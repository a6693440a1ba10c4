"""The estimates in dollars and natural units, each marked where the data do not pin it down."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from mansard.estimation.common.spells import Window
from mansard.estimation.contract.result import Z95, Array, Parameter
from mansard.estimation.equilibrium.data import Prepared
from mansard.estimation.equilibrium.estimate import Estimate, estimate_one
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.likelihood import BOUNDS, N_STRUCTURAL, NAMES, pack, unpack
from mansard.estimation.equilibrium.model import TYPES, seller_types
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium
from mansard.estimation.equilibrium.starts import bounds

MIN_SALES_A_YEAR = 50
RIDGE = 0.9
# The share of its listings that a day must have had time to see through.
FOLLOWED = 0.95
_IN_DOLLARS = ("visit_cost", "match_sd")
_INFORMATION = NAMES.index("information_share")


def parameters(
    fitted: Estimate, prepared: Prepared, settings: EquilibriumSettings
) -> list[Parameter]:
    """Those of the paper's Tables 4 and 5, and kappa."""
    low, high = bounds(fitted.found.likelihood, settings)
    rows = [Parameter("commission", settings.commission, note="fixed by the settings")]
    for k, name in enumerate(NAMES):
        is_unused = settings.likelihood == "exact" and k > NAMES.index("quality_sd")
        if name not in ("value_mean", "quality_sd") and not is_unused:
            row = _own(fitted, k, name, prepared.dollars if name in _IN_DOLLARS else 1.0)
            rows.append(replace(row, note="fixed by the settings") if low[k] == high[k] else row)
    return rows + _derived(fitted, lambda vector: _value_equation(fitted, prepared, vector))


def entrants(fitted: Estimate) -> list[Parameter]:
    """The mean patience of those who enter. The keen leave sooner, so more of them must come."""

    def means(at: Equilibrium) -> Array:
        new_buyers, new_sellers = at.entrants()
        buyers = at.market.patience_mean + at.market.patience_sd * TYPES.points
        return np.array([new_buyers @ buyers, new_sellers @ seller_types(at.market)[0]])

    names = "patience_mean.new_buyers", "patience_mean.new_sellers"
    return [Parameter.normal(*row) for row in zip(names, *fitted.with_errors(means), strict=True)]


def information_by_year(fitted: Estimate, prepared: Prepared, window: Window) -> list[Parameter]:
    """Table 6, by the year of listing. Whatever else changed is taken for information too.

    A sample that was chosen by its ends holds only the slow listings from before the window, and
    only the quick ones of its last months. Those would pass for a change, and are left out.
    """
    began, latest = pl.col("priced_on"), pl.lit(window.last_day)
    if "active" not in prepared.spells["outcome"]:
        latest -= (pl.col("ended_on") - began).quantile(FOLLOWED)
    year = pl.when(began.is_between(window.first_day, latest)).then(began.dt.year()).otherwise(0)
    years, rows = prepared.spells.select(year).to_series().to_numpy(), []
    ends = np.array([pack(each)[_INFORMATION] for each in np.array(list(BOUNDS.values())).T])
    for each in np.unique(years[years > 0]):
        if (prepared.sold & (years == each)).sum() >= MIN_SALES_A_YEAR:
            try:
                own = estimate_one(fitted, years == each, _INFORMATION, ends)
            except NoEquilibrium:
                continue
            row = _own(own, _INFORMATION, f"information_share.{each}", 1.0)
            if own.found.has_converged:
                rows.append(replace(row, note=row.note or "with all other parameters held fixed"))
    return rows


def _own(fitted: Estimate, k: int, name: str, unit: float) -> Parameter:
    """An element of the vector, with the interval of the optimiser's scale carried over."""
    vector = fitted.found.point.vector

    def moved(step: float) -> float:
        return unit * unpack(vector + step * (np.arange(len(vector)) == k))[NAMES[k]]

    if not fitted.found.is_free[k]:
        return Parameter(name, moved(0), note="at a bound")
    if fitted.covariance is None:
        return Parameter(name, moved(0))
    errors = np.sqrt(np.diag(fitted.covariance)[:N_STRUCTURAL])
    ridge = [
        other
        for j, other in enumerate(NAMES)
        if j != k and abs(fitted.covariance[k, j]) > RIDGE * errors[k] * errors[j]
    ]
    ends = [moved(sign * min(Z95 * errors[k], 30)) for sign in (-1, 1)]
    return Parameter(
        name,
        moved(0),
        (moved(1e-6) - moved(0)) / 1e-6 * errors[k],
        max(ends[0], 0.0),
        ends[1],
        note=f"on a ridge with {', '.join(ridge)}" if ridge else None,
    )


def _value_equation(fitted: Estimate, prepared: Prepared, vector: Array) -> dict[str, float]:
    named, market = unpack(vector), fitted.found.likelihood.market(vector)
    unit = prepared.dollars / market.buyer_premium
    slopes = vector[N_STRUCTURAL:] / prepared.scales * unit
    shown = (market.buyer_premium * market.value_sd) ** 2
    return {
        "quality_sd": named["quality_sd"] * unit,
        "kappa": (shown + market.information_share * market.match_sd**2)
        / (shown + market.match_sd**2),
        "value.intercept": named["value_mean"] * unit - float(slopes @ prepared.means),
    } | {f"value.{term}": slope for term, slope in zip(prepared.terms, slopes, strict=True)}


def _derived(fitted: Estimate, function: Callable[[Array], dict[str, float]]) -> list[Parameter]:
    vector = fitted.found.point.vector
    named = function(vector)
    if fitted.covariance is None:
        return [Parameter(*pair) for pair in named.items()]
    moved = [list(function(vector + step).values()) for step in 1e-6 * np.eye(len(vector))]
    slopes = (np.array(moved) - list(named.values())).T / 1e-6
    errors = np.sqrt(np.einsum("ij,jk,ik->i", slopes, fitted.covariance, slopes))
    return [Parameter.normal(*pair, e) for pair, e in zip(named.items(), errors, strict=True)]
