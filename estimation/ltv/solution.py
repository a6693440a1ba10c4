"""Prices and equations solved together, as in Heckman's two steps, repeated until they agree.

The coefficients rest on which homes sold, and the index and the law on what they sold for. So a
fall in volume cannot pass for a fall in prices, nor a renovation's gain for selection.
"""

from dataclasses import dataclass, replace

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.model import Problem
from mansard.estimation.ltv.resales import Resales
from mansard.estimation.ltv.selection import Selection, filter_values
from mansard.estimation.ltv.values import Values
from mansard.estimation.numerics.sampling import inverse_root
from mansard.estimation.numerics.threads import thread_map

MAX_ROUNDS = 40
_SETTLED = 0.02
"""The squared length of a step, in standard errors, at which the rounds end."""
_NUDGE = 0.1


@dataclass(frozen=True)
class Solution:
    """`point` is the mode of `resales`, and the square of `root` is the inverse Hessian there."""

    problem: Problem
    resales: Resales
    point: Array
    root: Array
    coefficients: Array
    selection: Selection
    is_settled: bool

    @classmethod
    def at(
        cls, problem: Problem, precision: Array, point: Array, coefficients: Array
    ) -> "Solution":
        """At estimates that were found by other means."""
        resales = Resales.of(problem, precision)
        found = filter_values(problem, *resales.unpack(point), coefficients)
        resales = replace(resales, tilt=found.if_sold.at(problem.closed))
        root = resales.root(point, resales.rough(len(point) - problem.n_levels)[1])
        return cls(problem, resales, point, root, coefficients, found, is_settled=True)

    def values(self, point: Array) -> Values:
        """The homes' values at a point nearby."""
        return Values.of(self.problem.panel, self.selection, *self.resales.unpack(point))

    @property
    def index_covariance(self) -> Array:
        """Of the quarters' log levels, given the coefficients."""
        root = self.problem.spread @ self.root[: self.problem.n_levels]
        return root @ root.T


def solve(problem: Problem, precision: Array, n_parameters: int, coefficients: Array) -> Solution:
    """Alternate a step of Fisher scoring with a new mode, from these coefficients."""
    resales, closed = Resales.of(problem, precision), problem.closed
    point, root = resales.rough(n_parameters)
    point = resales.mode(point, root)
    root, distance, pace = resales.root(point, root), np.inf, 1.0
    for n_rounds in range(MAX_ROUNDS):
        found = filter_values(problem, *resales.unpack(point), coefficients, with_information=True)
        step = np.linalg.solve(found.information, found.score)
        resales, before = replace(resales, tilt=found.if_sold.at(closed)), point
        # The first steps overshoot, and prices would follow them far afield.
        if n_rounds > 1:
            point = resales.mode(point, root)
        moved = np.linalg.solve(root, point - before)
        last, distance = distance, float(step @ found.score + moved @ moved)
        if n_rounds > 1 and distance < _SETTLED:
            break
        if n_rounds > 3 and distance > last:
            pace = max(pace / 2, 0.25)
        coefficients = coefficients + pace * step
    if problem.n_equations:
        root = resales.root(point, root)
    return Solution(problem, resales, point, root, coefficients, found, distance < _SETTLED)


@dataclass(frozen=True)
class Feedback:
    """How errors in the coefficients and in the point feed each other, to first order."""

    by_luck: Array
    """The coefficients' move for a standard normal error in their score."""
    by_point: Array
    """And for an error in the point."""
    back: Array
    """The point's move for one in the coefficients."""

    @classmethod
    def of(cls, solution: Solution) -> "Feedback":
        """By differences, a pass of the filter for each coefficient and each of the law's."""
        problem, resales, point = solution.problem, solution.resales, solution.point
        here, coefficients = solution.selection, solution.coefficients
        if not problem.n_equations:
            return cls(np.zeros((0, 0)), np.zeros((0, len(point))), np.zeros((len(point), 0)))
        ways, slope = inverse_root(here.information), resales.log_posterior(point)[1]

        def with_coefficients(way: Array) -> Array:
            found = filter_values(problem, *resales.unpack(point), coefficients + _NUDGE * way)
            tilted = replace(resales, tilt=found.if_sold.at(problem.closed))
            return np.r_[here.score - found.score, tilted.log_posterior(point)[1] - slope] / _NUDGE

        def with_law(way: Array) -> Array:
            found = filter_values(problem, *resales.unpack(point + _NUDGE * way), coefficients)
            return np.asarray(here.score - found.score) / _NUDGE

        columns = np.column_stack(thread_map(with_coefficients, ways.T))
        own, pull = np.split(columns, [len(coefficients)])
        by_law = thread_map(with_law, np.eye(len(point))[problem.n_levels :])
        cross = np.column_stack([here.by_index @ problem.spread, *by_law])
        back = solution.root @ solution.root.T @ pull
        loop = ways @ np.linalg.inv(own + cross @ back)
        return cls(loop @ here.information @ ways, -loop @ cross, back @ np.linalg.inv(ways))

    def joint(self, solution: Solution, points: Array, rng: np.random.Generator) -> Array:
        """Draws of the point at fixed coefficients, as draws of levels, coefficients and law."""
        luck = rng.standard_normal((len(points), len(solution.coefficients)))
        errors = luck @ self.by_luck.T + (points - solution.point) @ self.by_point.T
        levels, logs = np.split(points + errors @ self.back.T, [solution.problem.n_levels], axis=1)
        return np.hstack([levels, solution.coefficients + errors, logs])
