import numpy as np
import pytest

from mansard.estimation.contract.result import Context
from mansard.estimation.contract.settings import SamplerSettings
from mansard.estimation.numerics.sampling import sample


class Autoregression:
    def __init__(self, rng, rho, centre=0.0):
        self.rng, self.rho, self.centre, self.x = rng, rho, centre, rng.normal(size=2)

    def draw(self, n_draws):
        rows = []
        for _ in range(n_draws):
            self.x = self.rho * self.x + np.sqrt(1 - self.rho**2) * self.rng.normal(size=2)
            rows.append(self.x + self.centre)
        return np.array(rows)


def run(rho, centres=(0, 0, 0, 0), **settings):
    context = Context(seed=1)
    chains = [Autoregression(context.rng("chain", i), rho, c) for i, c in enumerate(centres)]
    return sample(chains, ["a", "b"], SamplerSettings(**settings), context.progress)


def test_sampling_goes_on_until_the_targets_are_met():
    quick, slow = run(0.0), run(0.9)
    assert quick.unreliable is None
    assert slow.unreliable is None
    assert slow.draws.shape[1] > 5 * quick.draws.shape[1]
    assert slow.ess.min() == pytest.approx(len(slow.pooled) * 0.1 / 1.9, rel=0.3)
    row = slow.parameter("a")
    assert (row.estimate, row.ci_low, row.ci_high) == pytest.approx((0, -1.96, 1.96), abs=0.3)


def test_chains_that_disagree_end_unreliable_at_the_cap():
    posterior = run(0.0, centres=(0, 0, 0, 3), max_draws=350)
    assert posterior.draws.shape == (4, 350, 2)
    assert "R-hat" in posterior.unreliable


def test_hopeless_chains_are_given_up_before_the_cap():
    posterior = run(0.0, centres=(0, 0, 0, 3), max_draws=4_000)
    assert 1_000 <= posterior.draws.shape[1] < 1_300
    assert "R-hat" in posterior.unreliable


def test_chains_that_never_move_are_not_converged():
    assert run(1.0, max_draws=100).ess.max() == 0


def test_streams_are_reproducible_and_distinct():
    draws = [
        Context(seed).rng(name, n).random()
        for seed, name, n in [(0, "a", 0), (0, "a", 0), (1, "a", 0), (0, "b", 0), (0, "a", 1)]
    ]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 4
