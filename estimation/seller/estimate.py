"""From a market's frames to draws from the posterior."""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.common.covariates import MIN_APART
from mansard.estimation.common.spells import Window, by_start, recent
from mansard.estimation.contract.result import Array, Context, Data, Skip
from mansard.estimation.numerics import sampling
from mansard.estimation.numerics.threads import thread_map
from mansard.estimation.seller import design
from mansard.estimation.seller.data import Histories, histories
from mansard.estimation.seller.design import Design
from mansard.estimation.seller.hamiltonian import MarginalChain, climb, find_modes
from mansard.estimation.seller.marginal import log_posterior
from mansard.estimation.seller.problem import Problem, Spells, hedonic, weak_priors
from mansard.estimation.seller.reference.gibbs import GibbsChain
from mansard.estimation.seller.settings import SellerSettings
from mansard.estimation.seller.syntax import aliased

MIN_PRICE_SD = 0.002


@dataclass(frozen=True)
class Setup:
    """A market's window of spells, and the problem that they pose."""

    window: Window
    histories: Histories
    problem: Problem
    warnings: list[str]


def set_up(data: Data, settings: SellerSettings) -> Setup:
    """The window, the designs and the default priors."""
    has_time = "years" in aliased(f"{settings.demand} + {settings.continuation}")[1].values()
    choose = by_start if has_time else recent
    window = choose(data["listings"], settings.window_months, settings.min_sales, "seller")
    columns = design.variables(window.spells)
    demand = design.build("demand", settings.demand, columns)
    continuation = design.build("continuation", settings.continuation, columns)
    seen = histories(window.spells, data.get("offers"), demand.x, settings)
    spells = seen.spells
    n_off_list = np.count_nonzero(spells.r[spells.sign > 0])
    if n_off_list < MIN_APART or hedonic(spells, demand.x, settings.commission)[1] < MIN_PRICE_SD:
        raise Skip(
            "Sale prices are all but exact functions of the terms of models.seller.demand, as when "
            "every home sells at list. seller needs offers that vary."
        )
    if (seen.periods > 1).sum() < MIN_APART:
        raise Skip("Nearly all homes sold in their first period. Lower models.seller.period_days.")
    warnings = [*window.warnings, *seen.warnings]
    for name, each in (("demand", demand), ("continuation", continuation)):
        if each.dropped:
            warnings.append(
                f"Left out of {name} as collinear, rare or too many: {', '.join(each.dropped)}."
            )
    if "unmatched" in data and (n := data["unmatched"].item()):
        warnings.append(
            f"{n:,} offers, in all markets together, name a listing that is unknown, flagged or "
            "in several markets. They are left out."
        )
    if has_time and window.spells["dated_on"].has_nulls():
        warnings.append("Without active listings, this history is too short for a trend in years.")
    return Setup(window, seen, posed(spells, demand, continuation, settings), warnings)


def posed(
    spells: Spells, demand: Design, continuation: Design, settings: SellerSettings
) -> Problem:
    """With the default priors."""
    priors = weak_priors(spells, demand, continuation, settings.commission)
    has_full_price = settings.specification == "extended"
    return Problem(spells, demand, continuation, priors, settings.commission, has_full_price)


def posterior(problem: Problem, settings: SellerSettings, context: Context) -> sampling.Posterior:
    """Sample until the published parameters converge."""
    context.progress(0.0, "warming up")
    is_gibbs = settings.sampler == "gibbs"
    modes = [] if is_gibbs else find_modes(problem, settings.chains, context.rng("starts"))

    def chain(number: int) -> sampling.Chain:
        rng = context.rng("chain", number)
        return GibbsChain(problem, rng) if is_gibbs else MarginalChain(problem, modes[number], rng)

    chains = thread_map(chain, range(settings.chains))
    return sampling.sample(chains, problem.names, settings, context.progress)


def near_mode(problem: Problem, n: int, context: Context) -> Array:
    """Vectors from the normal approximation at the best of three modes, in opposite pairs."""
    rng = context.rng("screening")
    starts = [problem.dispersed(rng) for _ in range(3)]
    modes = thread_map(lambda start: climb(problem, start), starts)
    mode, root = max(modes, key=lambda each: log_posterior(problem, each[0])[0])
    steps = rng.standard_normal((n // 2, len(mode))) @ root.T
    # Along a flat ridge the approximation reaches where nothing can be computed.
    steps = steps.clip(-3, 3)
    return mode + np.concatenate([steps, -steps])


def thinned(problem: Problem, drawn: sampling.Posterior, n: int) -> Array:
    """Up to n vectors, evenly spread over the chains."""
    pooled = drawn.pooled
    return problem.vectors(pooled[np.unique(np.linspace(0, len(pooled) - 1, n).astype(int))])
