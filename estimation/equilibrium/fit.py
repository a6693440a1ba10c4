"""The equilibrium model in one market."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from mansard.estimation.common.spells import Window, recent
from mansard.estimation.contract.evidence import Figure, Trial
from mansard.estimation.contract.result import (
    Context,
    Counterfactual,
    Data,
    Diagnostic,
    Result,
    tidy,
)
from mansard.estimation.equilibrium import assumptions, counterfactuals, evidence, review
from mansard.estimation.equilibrium.data import Prepared, prepare
from mansard.estimation.equilibrium.estimate import Estimate, estimate
from mansard.estimation.equilibrium.goodness import goodness
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.parameters import entrants, information_by_year, parameters
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.numerics.threads import thread_map


@dataclass(frozen=True)
class Study:
    """A sound fit, and what it was fitted to."""

    listings: pl.DataFrame
    window: Window
    prepared: Prepared
    fitted: Estimate
    settings: EquilibriumSettings


@dataclass(frozen=True)
class Findings:
    """What one part of a study gives."""

    rows: list[Counterfactual] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def fit(data: Data, settings: EquilibriumSettings, context: Context) -> Result:
    """`data["listings"]` has the columns of equilibrium_listings.sql."""
    window = recent(data["listings"], settings.window_months, settings.min_sales, "equilibrium")
    prepared = prepare(window, settings)
    try:
        result = _results(data["listings"], window, prepared, settings, context)
    except NoEquilibrium as error:
        reason = f"The solver found no equilibrium: {error}."
        result = Result(prepared.spells.height, {}, [], reason)
    return replace(result, warnings=[*result.warnings, *window.warnings, *prepared.warnings])


def _results(
    listings: pl.DataFrame,
    window: Window,
    prepared: Prepared,
    settings: EquilibriumSettings,
    context: Context,
) -> Result:
    fitted = estimate(prepared.sample, settings, lambda text: context.progress(0.2, text))
    checks, faults = review.soundness(fitted)
    statistics, explained = goodness(fitted.found, prepared)
    misses, poor = evidence.closeness(statistics)
    rows = parameters(fitted, prepared, settings)
    warnings, figures = poor + review.bound_warnings(rows), []
    diagnostics = [*checks, *misses, *explained, *window.diagnostics()]
    tables = {"model_fit": tidy(statistics)}
    if not faults:
        rows += entrants(fitted) + information_by_year(fitted, prepared, window)
        context.progress(0.4, "commissions and listing information")
        study = Study(listings, window, prepared, fitted, settings)
        fit_trial, scenarios = evidence.fit_trial(misses, int(prepared.sold.sum())), []
        parts: list[Callable[[Study], Findings]] = [
            _overpricing,
            partial(_commissions, fit_trial=fit_trial),
            _information,
        ]
        for found in thread_map(lambda part: part(study), parts):
            scenarios += found.rows
            warnings += found.warnings
            figures += found.figures
            diagnostics += found.diagnostics
        tables["counterfactuals"] = tidy(scenarios)
        tables["seller_prices"] = counterfactuals.seller_prices(fitted, prepared.dollars)
    tables |= {"diagnostics": tidy(diagnostics), "parameters": tidy(rows)}
    return Result(prepared.spells.height, tables, warnings, " ".join(faults) or None, figures)


def _overpricing(study: Study) -> Findings:
    fitted, prepared, settings = study.fitted, study.prepared, study.settings
    return Findings(
        counterfactuals.overpricing(fitted, prepared, settings.overpricing),
        figures=[evidence.overpricing_figure(fitted, prepared, settings)],
    )


def _commissions(study: Study, fit_trial: Trial) -> Findings:
    settings, studied = study.settings, sorted(set(study.settings.commissions))
    if not studied:
        return Findings()
    rows, lost = counterfactuals.new_equilibria(
        study.fitted, "commission", "commission", studied, study.prepared.dollars
    )
    fits = assumptions.alternatives(study.listings, study.window, study.fitted, settings)
    effects = thread_map(partial(evidence.changes, commissions=studied), fits.values())
    others = dict(zip(fits, effects, strict=True))
    rows = evidence.widened(rows, others)
    if (cut := evidence.headline_commission(settings.commission, studied)) is None:
        return Findings(rows, lost)
    figure, diagnostics = evidence.commission_figure(
        rows,
        others,
        (settings.commission, cut),
        study.window.last_day.replace(day=1),
        fit_trial=fit_trial,
        dollar_move=evidence.move_with_dollar_off(
            study.window, study.prepared, study.fitted, settings, cut
        ),
    )
    return Findings(rows, lost, [figure], diagnostics)


def _information(study: Study) -> Findings:
    shares, fits = study.settings.information_shares, {"listing_information": study.fitted}
    if not shares:
        return Findings()
    found, scenario = Findings(), "listing_information_fixed_reservation"
    if other := _under_fixed_reservation(study.prepared, study.settings):
        fits[scenario] = other
    else:
        found.warnings.append(f"The fit behind {scenario} did not converge, so it is left out.")
    for scenario, fitted in fits.items():
        rows, lost = counterfactuals.new_equilibria(
            fitted, scenario, "information_share", shares, study.prepared.dollars
        )
        found.rows.extend(rows)
        found.warnings.extend(lost)
    return found


def _under_fixed_reservation(prepared: Prepared, settings: EquilibriumSettings) -> Estimate | None:
    """The other belief needs a fit of its own, or its baseline would not be this market."""
    try:
        other = estimate(prepared.sample, settings, is_inferred=False)
    except NoEquilibrium:
        return None
    return None if review.soundness(other)[1] else other
