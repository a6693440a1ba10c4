"""Maximum likelihood within bounds, and the estimates' covariance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL, Likelihood
from mansard.estimation.equilibrium.points import Point, scores_at

MAX_ITERATIONS = 80
# The squared distance to the maximum, in standard errors, at which the search ends.
TOLERANCE = 1e-3
# Differences of scores magnify the solver's last digits, but not the bias of a wider step.
_WIDE_STEP = 1e-4


@dataclass(frozen=True)
class Maximum:
    """Where the search ended. `is_free` excludes the fixed parameters and those at a bound."""

    likelihood: Likelihood
    point: Point
    scores: Array
    is_free: NDArray[np.bool_]
    distance: float
    iterations: int

    @property
    def has_converged(self) -> bool:
        """Whether the scores vanish."""
        return self.distance < TOLERANCE


def maximise(
    likelihood: Likelihood,
    start: Array,
    bounds: tuple[Array, Array],
    report: Callable[[str], None] = lambda _: None,
    tolerance: float = TOLERANCE,
) -> Maximum:
    """Damped BHHH steps, then BFGS ones. Equal bounds fix a parameter.

    BHHH is quick from afar, but on real data the outer product of the scores is not the
    curvature, so that it would crawl at the end.
    """
    low, high = bounds
    point, damping = Point.at(likelihood, np.clip(start, low, high)), 1e-2
    before: tuple[Array, Array, Array] | None = None
    for iteration in range(MAX_ITERATIONS + 1):
        scores, point = scores_at(likelihood, point, low < high)
        slope, curvature = scores.sum(axis=0), scores.T @ scores
        is_free = np.where(slope > 0, point.vector < high, point.vector > low)
        distance = float(slope @ _newton(curvature, slope, is_free, 1e-12))
        report(f"log-likelihood {point.logs.sum():,.1f}")
        if distance < tolerance or iteration == MAX_ITERATIONS:
            break
        if before is not None and distance < 30:
            curvature = _bfgs(before[2], point.vector - before[0], before[1] - slope)
        before = point.vector, slope, curvature
        while damping < 1e8:
            step = _bounded(curvature, slope, is_free, damping, low - before[0], high - before[0])
            step /= max(1, np.abs(step[:N_STRUCTURAL]).max())
            try:
                trial = Point.at(likelihood, np.clip(before[0] + step, low, high), point)
            except NoEquilibrium:
                trial = point
            if trial.logs.sum() > point.logs.sum():
                point, damping = trial, damping / 10
                break
            damping = max(damping * 10, 1e-4)
        else:
            break
    is_free &= (low < point.vector) & (point.vector < high)
    return Maximum(likelihood, point, scores, is_free, distance, iteration)


def covariance(found: Maximum) -> Array | None:
    """The sandwich, which holds where the model is only an approximation. None if no maximum."""
    likelihood, point, is_free = found.likelihood, found.point, found.is_free
    free = np.ix_(is_free, is_free)
    outer = (found.scores.T @ found.scores)[free]
    structural = np.flatnonzero(is_free[:N_STRUCTURAL])
    n = len(structural)
    hessian, result = np.zeros((len(is_free), len(is_free))), np.zeros((len(is_free),) * 2)
    try:
        # Steps of a twentieth of a standard error, along the axes of any ridge.
        steps = 0.05 * np.linalg.cholesky(np.linalg.inv(outer[:n, :n])).T
        changes, here = [], scores_at(likelihood, point, is_free, _WIDE_STEP)[0]
        for step in steps:
            vector = point.vector.copy()
            vector[structural] += step
            moved = scores_at(likelihood, Point.at(likelihood, vector, point), is_free, _WIDE_STEP)[
                0
            ]
            changes.append((moved - here).sum(axis=0))
        hessian[structural] = np.linalg.solve(steps, np.reshape(changes, (n, len(is_free))))
        hessian[N_STRUCTURAL:] = hessian[:, N_STRUCTURAL:].T
        bend = sum(likelihood.logs(point.vector, point.tables, s) for s in (-0.1, 0.1))
        x = likelihood.sample.x
        hessian[N_STRUCTURAL:, N_STRUCTURAL:] = x.T * ((bend - 2 * point.logs) / 0.01) @ x
        root = np.linalg.inv(np.linalg.cholesky(-(hessian + hessian.T)[free] / 2))
    except (np.linalg.LinAlgError, NoEquilibrium):
        return None
    result[free] = root.T @ root @ outer @ root.T @ root
    return result


def _newton(curvature: Array, slope: Array, is_free: NDArray[np.bool_], damping: float) -> Array:
    part, step = curvature[np.ix_(is_free, is_free)], np.zeros(len(slope))
    step[is_free] = np.linalg.solve(part + np.diag(damping * np.diag(part) + 1e-9), slope[is_free])
    return step


def _bounded(
    curvature: Array,
    slope: Array,
    is_free: NDArray[np.bool_],
    damping: float,
    least: Array,
    most: Array,
) -> Array:
    """Newton's step, in which parameters that would cross a bound stop at it."""
    held = np.zeros(len(slope))
    while True:
        step = held + _newton(curvature, slope - curvature @ held, is_free, damping)
        crosses = is_free & ((step < least) | (step > most))
        if not crosses.any():
            # A little beyond, so that rounding cannot leave one just short of its bound.
            return step + held * 1e-9
        held, is_free = np.where(crosses, np.clip(step, least, most), held), is_free & ~crosses


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """Powell's damped update, which stays positive definite."""
    pushed = curvature @ step
    expected, seen = step @ pushed, step @ change
    if seen < 0.2 * expected:
        weight = 0.8 * expected / (expected - seen)
        change = weight * change + (1 - weight) * pushed
    return (
        curvature + np.outer(change, change) / (step @ change) - np.outer(pushed, pushed) / expected
    )
