"""Maximum likelihood of staying, with the sieve's coefficients held to eq. 4 (eq. 5)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mansard.estimation.agents.sieve import NotSettled, Sieve
from mansard.estimation.contract.result import Array

# Keeps a market's constant finite in a resample that happens to have no exit there.
RIDGE = 1e-3


@dataclass(frozen=True)
class Choices:
    """At each of the sieve's points: the payoff's terms, and the agents who chose and stayed."""

    x: Array
    n: Array
    stays: Array


@dataclass(frozen=True)
class Solution:
    """`beta` with its value function. `index` is the value of staying, at each point."""

    beta: Array
    b: Array
    index: Array
    log_likelihood: float

    @classmethod
    def at(
        cls, beta: Array, sieve: Sieve, choices: Choices, start: Array | None = None
    ) -> "Solution":
        """Solve the constraint, and evaluate eq. 5."""
        b = sieve.solve(choices.x @ beta, start)
        index = choices.x @ beta + sieve.later @ b
        value = choices.stays @ index - choices.n @ np.logaddexp(0, index) - RIDGE * beta @ beta / 2
        return cls(beta, b, index, float(value))

    def derivatives(self, sieve: Sieve, choices: Choices) -> tuple[Array, Array, Array]:
        """The score, the information matrix, and db by beta."""
        by_beta = sieve.sensitivity(choices.x @ self.beta, self.b, choices.x)
        slope, stay = choices.x + sieve.later @ by_beta, expit(self.index)
        information = slope.T * (choices.n * stay * (1 - stay)) @ slope + RIDGE * np.eye(
            len(self.beta)
        )
        return (
            slope.T @ (choices.stays - choices.n * stay) - RIDGE * self.beta,
            information,
            by_beta,
        )


def maximise(sieve: Sieve, choices: Choices, start: Array) -> tuple[Solution, Array]:
    """Fisher scoring. Returns the optimum, and its errors with the first stage taken as known."""
    best = Solution.at(start, sieve, choices)
    for _ in range(100):
        score, information, by_beta = best.derivatives(sieve, choices)
        step = np.linalg.solve(information, score)
        if score @ step < 1e-6:
            return best, np.sqrt(np.diag(np.linalg.inv(information)))
        step /= max(np.abs(choices.x @ step)[choices.n > 0].mean(), 1)
        for _ in range(20):
            trial = Solution.at(best.beta + step, sieve, choices, best.b + by_beta @ step)
            if trial.log_likelihood >= best.log_likelihood:
                break
            step /= 2
        best = trial
    raise NotSettled("The likelihood's maximum was not found.")
