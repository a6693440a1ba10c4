"""The supplement's Monte Carlo studies (Tables A11 and A12), on the design in `grid`."""

import numpy as np
from scipy.special import expit

from mansard.estimation.agents.likelihood import Choices, maximise
from mansard.estimation.agents.reference import grid
from mansard.estimation.agents.reference.grid import DISCOUNT, Grid
from mansard.estimation.agents.sieve import Sieve, evaluate, fit_terms
from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Array, Context
from mansard.estimation.numerics.threads import thread_map

BETA = np.array([1.0, -1.0])
SAMPLE_SIZE = 2_500


def sieve_on(states: Array, weights: Array, n_terms: int) -> Sieve:
    """A basis fitted to revenue at these states."""
    points, revenue = grid.as_points(states, weights), grid.revenue(states)
    return Sieve.of(
        evaluate(fit_terms(points, revenue, n_terms), points), points, revenue, DISCOUNT
    )


def compare_values(n_draws: int, context: Context) -> list[Comparison]:
    """Table A11: the sieve (VB), value iteration (VF) and Pakes-McGuire (VS), by visits."""
    space = Grid.build()
    payoff, visits = BETA[0] * grid.revenue(space.states) + BETA[1], space.visits()
    sieve = sieve_on(space.states, visits, 35)
    values = {
        "VB": sieve.now @ sieve.solve(payoff),
        "VF": space.iterate(payoff)[0],
        "VS": space.pakes_mcguire(payoff, n_draws, context.rng("Pakes-McGuire")),
    }
    rows = []
    for a, b, printed in (("VB", "VF", 0.9998), ("VB", "VS", 0.9997), ("VF", "VS", 0.99999)):
        (own, shared), (_, other) = np.cov(values[a], values[b], aweights=visits)
        correlation = float(shared / np.sqrt(own * other))
        rows.append(
            Comparison(
                f"A11 correlation of {a} and {b}",
                printed,
                correlation,
                correlation >= 0.999,
                "at least 0.999",
            )
        )
        if a == "VB":
            gap = float(visits @ np.abs(values[a] - values[b]))
            rows.append(
                Comparison(
                    f"A11 mean absolute difference of {a} and {b}",
                    0.04,
                    gap,
                    note="depends on the design's units",
                )
            )
    return rows


def monte_carlo(n_samples: int, n_terms: int, context: Context) -> Array:
    """Table A12's top panel: estimates on samples of choices made by the grid's solution."""
    space = Grid.build()
    revenue, visits = grid.revenue(space.states), space.visits()
    payoff = BETA[0] * revenue + BETA[1]
    stay = expit(payoff + space.iterate(payoff)[1])

    def estimate(number: int) -> Array:
        rng = context.rng("A12", number)
        counts = rng.multinomial(SAMPLE_SIZE, visits / visits.sum())
        seen, n = counts > 0, counts[counts > 0].astype(float)
        x = np.column_stack([revenue[seen], np.ones(len(n))])
        choices = Choices(x, n, rng.binomial(counts[seen], stay[seen]).astype(float))
        return maximise(sieve_on(space.states[seen], n, n_terms), choices, np.array([-1.0, 2.0]))[
            0
        ].beta

    return np.array(thread_map(estimate, range(n_samples)))


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version has the paper's numbers of draws and samples, and all three bases."""
    rows = compare_values(1_000_000_000 if full else 40_000_000, context)
    printed = {13: (0.990, -1.003), 19: (0.982, -0.994), 27: (0.984, -0.998)}
    for n_terms in printed if full else [19]:
        means = monte_carlo(100, n_terms, context).mean(axis=0)
        for k, mean in enumerate(means):
            is_close = bool(abs(mean - BETA[k]) <= 0.03)
            item = f"A12 mean of beta{k + 1}, {n_terms} terms"
            rows.append(
                Comparison(
                    item, printed[n_terms][k], float(mean), is_close, f"within 0.03 of {BETA[k]:g}"
                )
            )
    return rows
