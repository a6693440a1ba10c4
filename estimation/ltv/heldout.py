"""Parcels' values against the newest resales, which the fit is made to forget."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from mansard.estimation.contract.evidence import Trial, passed_if
from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.resales import Resales
from mansard.estimation.ltv.solution import Solution
from mansard.estimation.ltv.values import growth_variance
from mansard.estimation.numerics.threads import thread_map
from mansard.estimation.repeat_sales.model import Positions

NEWEST_QUARTERS = 4
ENOUGH = 500
MAX_SHARE = 1 / 3
ERROR_MARGIN, SCORE_MARGIN = 0.05, 0.05
COVERAGES = {0.5: (0.4, 0.6), 0.95: (0.9, 1.0)}
"""An interval's nominal coverage, and the range that serves."""
_MORE = "More resales, with each property's type and without non-market deeds, would settle it."


@dataclass(frozen=True)
class Scores:
    """By resale. The plain method carries the price forward by the GLS index, with a pure walk."""

    held: Array
    """Quarters."""
    rank: Array
    """The model's chance of a lower price."""
    error: Array
    log_score: Array
    plain_error: Array
    plain_log_score: Array


def score_newest(solution: Solution) -> Scores:
    """Half of them are left out at a time, so the index is as current as the published one."""
    resales, closed = solution.resales, solution.problem.closed
    sold = resales.bought + resales.held
    back_to = np.sort(sold)[-min(ENOUGH, int(MAX_SHARE * len(sold)))]
    newest = np.flatnonzero(sold >= min(sold.max() + 1 - NEWEST_QUARTERS, back_to))
    newest = newest[np.argsort(sold[newest], kind="stable")]

    def fold(left_out: Positions) -> Array:
        # A resale's price is also the purchase price of the next.
        is_seen = ~np.isin(closed, np.r_[closed[left_out], closed[left_out] + 1])
        seen, unseen = resales.at(np.flatnonzero(is_seen)), resales.at(left_out)
        values = solution.values(seen.mode(solution.point, solution.root))
        doubt = growth_variance(solution.index_covariance, unseen.bought, unseen.held)
        price, gap = values.sold(closed[left_out]).widened(doubt), unseen.gaps(values.index)
        gap -= values.law.foreclosure * unseen.is_foreclosed
        error, log_score = gap - price.quantile(0.5), np.log(price.densities(gap).sum(axis=0))
        return np.array([unseen.held, price.below(gap), error, log_score, *_plain(seen, unseen)])

    return Scores(*np.hstack(thread_map(fold, [newest[::2], newest[1::2]])))


def _plain(seen: Resales, unseen: Resales) -> tuple[Array, Array]:
    steps = np.diff(seen.spread, axis=0)
    levels, gram = seen.least_squares(1 / seen.held, steps.T @ steps / 100)
    index, covariance = seen.spread @ levels, seen.spread @ np.linalg.solve(gram, seen.spread.T)
    squares = (seen.gaps(index) ** 2 / seen.held).sum()
    variance = max(squares / max(len(seen.held) - len(levels), 1), 1e-12)
    quarters = unseen.held + growth_variance(covariance, unseen.bought, unseen.held)
    return unseen.gaps(index), norm.logpdf(unseen.gaps(index), scale=np.sqrt(variance * quarters))


def trials(scores: Scores) -> list[Trial]:
    """Each fails only by more than its margin and two standard errors."""
    n, error, plain = len(scores.rank), np.abs(scores.error), np.abs(scores.plain_error)
    is_near = _may_be_negative(error - (1 + ERROR_MARGIN) * plain - 1e-3)
    is_likely = _may_be_negative(scores.plain_log_score - scores.log_score - SCORE_MARGIN)
    found = [
        Trial(
            "held_out_error",
            passed_if(is_near),
            f"Homes' values missed the newest {n:,} resale prices by {error.mean():.1%} on "
            f"average, and a plain price index by {plain.mean():.1%}."
            + ("" if is_near else f" {_MORE}"),
            float(error.mean()),
            float(plain.mean()),
            n,
        ),
        Trial(
            "held_out_log_score",
            passed_if(is_likely),
            "The model foresaw the spread of the newest resale prices "
            + ("at least about as well as" if is_likely else "less well than")
            + " a plain price index with a random walk about it."
            + ("" if is_likely else f" {_MORE}"),
            float(scores.log_score.mean()),
            float(scores.plain_log_score.mean()),
            n,
        ),
    ]
    for nominal, (low, high) in COVERAGES.items():
        covered = float(np.mean(np.abs(scores.rank - 0.5) < nominal / 2))
        luck = 2 * np.sqrt(nominal * (1 - nominal) / n)
        holds = low - luck <= covered <= high + luck
        said = f"Ranges meant to hold {nominal:.0%} of the newest resale prices held {covered:.0%}."
        if not holds:
            said += f" So the model misjudges how far homes stray from the market. {_MORE}"
        test = f"held_out_coverage_{100 * nominal:.0f}"
        found.append(Trial(test, passed_if(holds), said, covered, nominal, n))
    return found


def _may_be_negative(differences: Array) -> bool:
    return bool(differences.mean() <= 2 * differences.std() / np.sqrt(len(differences)))
