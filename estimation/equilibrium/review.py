"""Whether the search found a usable maximum, and which parameters ended at a bound."""

from collections.abc import Sequence

import numpy as np

from mansard.estimation.contract.result import Diagnostic, Parameter, assess
from mansard.estimation.equilibrium.estimate import Estimate
from mansard.estimation.equilibrium.likelihood import FLOOR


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


def bound_warnings(parameters: Sequence[Parameter]) -> list[str]:
    """The share of outliers is capped by design, and needs no warning."""
    names = [
        row.parameter
        for row in parameters
        if row.note == "at a bound"
        and row.parameter != "outlier_share"
        and "." not in row.parameter
    ]
    warning = f"At a bound, where the intervals take it as known: {', '.join(names)}."
    return [warning] if names else []
