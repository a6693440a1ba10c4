"""The four-state problem of section 4.2, solved on a grid: the sieve's independent check.

The states are HP, Inv, L and skill, standardised, with the transitions of Tables A5 to A8 before
2005 and the paper's grid. It gives neither its shocks' sizes nor its states' units: those are ours.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.special import expit, ndtr

from mansard.estimation.agents.sieve import Points
from mansard.estimation.contract.result import Array

DISCOUNT = 0.9
ENDS = np.array([[-0.18, 1.49], [-1.63, 1.07], [-0.51, 0.80], [-1.15, 1.11]])
SLOPES = np.array([[0.74, 0, 0, 0], [0.21, 0.65, 0, 0], [0.35, -0.13, 0.79, 0], [0, 0, 0, 0.75]])
# Chosen, as the paper's ends were, so that the grid covers about 97.5% of each state's values.
MEANS = ENDS.mean(axis=1)
SHOCK_SDS = np.array([0.25, 0.44, 0.03, 0.33])


def revenue(states: Array) -> Array:
    """In $100,000, with the coefficients of Tables A2 to A4; about 0.7 on average."""
    hp, inventory, rivals, skill = states.T
    listing = (
        np.exp(1.27 * skill) / (1 + 0.45 * rivals) * expit(1.27 - 0.35 * inventory + 0.21 * skill)
    )
    return 0.3 * (1 + 0.55 * hp) * (listing + 0.69 * np.exp(0.9 * skill))


def next_means(states: Array) -> Array:
    """Of each state, a year on."""
    return MEANS + (states - MEANS) @ SLOPES.T


def as_points(states: Array, weights: Array) -> Points:
    """These states, as the sieve takes them."""
    markets, situation = np.unique(states[:, :3], axis=0, return_inverse=True)
    later = next_means(np.pad(markets, ((0, 0), (0, 1))))[:, :3]
    place, skill = np.zeros(len(states), np.int64), states[:, 3]
    return Points(
        markets,
        later,
        np.diag(SHOCK_SDS[:3]),
        situation,
        place,
        skill,
        next_means(states)[:, 3],
        SHOCK_SDS[3],
        weights,
    )


@dataclass(frozen=True)
class Grid:
    """Ten values of each state. `chances[k]` is states by the next value of state k."""

    states: Array
    chances: Array

    @classmethod
    def build(cls) -> "Grid":
        """Each value stands for the interval around it, and the outer ones for the tails too."""
        values = np.linspace(ENDS[:, 0], ENDS[:, 1], 10).T
        states = np.stack(np.meshgrid(*values, indexing="ij"), axis=-1).reshape(-1, 4)
        edges = np.pad(
            (values[:, 1:] + values[:, :-1]) / 2,
            ((0, 0), (1, 1)),
            constant_values=(-np.inf, np.inf),
        )
        scores = (edges[:, None, :] - next_means(states).T[:, :, None]) / SHOCK_SDS[:, None, None]
        return cls(states, np.diff(ndtr(scores), axis=2))

    def _matrices(self) -> tuple[Array, Array]:
        markets = np.einsum("sa,sb,sc->sabc", *self.chances[:3, ::10]).reshape(1_000, 1_000)
        return markets, self.chances[3, :10]

    def visits(self) -> Array:
        """The stationary distribution."""
        (markets, skills), shares = self._matrices(), np.full((1_000, 10), 1e-4)
        for _ in range(200):
            shares = markets.T @ shares @ skills
        return shares.ravel()

    def iterate(self, payoff: Array) -> tuple[Array, Array]:
        """V and the discounted E V, by Rust's fixed-point iteration."""
        (markets, skills), value = self._matrices(), payoff / (1 - DISCOUNT)
        while True:
            later = DISCOUNT * (markets @ value.reshape(1_000, 10) @ skills.T).ravel()
            before, value = value, np.logaddexp(0, payoff + later)
            if np.abs(value - before).max() < 1e-6:
                return value, later

    def pakes_mcguire(self, payoff: Array, n_draws: int, rng: np.random.Generator) -> Array:
        """V by the stochastic algorithm: ten short runs, and then the long one."""
        later, cumulated = np.maximum(payoff, 0) / (1 - DISCOUNT), self.chances.cumsum(axis=2)
        for length in [n_draws // 20] * 10 + [n_draws]:
            _average_along_a_path(
                payoff, cumulated, later, np.ones(len(payoff), np.int64), length, rng
            )
        return np.logaddexp(0, payoff + DISCOUNT * later)


@njit(nogil=True, cache=True)
def _average_along_a_path(
    payoff: Array,
    cumulated: Array,
    later: Array,
    visits: NDArray[np.int64],
    length: int,
    rng: np.random.Generator,
) -> None:
    state = len(payoff) // 2
    for _ in range(length):
        following = 0
        for k in range(4):
            draw, value = rng.random(), 0
            while value < 9 and cumulated[k, state, value] < draw:
                value += 1
            following = 10 * following + value
        visits[state] += 1
        worth = np.logaddexp(0.0, payoff[following] + DISCOUNT * later[following])
        later[state] += (worth - later[state]) / visits[state]
        state = following
