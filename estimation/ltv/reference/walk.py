"""The paper's model, in which a price is the value and takes a pure random walk."""

from collections.abc import Sequence
from operator import methodcaller
from typing import Protocol

import numpy as np

from mansard.estimation.contract.result import Z95, Array, Context
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.distribution import Parcels, at_the_end, cross_section
from mansard.estimation.ltv.estimate import Estimate, names_of
from mansard.estimation.ltv.model import PRIOR_VARIANCE, Cells, Problem
from mansard.estimation.ltv.reference.fast import THINNING, FastChain, find_geometry, first_guess
from mansard.estimation.ltv.reference.gibbs import GibbsChain
from mansard.estimation.ltv.review import contradiction, review
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.solution import Solution
from mansard.estimation.numerics.sampling import Posterior, sample
from mansard.estimation.numerics.threads import thread_map


class Walker(Protocol):
    """What both samplers' chains offer."""

    theta: Array

    def warm_up(self) -> None: ...
    def step(self) -> object: ...
    def paths(self) -> Cells: ...


class Recorder:
    """A chain as `sampling.sample` wants it, which tallies LTVs as it goes."""

    def __init__(self, problem: Problem, walker: Walker) -> None:
        self.panel, self.walker = problem.panel, walker
        self.sections: list[Array] = []
        self.thetas: list[Array] = []
        """The draws that go with `sections`."""
        self.log_loan = at_the_end(self.panel, self.panel.first_log_loan, self.panel.log_loan)
        self.tallies = np.zeros((4, len(self.log_loan)))
        """For each parcel now, sums of its price, log price, squared log price, and LTV over 1."""

    def draw(self, n_draws: int) -> Array:
        """Theta with annual sigma in place of its last element."""
        draws = np.empty((n_draws, len(self.walker.theta)))
        for i in range(n_draws):
            self.walker.step()
            draws[i] = self.walker.theta
            if i % THINNING == 0:
                prices = self.walker.paths()
                self.sections.append(cross_section(self.panel, prices))
                self.thetas.append(self.walker.theta)
                now = at_the_end(self.panel, self.panel.log_price, prices)
                self.tallies += [np.exp(now), now, now**2, self.log_loan > now + 2e-6]
        draws[:, -1] = 2 * np.exp(draws[:, -1])
        return draws


def draw_posterior(
    setup: Setup, settings: LtvSettings, context: Context
) -> tuple[Posterior, list[Recorder]]:
    """Warm up the chains, and run them until every level and parameter has converged."""
    problem = setup.problem
    rngs = [context.rng("chain", number) for number in range(settings.chains)]
    walkers: Sequence[Walker]
    if settings.sampler == "gibbs":
        walkers = [GibbsChain(problem, rng) for rng in rngs]
    else:
        geometry = find_geometry(problem, first_guess(setup), context.rng("mode"), context.progress)
        walkers = [FastChain(problem, geometry, rng) for rng in rngs]
    context.progress(0.0, "warming up")
    thread_map(methodcaller("warm_up"), walkers)
    names = names_of(problem, setup.design.periods[1:], ["sigma"])
    recorders = [Recorder(problem, walker) for walker in walkers]
    return sample(recorders, names, settings, context.progress), recorders


def estimate(setup: Setup, settings: LtvSettings, context: Context) -> Estimate:
    """Parcels' intervals take a log price's posterior as normal."""
    problem, (posterior, recorders) = setup.problem, draw_posterior(setup, settings, context)
    thetas = np.array([theta for each in recorders for theta in each.thetas])
    tallies = np.sum([each.tallies for each in recorders], axis=0) / len(thetas)
    value, mean, square, underwater = tallies
    margin = Z95 * np.sqrt(np.maximum(square - mean**2, 0))
    interval = np.exp(mean - margin), np.exp(mean + margin)

    levels, coefficients, log_sigma = np.split(thetas.mean(axis=0), [problem.n_levels, -1])
    steps = np.diff(problem.spread, axis=0)
    precision = steps.T @ steps / PRIOR_VARIANCE / np.exp(2 * log_sigma)
    diagnostics, warnings = review(setup, float(levels[-1]))
    return Estimate(
        posterior=posterior,
        solution=Solution.at(
            problem, precision, np.r_[levels, log_sigma + np.log(2)], coefficients
        ),
        mean_growth=posterior.pooled[:, -1] ** 2 / 2,
        thetas=thetas,
        sections=np.array([section for each in recorders for section in each.sections]),
        log_values=recorders[0].walker.paths(),
        parcels=Parcels((value, *interval), (np.exp(mean), *interval), underwater),
        diagnostics=diagnostics,
        warnings=warnings,
        unreliable=posterior.unreliable or contradiction(diagnostics),
    )
