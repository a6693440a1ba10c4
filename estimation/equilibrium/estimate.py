"""The estimator from a sample to its maximum, and intervals for functions of the equilibrium."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium import starts
from mansard.estimation.equilibrium.data import Sample
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL, Likelihood
from mansard.estimation.equilibrium.maximise import TOLERANCE, Maximum, covariance, maximise
from mansard.estimation.equilibrium.outcomes import given_index, market_means
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium
from mansard.estimation.numerics.threads import thread_map

_STEP = 0.01  # in standard errors


@dataclass(frozen=True)
class Estimate:
    """`covariance` is on the optimiser's scale, and None where the point is no maximum."""

    found: Maximum
    covariance: Array | None

    @property
    def equilibrium(self) -> Equilibrium:
        """At the estimates."""
        return self.found.point.equilibrium

    @property
    def is_sound(self) -> bool:
        """Whether the search ended at a maximum."""
        return self.found.has_converged and self.covariance is not None

    @cached_property
    def neighbours(self) -> list[Equilibrium]:
        """The equilibria a small step away, along each axis of the estimates' covariance."""
        assert self.covariance is not None
        likelihood, point = self.found.likelihood, self.found.point
        variances, axes = np.linalg.eigh(self.covariance[:N_STRUCTURAL, :N_STRUCTURAL])
        steps = (_STEP * axes * np.sqrt(np.abs(variances))).T[variances > 1e-14]
        vectors = point.vector[:N_STRUCTURAL] + steps
        return thread_map(lambda vector: likelihood.solve(vector, point.guess(vector)), vectors)

    def with_errors(self, function: Callable[[Equilibrium], Array]) -> tuple[Array, Array]:
        """A function of the equilibrium, and its standard errors by the delta method."""
        values, *moved = thread_map(function, [self.equilibrium, *self.neighbours])
        return values, np.linalg.norm(np.array(moved) - values, axis=0) / _STEP


def estimate(
    sample: Sample,
    settings: EquilibriumSettings,
    report: Callable[[str], None] = lambda _: None,
    *,
    start: Array | None = None,
    is_inferred: bool = True,
) -> Estimate:
    """Maximum likelihood, from the data's moments unless a start is given."""
    likelihood = replace(starts.build(sample, settings), is_inferred=is_inferred)
    if start is None:
        start = starts.start(replace(likelihood, is_exact=False), settings)
    found = search(likelihood, start, settings, report)
    for _ in range(6):
        if abs(gap := _price_gap(found)) < 0.1:
            break
        likelihood = replace(likelihood, stock_shift=likelihood.stock_shift + gap)
        found = maximise(
            likelihood, found.point.vector, starts.bounds(likelihood, settings), report
        )
    return Estimate(found, covariance(found))


def search(
    likelihood: Likelihood,
    start: Array,
    settings: EquilibriumSettings,
    report: Callable[[str], None] = lambda _: None,
    tolerance: float = TOLERANCE,
) -> Maximum:
    """The exact likelihood is zero over most of the space, so the smooth one leads the way."""
    smooth = replace(likelihood, is_exact=False)
    found = maximise(smooth, start, starts.bounds(smooth, settings), report, tolerance)
    if not likelihood.is_exact:
        return found
    bounds = starts.bounds(likelihood, settings)
    return maximise(likelihood, found.point.vector, bounds, report, tolerance)


def estimate_one(full: Estimate, rows: np.ndarray, position: int, ends: Array) -> Estimate:
    """One parameter from some of the listings, with all the others held at their estimates."""
    likelihood, vector = full.found.likelihood, full.found.point.vector
    low, high = vector.copy(), vector.copy()
    low[position], high[position] = ends
    found = maximise(replace(likelihood, sample=likelihood.sample.only(rows)), vector, (low, high))
    return Estimate(found, covariance(found))


def _price_gap(found: Maximum) -> float:
    """The list price predicted for the sample's homes, less that of the model's whole market."""
    likelihood, point = found.likelihood, found.point
    index = np.quantile(likelihood.index(point.vector), (np.arange(100) + 0.5) / 100)
    each, weights = given_index(point.equilibrium, index, likelihood.quality_sd(point.vector))
    predicted = each.mean(weights / each.days_on_market if likelihood.is_flow else weights)
    market = market_means(point.equilibrium, likelihood.is_flow)
    return float(predicted.list_price.mean() - market.list_price)
