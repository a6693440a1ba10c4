"""The walk's fast sampler: new bridges given theta, then all of theta at once given the bridges.

Given the price paths themselves, the index could hardly move, which is why the paper's sampler
mixes slowly. Given the bridges, the paths move with it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.bridges import price_paths, sweep
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.model import Cells, Problem
from mansard.estimation.numerics.sampling import inverse_root
from mansard.estimation.numerics.threads import thread_map

WARM_UP = 40
THINNING = 2
MAX_NEWTON_STEPS = 25
TARGET_ACCEPTANCE = 0.65
WEAK_SELECTION = 0.95


class Density:
    """The log posterior of theta given the bridges, which it holds."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.bridges: Cells = np.zeros(len(problem.panel.log_loan), np.float32)
        self.share_accepted = 1.0

    def at(
        self, theta: Array, values: Array | None = None, step: float = 0.0
    ) -> tuple[float, Array]:
        """Its value and gradient, after updating the bridges if there is a `step`."""
        problem = self.problem
        values = np.empty(len(problem.panel.start)) if values is None else values
        value, by_index, by_tables, by_log_sigma, accepted = sweep(
            problem.panel, *problem.unpack(theta), self.bridges, values, step, self.rng
        )
        if step:
            self.share_accepted = accepted
        prior, slope = problem.log_prior(theta)
        parts = by_index @ problem.spread, (by_tables @ problem.basis).ravel(), [by_log_sigma]
        return value + prior, slope + np.concatenate(parts)

    def curvature(self, theta: Array, columns: Sequence[int], scale: Array) -> Array:
        """Columns of the negative Hessian, by differences of the gradient."""
        slope, steps = self.at(theta)[1], np.diag(1e-5 * scale)
        moved = thread_map(lambda k: (slope - self.at(theta + steps[k])[1]) / steps[k, k], columns)
        return np.column_stack(moved)


@dataclass(frozen=True)
class Geometry:
    """A point near the mode, and `root`, whose square is the inverse Hessian there."""

    mode: Array
    root: Array

    def dispersed(self, rng: np.random.Generator) -> Array:
        """A start twice as far out as a draw would be."""
        return self.mode + 2 * self.root @ rng.standard_normal(len(self.mode))


def first_guess(setup: Setup) -> Array:
    """The GLS index and sigma, and equations with nothing but intercepts."""
    variance = float(np.mean(setup.gls.residuals**2 / setup.design.holding))
    return np.r_[
        setup.gls.log_levels, setup.problem.bare_coefficients(), np.log(max(variance, 1e-6)) / 2
    ]


def find_geometry(
    problem: Problem, theta: Array, rng: np.random.Generator, progress: Callable[[float, str], None]
) -> Geometry:
    """Newton's method, with new bridges before each step."""
    density, values = Density(problem, rng), np.empty(len(problem.panel.start))
    levels, others = list(range(problem.n_levels)), list(range(problem.n_levels, len(theta)))
    term_scale = np.tile(1 / np.abs(problem.basis).max(axis=0), problem.n_equations)
    scale = np.r_[np.ones(len(levels)), term_scale, 1.0]
    # Until the last step, the levels' own curvature is taken from the prices alone, which is cheap.
    prices_only = Density(replace(problem, n_equations=0), rng)
    hessian = np.zeros((len(theta), len(theta)))
    own = prices_only.curvature(np.r_[theta[levels], theta[-1]], levels, np.ones(len(levels) + 1))
    hessian[: len(levels), : len(levels)] = own[:-1]
    density.at(theta, values)
    last_gain = np.inf
    for n_steps in range(MAX_NEWTON_STEPS):
        progress(0.0, "finding the mode")
        for _ in range(2):
            value, slope = density.at(theta, values, 1.0)
        hessian[:, others] = density.curvature(theta, others, scale)
        hessian[others, :] = hessian[:, others].T
        root = inverse_root(hessian)
        move = root @ (root.T @ slope)
        gain = float(slope @ move)
        for _ in range(30):
            if density.at(theta + move, values)[0] >= value:
                break
            move /= 2
        theta = theta + move
        # New bridges move the mode a little, so the gain settles at some noise rather than at 0.
        if n_steps and gain < len(theta) and (gain < 3 or gain > last_gain / 2):
            break
        last_gain = gain
    return Geometry(theta, inverse_root(density.curvature(theta, levels + others, scale)))


class FastChain:
    """At a `theta_step` of 1 the proposal is N(x + H^-1 g, H^-1), exact for a normal posterior."""

    def __init__(self, problem: Problem, geometry: Geometry, rng: np.random.Generator) -> None:
        self.density, self.root, self.rng = Density(problem, rng), geometry.root, rng
        self.theta, self.bridge_step, self.theta_step = geometry.dispersed(rng), 1.0, 1.0
        self.n_sweeps = 0
        self._values, self._spare = np.empty((2, len(problem.panel.start)))
        self.bridge_interval = 1
        self._current = self.density.at(self.theta, self._values)

    def warm_up(self) -> None:
        """Shorten the steps, where too few proposals are accepted."""
        for _ in range(WARM_UP):
            self._adapt(self.step())
        while self.theta_step < 0.9 and self.n_sweeps < 5 * WARM_UP:
            self._adapt(self.step())
        # If nearly all bridges are accepted, they say little about theta: redraw them less often.
        self.bridge_interval = THINNING if self.density.share_accepted > WEAK_SELECTION else 1
        self.n_sweeps = 0

    def _adapt(self, chance: float) -> None:
        gain = 2 / (self.n_sweeps + 4) ** 0.6
        self.theta_step = min(self.theta_step * np.exp(gain * (chance - TARGET_ACCEPTANCE)), 1.0)
        surplus = self.density.share_accepted - TARGET_ACCEPTANCE
        self.bridge_step = min(self.bridge_step * np.exp(gain * surplus), 1.0)

    def step(self) -> float:
        """One sweep. Returns the chance with which theta's proposal was accepted."""
        if self.n_sweeps % self.bridge_interval == 0:
            self._current = self.density.at(self.theta, self._values, self.bridge_step)
        value, slope = self._current
        # An occasional short step frees the chain from a tail where the Hessian is far off.
        step = self.theta_step * (0.5 if self.rng.random() < 0.1 else 1.0)
        pull, noise = 1 - np.sqrt(1 - step**2), self.rng.standard_normal(len(self.theta))
        move = pull * self.root.T @ slope + step * noise
        proposal = self.theta + self.root @ move
        new_value, new_slope = self.density.at(proposal, self._spare)
        back = (move + pull * self.root.T @ new_slope) / step
        log_ratio = new_value - value + (noise @ noise - back @ back) / 2
        chance = float(np.exp(min(log_ratio, 0))) if np.isfinite(log_ratio) else 0.0
        if self.rng.random() < chance:
            self.theta, self._values, self._spare = proposal, self._spare, self._values
            self._current = new_value, new_slope
        self.n_sweeps += 1
        return chance

    def paths(self) -> Cells:
        """The log price in each cell."""
        problem = self.density.problem
        index, _, sigma = problem.unpack(self.theta)
        return price_paths(problem.panel, index, sigma, self.density.bridges, True)
