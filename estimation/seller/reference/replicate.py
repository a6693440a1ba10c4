"""The paper's Tables 2 to 5, and Monte Carlo studies of the estimator."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import ndtr

from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Array, Context, Data
from mansard.estimation.numerics.sampling import Posterior
from mansard.estimation.seller.estimate import posterior, set_up
from mansard.estimation.seller.model import reservation_ratio
from mansard.estimation.seller.outcomes import ols
from mansard.estimation.seller.problem import Problem, papers_priors
from mansard.estimation.seller.reference import simulate
from mansard.estimation.seller.reference.gibbs import GibbsChain
from mansard.estimation.seller.reference.simulate import ALPHA, BASELINE, OFFER_SD, SETTINGS, Market
from mansard.estimation.seller.settings import SellerSettings

TYPES = {
    "baseline": BASELINE,
    "high listing": simulate.HIGH_LISTING,
    "low discounting": simulate.IMPATIENT,
}
# By no-offer rate and net benefit: each type's Reservation/Listing.
TABLE_2 = {
    (0.0, 1.30): (0.68, 0.51, 0.47),
    (0.25, 1.30): (0.68, 0.51, 0.39),
    (0.75, 1.30): (0.68, 0.43, 0.08),
    (0.0, 1.25): (0.82, 0.62, 0.57),
}
# By no-offer rate: the posterior mean and standard deviation of each of DEMAND.
TABLE_4 = {
    0.0: ((5.9890, 0.0494), (1.5085, 0.0167), (1.0161, 0.0153), (0.1229, 0.0097)),
    0.25: ((5.9826, 0.0486), (1.5013, 0.0165), (1.0159, 0.0155), (0.1377, 0.0102)),
    0.75: ((6.0165, 0.0462), (1.5040, 0.0157), (1.0021, 0.0152), (0.1319, 0.0104)),
}
TABLE_5 = ((5.9985, 0.0771), (1.5178, 0.0254), (1.0012, 0.0258), (0.1413, 0.0149))
# Table 3: the effect that the estimator is to remove.
OLS_BIAS = 0.4053
DEMAND = dict(
    zip(
        ("demand.intercept", "demand.SQ", "demand.Bath", "offer_variance"),
        (*ALPHA, OFFER_SD**2),
        strict=True,
    )
)
CASES: tuple[float | str, ...] = (*TABLE_4, "selected")
_AS_RUN = (
    (0.0, 4, "demand.intercept", 5.9890, 0.0494, ""),
    (0.0, 4, "offer_variance", 0.1229, 0.0097, "the nodes and the prior both shrink it"),
    (0.0, 4, "choice_variance", 0.0021, 0.00044, "the stated prior does not let it fall so low"),
    (
        "selected",
        5,
        "demand.intercept",
        5.9985,
        0.0771,
        "the stated prior mutes the extra term, and the posterior is then that of OLS",
    ),
)
_LEVELS = "the stated model does not give it; the paper's section 4.2 has 1.53 months"


def papers_sample(
    case: float | str, rng: np.random.Generator, is_discrete: bool = False, n: int = 1_000
) -> tuple[Data, SellerSettings]:
    """Table 4's sample at a no-offer rate, or Table 5's. Refusals are seen, without amounts."""
    if isinstance(case, str):
        people, rate = simulate.selected_population(n, rng), 0.0
        extra = " + I(exp(SQ) / list_price)"
    else:
        people, rate, extra = simulate.population(n, rng), case, ""
    data = simulate.simulate(Market(rate, is_discrete=is_discrete), *people, rng)
    offers = data["offers"].with_columns(amount=pl.lit(None, pl.Float64))
    settings = SETTINGS.model_copy(update={"continuation": SETTINGS.continuation + extra})
    return {**data, "offers": offers}, settings


def papers_run(problem: Problem, rng: np.random.Generator) -> Array:
    """Its priors, and one chain of 2,500 cycles less the first 500."""
    priors = papers_priors(problem.demand, problem.continuation)
    return GibbsChain(replace(problem, priors=priors), rng).cycles(2_000)


def departures(problem: Problem, drawn: Posterior, rate: float) -> float:
    """The share of baseline offers on which the estimated rule and the optimal one disagree."""
    g = problem.point(problem.vectors(drawn.pooled).mean(axis=0)).g
    ratios = np.r_[
        Market(rate).reservation_to_list(BASELINE), reservation_ratio(-g, problem.commission)
    ]
    below = ndtr((np.log(ratios) - BASELINE.mean_offer) / OFFER_SD)
    return float(np.abs(below[1:] - below[0]).mean())


def monte_carlo(case: float | str, n_samples: int, context: Context) -> dict[str, float]:
    """With the default sampler and priors: coverage of DEMAND and of OLS, and mean departures."""
    results = []
    for number in range(n_samples):
        data, settings = papers_sample(case, context.rng(f"sample {case}", number))
        problem = set_up(data, settings).problem
        brief = settings.model_copy(update={"chains": 2, "max_r_hat": 1.03})
        drawn = posterior(problem, brief, Context(context.seed + number))
        row = {name: float(drawn.parameter(name).covers(true)) for name, true in DEMAND.items()}
        row["ols.intercept"] = ols(problem)[0].covers(ALPHA[0])
        if not isinstance(case, str):
            row["departures"] = departures(problem, drawn, case)
        results.append(row)
    return {name: float(np.mean([row[name] for row in results])) for name in results[0]}


def _tolerance(sd: float, digits: int) -> float:
    """Three of the paper's standard deviations, as samples differ, but never half of OLS's bias."""
    return round(min(3 * sd, OLS_BIAS / 2), digits)


def _posteriors(context: Context) -> list[Comparison]:
    """Tables 4 and 5 by our defaults; then as the paper ran them, with its nodes and priors."""
    rows = []
    for case, printed in zip(CASES, (*TABLE_4.values(), TABLE_5), strict=True):
        data, settings = papers_sample(case, context.rng(f"table {case}"))
        drawn = posterior(set_up(data, settings).problem, settings, context)
        table = "Table 5" if case == "selected" else f"Table 4, no-offer rate {case:g}"
        rows += [
            Comparison.within(
                f"{table}, {name}", mean, drawn.parameter(name).estimate, _tolerance(sd, 2)
            )
            for name, (mean, sd) in zip(DEMAND, printed, strict=True)
        ]
    for case, number, name, mean, sd, cause in _AS_RUN:
        problem = set_up(*papers_sample(case, context.rng(f"table {case}"), True)).problem
        ours = papers_run(problem, context.rng("Gibbs"))[:, problem.names.index(name)].mean()
        item = f"Table {number}, {name}, by the paper's sampler, priors and 40 nodes"
        rows.append(Comparison.within(item, mean, ours, _tolerance(sd, 3), cause))
    return rows


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version adds the coverage of intervals."""
    rows = [
        Comparison.within(
            f"Table 2, reservation over list, {name}, no-offer rate {rate:g}, benefit {benefit:g}",
            printed,
            Market(rate, benefit, True).reservation_to_list(seller),
            0.01,
        )
        for (rate, benefit), entries in TABLE_2.items()
        for (name, seller), printed in zip(TYPES.items(), entries, strict=True)
    ]
    for (rate, benefit), total in zip(TABLE_2, (0.58, 0.57, 0.47, 0.71), strict=True):
        market = Market(rate, benefit, True)
        ours = sum(market.reservation_to_list(s) * share for s, share in simulate.MIXED.items())
        item = f"Table 2, the same for all sellers, no-offer rate {rate:g}, benefit {benefit:g}"
        rows.append(Comparison.within(item, total, ours, 0.01))
    data = papers_sample(0.0, context.rng("Table 3"), True, 6_000)[0]
    months = float(np.ceil(data["listings"]["days_on_market"].to_numpy() / 30).mean())
    intercept = ols(set_up(data, SETTINGS).problem)[0].estimate
    rows += [
        Comparison.near("Table 2, baseline months on the market", 2.92, months, 0.05, _LEVELS),
        Comparison(
            "Table 3, bias of the OLS intercept",
            OLS_BIAS,
            intercept - ALPHA[0],
            bool(intercept - ALPHA[0] > OLS_BIAS / 2),
            "biased upwards, by less since our sellers accept more",
            basis="direction",
        ),
    ]
    rows += _posteriors(context)
    for case in CASES if full else ():
        shares, label = (
            monte_carlo(case, 50, context),
            f"no-offer rate {case}".replace("no-offer rate selected", "Table 5"),
        )
        rows += Comparison.coverage({f"{name}, {label}": shares[name] for name in DEMAND}, 50)
        rows.append(
            Comparison(f"Coverage of OLS's intercept, {label}", None, shares["ols.intercept"])
        )
        if "departures" in shares:
            note = "the paper finds 10 among 6,000 sellers, with offers on 40 nodes only"
            rows.append(
                Comparison(
                    f"Share of choices that depart from the optimal rule, {label}",
                    None,
                    shares["departures"],
                    note=note,
                )
            )
    return rows
