"""Whether a fit may be used, and what its users must know."""

from collections.abc import Sequence

import numpy as np

from mansard.estimation.contract.evidence import Trial, passed_if
from mansard.estimation.contract.result import Diagnostic, FitStatistic, Parameter, assess
from mansard.estimation.equilibrium.estimate import Estimate
from mansard.estimation.equilibrium.likelihood import FLOOR

# The largest misses that count as a good fit: relative, but for the share.
_ALLOWED = {"mean_sale_price": 0.03, "share_at_list": 0.08, "mean_days_on_market": 0.25}
_WORDS = {
    "mean_sale_price": "the mean sale price",
    "share_at_list": "the share sold at or above list",
    "mean_days_on_market": "the mean of days on market",
}
_FAILING = 2.0


def soundness(fitted: Estimate) -> tuple[list[Diagnostic], list[str]]:
    """The checks of which any failure makes the run unreliable."""
    found, is_concave = fitted.found, fitted.covariance is not None
    n_impossible = int((found.point.logs <= np.log(FLOOR) + 1).sum())
    astray = fitted.equilibrium.share_not_optimal()
    return assess(
        [
            (
                Diagnostic("impossible_listings", n_impossible, n_impossible == 0),
                f"The model cannot produce {n_impossible:,} of the sales. Use "
                'models.equilibrium.likelihood = "robust".',
            ),
            (
                Diagnostic("distance_to_maximum", found.distance**0.5, found.has_converged),
                f"The search stopped short of a maximum after {found.iterations} iterations.",
            ),
            (
                Diagnostic("is_concave", float(is_concave), is_concave),
                "The likelihood is not concave at the estimates, so they have no standard errors.",
            ),
            (
                Diagnostic("share_sellers_not_optimal", astray, astray <= 0.01),
                f"No equilibrium: {astray:.0%} of sellers would gain by another list price.",
            ),
        ],
        Diagnostic("log_likelihood", found.point.logs.sum()),
        Diagnostic("solver_iterations", found.likelihood.solve(found.point.vector).iterations),
    )


def closeness(statistics: Sequence[FitStatistic]) -> tuple[list[Diagnostic], list[str]]:
    """The checks of which a failure is a warning on the counterfactuals."""
    checks = []
    for row in statistics:
        if (allowed := _ALLOWED.get(row.statistic)) is not None:
            is_share = row.statistic == "share_at_list"
            miss = (row.predicted - row.observed) / (1 if is_share else max(row.observed, 1))
            form = ".0%" if is_share else ",.0f"
            checks.append(
                (
                    Diagnostic(f"miss_{row.statistic}", miss, bool(abs(miss) <= allowed)),
                    f"Poor fit: {_WORDS[row.statistic]} is {row.observed:{form}} in the data and "
                    f"{row.predicted:{form}} in the model. Rely on the direction of the effects of "
                    "better listings at most, and not on their size.",
                )
            )
    return assess(checks)


def fit_trial(misses: Sequence[Diagnostic], n_sales: int) -> Trial:
    """A model that misses this market by twice what a good fit allows says nothing about it."""
    worst = max(abs(miss.value) / _ALLOWED[miss.name.removeprefix("miss_")] for miss in misses)
    text = (
        "The model's worst miss in mean price, mean days or share sold at list, as a multiple of "
        "what a good fit allows."
        if worst <= _FAILING
        else "The model does not reproduce this market's prices, days on market or share sold at "
        "list. A narrower market, or years with fewer bidding wars, might fit it."
    )
    return Trial("fit", passed_if(worst <= _FAILING), text, worst, _FAILING, n_sales)


def bound_warnings(parameters: Sequence[Parameter]) -> list[str]:
    """The share of outliers is capped by design, and needs no warning."""
    names = [
        row.parameter
        for row in parameters
        if row.note == "at a bound"
        and row.parameter != "outlier_share"
        and "." not in row.parameter
    ]
    return [f"At a bound, where the intervals take it as known: {', '.join(names)}."] * bool(names)
