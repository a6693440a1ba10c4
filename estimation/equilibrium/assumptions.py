"""The model fitted again under other fixed parameters, and to other windows."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from mansard.estimation.common.spells import Window, recent
from mansard.estimation.contract.result import Array, Skip
from mansard.estimation.equilibrium import starts
from mansard.estimation.equilibrium.data import Sample, prepare
from mansard.estimation.equilibrium.estimate import Estimate, search
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL
from mansard.estimation.equilibrium.points import scores_at
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium

# Each fixed parameter is divided by this, and multiplied by it.
FACTOR = 3.0
# The squared distance to the maximum, in standard errors, that is near enough for a range.
TOLERANCE = 0.1


def alternatives(
    listings: pl.DataFrame, window: Window, fitted: Estimate, settings: EquilibriumSettings
) -> dict[str, Equilibrium | None]:
    """Each alternative's equilibrium by name; None where its fit did not converge."""
    found = dict(_other_parameters(fitted, settings))
    for name, other in _other_windows(listings, window, settings):
        try:
            sample = prepare(other, settings).sample
        except Skip:
            continue
        found[name] = refit(fitted, sample, settings)
    return found


def refit(
    fitted: Estimate, sample: Sample, settings: EquilibriumSettings, start: Array | None = None
) -> Equilibrium | None:
    """A rough maximum, from the main estimates unless a start is given."""
    if start is None:
        start = np.r_[fitted.found.point.vector[:N_STRUCTURAL], starts.slopes(sample)]
    shift = fitted.found.likelihood.stock_shift
    likelihood = replace(starts.build(sample, settings), stock_shift=shift)
    try:
        found = search(likelihood, start, settings, tolerance=TOLERANCE)
    except NoEquilibrium:
        return None
    is_sound = found.distance < TOLERANCE and found.point.equilibrium.share_not_optimal() <= 0.01
    return found.point.equilibrium if is_sound else None


def _other_parameters(
    fitted: Estimate, settings: EquilibriumSettings
) -> Iterator[tuple[str, Equilibrium | None]]:
    """Each search starts where the scores say that the ridge leads."""
    likelihood, point, is_free = fitted.found.likelihood, fitted.found.point, fitted.found.is_free
    low, high = starts.bounds(likelihood, settings)
    try:
        fixed_scores = scores_at(likelihood, point, low == high)[0]
    except NoEquilibrium:
        fixed_scores = np.zeros_like(fitted.found.scores)
    along = np.linalg.lstsq(fitted.found.scores[:, is_free], fixed_scores)[0]
    for name in ("visit_cost", "information_share"):
        given = getattr(settings, name)
        for word, value in (("lower", given / FACTOR), ("higher", given * FACTOR)):
            if name == "information_share":
                value = min(max(value, 0.01), 0.9)
            if name in settings.free or value == given:
                continue
            other = settings.model_copy(update={name: value})
            start = np.clip(point.vector, *starts.bounds(likelihood, other))
            start[is_free] -= along @ (start - point.vector)
            yield f"{word}_{name}", refit(fitted, likelihood.sample, other, start)


def _other_windows(
    listings: pl.DataFrame, window: Window, settings: EquilibriumSettings
) -> Iterator[tuple[str, Window]]:
    """The later half of the window, and the window before it or else its earlier half."""
    n_days = (window.last_day - window.first_day).days
    half, ended = max(round(n_days / 61), 1), pl.col("ended_on")
    middle = window.first_day + timedelta(days=n_days // 2)
    choices = {
        "later_window": [(listings, half)],
        "earlier_window": [
            (listings.filter(ended < window.first_day), settings.window_months),
            (listings.filter(ended < middle), half),
        ],
    }
    for name, options in choices.items():
        for rows, months in options:
            try:
                other = recent(rows, months, settings.min_sales, "equilibrium")
            except Skip:
                continue
            yield name, other
            break
