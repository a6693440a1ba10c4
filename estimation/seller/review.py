"""The posterior against its prior, and signs that the model's form strains."""

import numpy as np
from scipy.special import polygamma

from mansard.estimation.contract.result import Array, Diagnostic, assess
from mansard.estimation.numerics.sampling import Posterior
from mansard.estimation.seller.estimate import Setup
from mansard.estimation.seller.outcomes import sale_to_list
from mansard.estimation.seller.problem import Problem

MAX_SHARE_OF_PRIOR = 0.7
MAX_NOISE_RATIO = 3.0
LATE_DAYS = 60


def prior_notes(problem: Problem, drawn: Posterior) -> dict[str, str]:
    """The parameters of which the data say little. Variances are judged by their logs."""
    priors, values = problem.priors, drawn.pooled.copy()
    values[:, [problem.alpha.stop, -1]] = np.log(values[:, [problem.alpha.stop, -1]])
    a, b = priors.no_offer_rate

    def variances(to_terms: Array, precision: Array) -> Array:
        return np.diag(to_terms @ np.linalg.solve(precision, to_terms.T))

    prior = np.r_[
        a * b / ((a + b) ** 2 * (a + b + 1)),
        variances(problem.demand.to_terms, priors.alpha_precision),
        polygamma(1, priors.offer_variance[0]),
        [1 / 12] if problem.has_full_price else [],
        variances(problem.continuation.to_terms, priors.psi_precision),
        polygamma(1, priors.choice_variance[0] - len(priors.psi_mean) / 2),
    ]
    is_weak = values.var(axis=0) > MAX_SHARE_OF_PRIOR**2 * prior
    notes = dict.fromkeys(np.array(problem.names)[is_weak].tolist(), "little more than its prior")
    if drawn.pooled[:, -1].mean() < priors.choice_variance[1]:
        notes["choice_variance"] = "held above zero by its prior"
    return notes


def checks(setup: Setup, vectors: Array, period_days: int) -> tuple[list[Diagnostic], list[str]]:
    """Signs that the results rest on the model's form more than on the data."""
    problem, seen = setup.problem, setup.histories
    point = problem.point(vectors.mean(axis=0))
    noise = point.choice_sd / point.sd
    late = np.maximum(seen.periods - np.ceil(LATE_DAYS / period_days), 0)
    expected = late @ sale_to_list(point, problem.commission)[0] * (1 - point.no_offer_rate)
    n_late = (seen.is_sold & (late > 0)).sum()
    pace = n_late / expected if expected > 20 else 1.0
    at_list = float(np.mean(problem.spells.r[problem.spells.sign > 0] == 0))
    is_interior = point.no_offer_rate > 0.05 or seen.share_recorded > 0
    return assess(
        [
            (
                Diagnostic("late_sales_over_predicted", pace, bool(0.75 <= pace <= 1.33)),
                f"After {LATE_DAYS} days, listings sell at {pace:.0%} of the pace that the model "
                "expects. Its marketing times suit new listings, and selling_time old ones.",
            ),
        ],
        Diagnostic("share_with_offers_recorded", seen.share_recorded, seen.share_recorded > 0),
        Diagnostic("offer_rate", 1 - point.no_offer_rate, bool(is_interior)),
        Diagnostic("choice_sd_over_offer_sd", noise, bool(noise < MAX_NOISE_RATIO)),
        Diagnostic("share_exactly_at_list", at_list, problem.has_full_price or at_list < 0.1),
    )
