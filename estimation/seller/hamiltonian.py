"""The default sampler: Hamiltonian Monte Carlo on the marginal posterior.

Its paths run in -log(1 - lambda), not in the logit, and bounce off zero. Without offers the data
fix little but (1 - lambda) times the acceptance rate, and that ridge is then nearly straight.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.sampling import inverse_root
from mansard.estimation.numerics.threads import thread_map
from mansard.estimation.seller.marginal import log_posterior
from mansard.estimation.seller.problem import Problem

WARM_UP = 120
# The longest path, in standard deviations, and its acceptance rate. Thin markets need the second.
ROUNDS = ((1.9, 0.8), (5.0, 0.85))
MAX_AUTOCORRELATION = 0.65
MAX_STEPS = 24
# A mode that lies this far below the highest, in log density, has no mass.
NEGLIGIBLE = 20.0

Mode = tuple[Array, Array]
"""A vector, and a root of the inverse Hessian there."""


def find_modes(problem: Problem, n_chains: int, rng: np.random.Generator) -> list[Mode]:
    """Climb from starts far apart. Chains share out the modes, so that a rival shows in R-hat."""
    starts = [problem.dispersed(rng) for _ in range(n_chains + 4)]
    modes = thread_map(lambda start: climb(problem, start), starts)
    heights = np.array([log_posterior(problem, vector)[0] for vector, _ in modes])
    ranked = np.argsort(-heights)[: (heights >= heights.max() - NEGLIGIBLE).sum()]
    return [modes[ranked[round(k)]] for k in np.linspace(0, len(ranked) - 1, n_chains)]


def climb(problem: Problem, vector: Array) -> Mode:
    """The mode that lies uphill of a vector."""
    root = _local_root(problem, vector)

    def loss(shift: Array) -> tuple[float, Array]:
        value, slope = log_posterior(problem, vector + root @ shift)
        return min(-value, 1e15), -slope @ root

    for _ in range(4):
        start, options = np.zeros(len(vector)), {"maxiter": 60, "gtol": 0.01}
        found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
        gain, vector = loss(start)[0] - found.fun, vector + root @ found.x
        root = _local_root(problem, vector)
        if gain < 1:
            break
    return vector, root


def _local_root(problem: Problem, vector: Array) -> Array:
    slope, steps = log_posterior(problem, vector)[1], 1e-6 * np.eye(len(vector))
    changes = [slope - log_posterior(problem, vector + step)[1] for step in steps]
    return inverse_root(np.array(changes) / 1e-6)


class MarginalChain:
    """Its metric is the curvature at the mode where it starts."""

    def __init__(self, problem: Problem, start: Mode, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.step = problem, rng, 0.5
        mode, self.root = start[0], start[1].copy()
        self.root[0] *= expit(mode[0])
        self.position = np.r_[np.logaddexp(0, mode[0]), mode[1:]]
        self.current = self._density(self.position)
        for self.length, target in ROUNDS:
            if self._warm_up(target) < MAX_AUTOCORRELATION:
                break

    def draw(self, n_draws: int) -> Array:
        """The next draws of the published parameters."""
        vectors = np.empty((n_draws, len(self.position)))
        for row in vectors:
            self._move()
            row[:] = _as_vector(self.position)
        return self.problem.published(vectors)

    def _density(self, position: Array) -> tuple[float, Array]:
        value, slope = log_posterior(self.problem, _as_vector(position))
        none = -np.expm1(-position[0])
        slope[0] = (slope[0] - 1 + none) / none
        return value - np.log(none), slope

    def _warm_up(self, target: float) -> float:
        """Tune the step, and return the highest autocorrelation of the draws."""
        logs, path = [], []
        for n in range(WARM_UP):
            self.step *= np.exp(2 * (self._move() - target) / (n + 10) ** 0.6)
            logs.append(np.log(self.step))
            path.append(self.position)
        self.step = np.exp(np.mean(logs[WARM_UP // 2 :]))
        jumps = np.mean(np.diff(path, axis=0) ** 2, axis=0)
        return float(1 - np.min(jumps / (2 * np.var(path, axis=0) + 1e-300)))

    def _move(self) -> float:
        """One path. Returns the chance with which its end was accepted."""
        rng, root, wall = self.rng, self.root, self.root[0]
        n_steps = min(int(rng.uniform(1.1, self.length) / self.step + 0.5) or 1, MAX_STEPS)
        # An occasional short step frees the chain from a tail where the curvature is far off.
        step = self.step * rng.uniform(0.8, 1.2) * (0.3 if rng.random() < 0.1 else 1.0)
        position, momentum = self.position, rng.standard_normal(len(wall))
        value, slope = self.current
        energy = value - momentum @ momentum / 2
        for _ in range(n_steps):
            momentum = momentum + step / 2 * slope @ root
            position = position + step * root @ momentum
            if position[0] < 0:
                position -= 2 * position[0] / (wall @ wall) * root @ wall
                momentum -= 2 * (momentum @ wall) / (wall @ wall) * wall
            value, slope = self._density(position)
            momentum = momentum + step / 2 * slope @ root
            if not value - momentum @ momentum / 2 > energy - 100:
                return 0.0
        chance = float(np.exp(np.minimum(value - momentum @ momentum / 2 - energy, 0)))
        if rng.random() < chance:
            self.position, self.current = position, (value, slope)
        return chance


def _as_vector(position: Array) -> Array:
    return np.concatenate([position[:1] + np.log(-np.expm1(-position[:1])), position[1:]])
