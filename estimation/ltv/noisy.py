"""The default model: noise in prices, renovations, and a smooth index."""

from operator import methodcaller

import numpy as np

from mansard.estimation.contract.result import Array, Context
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.distribution import Parcels, at_the_end, cross_section
from mansard.estimation.ltv.estimate import Estimate, names_of
from mansard.estimation.ltv.hamilton import HamiltonChain
from mansard.estimation.ltv.law import PRIORS, Law
from mansard.estimation.ltv.model import Problem
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.solution import MAX_ROUNDS, Feedback, Solution, solve
from mansard.estimation.ltv.trend import trend_precision
from mansard.estimation.ltv.values import Values, growth_variance
from mansard.estimation.numerics.sampling import sample
from mansard.estimation.numerics.threads import thread_map

N_SECTIONS = 200
_UNSETTLED = (
    f"Prices and the equations of selection did not agree after {MAX_ROUNDS} rounds. "
    'Set models.ltv.specification = "baseline", which does without the equations.'
)


def mode_of(problem: Problem) -> Solution:
    """The estimates about which the chains draw, and on which the tests of evidence rest."""
    return solve(problem, trend_precision(problem.panel), len(PRIORS), problem.bare_coefficients())


def estimate(setup: Setup, settings: LtvSettings, context: Context) -> Estimate:
    """Solve, sample, and then draw the owners' LTVs at some of the draws."""
    problem, panel = setup.problem, setup.problem.panel
    context.progress(0.0, "finding the mode")
    solution = mode_of(problem)
    feedback = Feedback.of(solution)
    context.progress(0.0, "warming up")
    chains = [
        HamiltonChain(solution, feedback, context.rng("chain", number))
        for number in range(settings.chains)
    ]
    thread_map(methodcaller("warm_up"), chains)
    quarters = setup.design.periods[0] + np.arange(1, len(panel.has_sales))
    posterior = sample(chains, names_of(problem, quarters, PRIORS), settings, context.progress)

    context.progress(1.0, "drawing LTVs")
    draws = posterior.pooled
    points = np.hstack([draws[:, : problem.n_levels], np.log(draws[:, -len(PRIORS) :])])
    kept = np.unique(np.linspace(0, len(draws) - 1, N_SECTIONS).astype(int))

    def section(number: int) -> Array:
        at_purchase, cells = solution.values(points[number]).draw(context.rng("values", number))
        return cross_section(panel._replace(log_price=at_purchase), cells)

    values = solution.values(points.mean(axis=0))
    return Estimate(
        posterior=posterior,
        solution=solution,
        mean_growth=Law.of(points[:, problem.n_levels :], 2).mean_growth,
        thetas=draws[kept],
        sections=np.array(thread_map(section, kept.tolist())),
        log_values=values.draw(context.rng("paths"))[1],
        parcels=_parcels(solution, values, np.cov(problem.log_index(draws).T)),
        diagnostics=[],
        warnings=[],
        unreliable=posterior.unreliable if solution.is_settled else _UNSETTLED,
    )


def _parcels(solution: Solution, values: Values, index_covariance: Array) -> Parcels:
    """Medians, and the interval of a sale now, since those are what the held-out resales test.

    A mean would rest on how often unsold homes are renovated, which sales say little about.
    """
    panel, spells = solution.problem.panel, solution.problem.current
    held = np.diff(panel.offset)[spells]
    origin = values.indexed(spells, held)
    doubt = growth_variance(index_covariance, panel.start[spells], held)
    value, price = values.owned(spells, held).widened(doubt), values.sold(spells).widened(doubt)
    wanted = [(value, 0.5), (value, 0.025), (value, 0.975), (price, 0.025), (price, 0.975)]
    middle, low, high, cheap, dear = thread_map(
        lambda each: np.exp(origin + each[0].quantile(each[1])), wanted
    )
    underwater = value.below(at_the_end(panel, panel.first_log_loan, panel.log_loan) - origin)
    return Parcels((middle, cheap, dear), (middle, low, high), underwater)
