"""The equilibrium model in one market."""

import polars as pl

from mansard.estimation.equilibrium import counterfactuals, review
from mansard.estimation.equilibrium.estimate import Estimate, estimate
from mansard.estimation.equilibrium.goodness import goodness
from mansard.estimation.equilibrium.parameters import entrants, information_by_year, parameters
from mansard.estimation.equilibrium.sample import Prepared, prepare
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import NoEquilibrium
from mansard.estimation.result import Context, Counterfactual, Data, Result, tidy
from mansard.estimation.spells import Window, recent


def fit(data: Data, settings: EquilibriumSettings, context: Context) -> Result:
    """`data["listings"]` has the columns of sql/inputs/equilibrium_listings.sql."""
    window = recent(data["listings"], settings.window_months, settings.min_sales, "equilibrium")
    prepared = prepare(window, settings)
    warnings = [*window.warnings, *prepared.warnings]
    try:
        tables, own, reason = _results(window, prepared, settings, context)
    except NoEquilibrium as error:
        tables, own, reason = {}, [], f"The solver found no equilibrium: {error}."
    return Result(prepared.spells.height, tables, own + warnings, reason)


def _results(
    window: Window, prepared: Prepared, settings: EquilibriumSettings, context: Context
) -> tuple[dict[str, pl.DataFrame], list[str], str | None]:
    """The tables, their warnings, and any reason not to use them."""
    fitted = estimate(prepared.sample, settings, lambda text: context.progress(0.2, text))
    checks, faults = review.soundness(fitted)
    statistics, explained = goodness(fitted.found, prepared)
    misses, poor = review.closeness(statistics)
    rows = parameters(fitted, prepared, settings)
    warnings = poor + review.bound_warnings(rows)
    tables = {
        "model_fit": tidy(statistics),
        "diagnostics": tidy([*checks, *misses, *explained, *window.diagnostics()]),
    }
    if not faults:
        rows += entrants(fitted) + information_by_year(fitted, prepared)
        context.progress(0.5, "counterfactuals")
        changes, lost = _counterfactuals(fitted, prepared, settings)
        warnings += lost
        tables["counterfactuals"] = tidy(changes)
        tables["seller_prices"] = counterfactuals.seller_prices(fitted, prepared.dollars)
    return tables | {"parameters": tidy(rows)}, warnings, " ".join(faults) or None


def _counterfactuals(
    fitted: Estimate, prepared: Prepared, settings: EquilibriumSettings
) -> tuple[list[Counterfactual], list[str]]:
    rows, warnings = counterfactuals.overpricing(fitted, prepared, settings.overpricing), []
    studies = [
        (fitted, "commission", "commission", settings.commissions),
        (fitted, "listing_information", "information_share", settings.information_shares),
    ]
    if settings.information_shares:
        scenario = "listing_information_fixed_reservation"
        if other := _under_fixed_reservation(prepared, settings):
            studies.append((other, scenario, "information_share", settings.information_shares))
        else:
            warnings.append(f"The fit behind {scenario} did not converge, so it is left out.")
    for study in studies:
        more, lost = counterfactuals.new_equilibria(*study, prepared.dollars)
        rows += more
        warnings += lost
    return rows, warnings


def _under_fixed_reservation(prepared: Prepared, settings: EquilibriumSettings) -> Estimate | None:
    """The other belief needs a fit of its own, or its baseline would not be this market."""
    try:
        other = estimate(prepared.sample, settings, is_inferred=False)
    except NoEquilibrium:
        return None
    return None if review.soundness(other)[1] else other
