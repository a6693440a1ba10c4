"""The figures `parcel_values` and `share_underwater`, with their tests.

The tests on later resales are in heldout.py, and that on later foreclosures in foreclosures.py.
"""

import numpy as np

from mansard.estimation.common.periods import period_start
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, Verdict
from mansard.estimation.contract.result import summarised
from mansard.estimation.ltv import foreclosures, heldout
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.distribution import UNDERWATER, at_the_end
from mansard.estimation.ltv.estimate import Estimate
from mansard.estimation.ltv.loans import MIN_SHARE_KNOWN, REASONABLE_LTVS, REASONABLY_DRAWN
from mansard.estimation.ltv.values import Values

MAX_SHARE_ASSUMED = 0.1
_LTV_COLUMNS = ("ltv", "ci_low", "ci_high", "probability_underwater")


def figures(setup: Setup, estimate: Estimate) -> list[Figure]:
    """The share underwater is computed from the values, so it must pass their tests too."""
    values = estimate.solution.values(estimate.solution.point)
    of_values = heldout.trials(heldout.score_newest(estimate.solution))
    share, low, high = map(float, summarised(estimate.sections[:, -1, UNDERWATER]))
    fall, rise = _swing(setup, values)
    low, high = max(low - fall, 0), min(high + rise, 1)
    of_loans = _loan_trials(setup, fall + rise)
    first, last = (period_start(setup.design.periods[k], "quarter") for k in (0, -1))
    owners = f"{estimate.sections[0, -1, 0]:,.0f} owners who bought since {first.year}"
    reading = f"Of the {owners}, about {share:.0%} owe more than their home is worth."
    if any(each.verdict == "assumed" for each in of_loans):
        reading = (
            f"Loans are not on record. This share of the {owners} would owe more than their home "
            f"is worth if they had borrowed {REASONABLE_LTVS[0]:.0%} to {REASONABLE_LTVS[1]:.0%} "
            "of the price."
        )
    elif not setup.doubt.has_later_loans:
        reading += " Only purchase loans are on record, and later borrowing would raise this."
    last_said = "Owners who bought earlier, and tend to owe less, are not counted."
    headline = Headline(
        "Owners underwater", "share", last, share, low, high, f"{reading} {last_said}"
    )
    return [
        Figure("parcel_values", of_values, rows=[Rows("parcel_ltv")]),
        Figure(
            "share_underwater",
            [*of_values, *foreclosures.trials(setup, values), *of_loans],
            headline,
            [Rows("ltv_distribution"), Rows("parcel_ltv", columns=_LTV_COLUMNS)],
        ),
    ]


def _swing(setup: Setup, values: Values) -> tuple[float, float]:
    """How far the last share falls with the least reasonable debts, and rises with the most."""
    panel, spells, doubt = setup.problem.panel, setup.problem.current, setup.doubt
    is_known, held = ~np.isnan(doubt.most), np.diff(panel.offset)[spells]
    if not is_known.any():
        return 0.0, 0.0
    value, origin = values.owned(spells, held), values.indexed(spells, held)
    least, given, most = (
        float(value.below(log_loan - origin)[is_known].mean())
        for log_loan in (
            np.log(np.maximum(doubt.least, 1)),
            at_the_end(panel, panel.first_log_loan, panel.log_loan),
            np.log(np.maximum(doubt.most, 1)),
        )
    )
    return max(given - least, 0), max(most - given, 0)


def _loan_trials(setup: Setup, swing: float) -> list[Trial]:
    doubt = setup.doubt
    n_assumed, n_doubtful = int(doubt.is_assumed.sum()), int((doubt.most > doubt.least).sum())
    if (known := float(np.mean(~np.isnan(doubt.most)))) < MIN_SHARE_KNOWN:
        said = (
            f"The debt of only {known:.0%} of today's owners is known. Loan amounts for the "
            "other sales would settle it."
        )
        return [Trial("unrecorded_debt", "failed", said, known, MIN_SHARE_KNOWN, len(doubt.most))]
    if not n_doubtful:
        return []
    is_scenario = n_assumed > MAX_SHARE_ASSUMED * len(doubt.is_assumed)
    kinds = []
    if n_assumed:
        kinds.append("unrecorded loans from {:.0%} to {:.0%} of the price".format(*REASONABLE_LTVS))
    if n_doubtful > n_assumed:
        kinds.append("credit lines from {:.0%} to {:.0%} drawn".format(*REASONABLY_DRAWN))
    said = (
        f"Taking {' and '.join(kinds)} moves the share by {100 * swing:.1f} points, which its "
        "range includes."
    )
    verdict: Verdict = "assumed" if is_scenario else "passed"
    return [Trial("unrecorded_debt", verdict, said, swing, n=n_doubtful)]
