"""Markets' paths as one common path, and each market's own departure from it."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import softmax

from mansard.estimation.contract.result import Array
from mansard.estimation.prices.gaussian import Belief, Candidates, Observed, cholesky, divided, root
from mansard.estimation.prices.smoothness import LADDER, USUAL, USUAL_CHANCES, Smoothness
from mansard.estimation.prices.timeline import Timeline

_USUAL_DEPARTURE = Smoothness(0.01, 0.012).plausible(1.0, chance_of_turn=0.03)
_PRIOR_MARKETS = 4


class Sharing:
    """The variances of the common path and of each departure, and the paths that they give.

    Given the common path the markets are independent, so each costs the same however many there
    are. A market alone has no departure.
    """

    def __init__(self, timeline: Timeline, n_markets: int) -> None:
        self.timeline = timeline
        self.common = USUAL
        self.own = [Smoothness(0.02, 0.02) if n_markets > 1 else Smoothness(0, 0)] * n_markets
        self._log_likelihoods = np.zeros((n_markets, len(LADDER)))

    def paths(self, observed: Sequence[Observed]) -> list[Array]:
        """Each market's mean path, at the variances as they stand."""
        timeline = self.timeline
        precision, score = np.zeros((timeline.size, timeline.size)), np.zeros(timeline.size)
        messages = [each.through(self._departure(i)) for i, each in enumerate(observed)]
        for own_precision, own_score in messages:
            precision += own_precision
            score += own_score
        common, _ = _posterior(self._common_root(), precision, score)
        return [
            common + self._departure(i) @ (own_score - own_precision @ common)
            for i, (own_precision, own_score) in enumerate(messages)
        ]

    def learn(self, observed: Sequence[Observed]) -> list[Array]:
        """Estimate the variances anew, and give the mean paths over their posterior."""
        return [candidates.mean(chances) for candidates, chances, _ in self._sweep(observed)]

    def beliefs(self, observed: Sequence[Observed]) -> Iterator[Belief]:
        """The same, with covariances that allow for the variances being estimates."""
        for each, (candidates, chances, doubt) in zip(observed, self._sweep(observed), strict=True):
            belief = candidates.belief(chances)
            borrowed = np.eye(len(doubt)) - belief.covariance @ each.loadings.T @ each.loadings
            doubt = borrowed @ doubt @ borrowed.T
            yield Belief(belief.mean, belief.covariance + doubt, belief.doubt + doubt)

    def _sweep(self, observed: Sequence[Observed]) -> Iterator[tuple[Candidates, Array, Array]]:
        """Judge each market's departure against the common path that the other markets give."""
        timeline = self.timeline
        messages = [each.through(self._departure(i)) for i, each in enumerate(observed)]
        precision, score = (np.asarray(sum(parts)) for parts in zip(*messages, strict=True))
        together, zero = Observed.of(precision, score), np.zeros(timeline.size)
        common = Candidates(together, zero, timeline.common_fixed, timeline.shapes, LADDER**2)
        chances = common.chances(USUAL_CHANCES)
        self.common = Smoothness.expected(chances)
        if len(observed) == 1:
            yield common, chances, np.zeros_like(precision)
            return
        doubt, prior_root, priors = (
            common.belief(chances).doubt,
            self._common_root(),
            self._priors(),
        )
        for i, each in enumerate(observed):
            precision, score = precision - messages[i][0], score - messages[i][1]
            mean, covariance = _posterior(prior_root, precision, score)
            fixed = covariance + timeline.own_fixed
            candidates = Candidates(each, mean, fixed, timeline.shapes, LADDER**2)
            self._log_likelihoods[i] = candidates.log_likelihoods
            chances = candidates.chances(priors[i])
            self.own[i] = Smoothness.expected(chances)
            renewed = each.through(self._departure(i))
            precision, score = precision + renewed[0], score + renewed[1]
            yield candidates, chances, doubt

    def _priors(self) -> Array:
        """For each market, how far the others depart, so that a thin one is taken to be alike."""
        priors = np.tile(_USUAL_DEPARTURE, (len(self.own), 1))
        for _ in range(20):
            chances = softmax(self._log_likelihoods + np.log(priors), axis=1)
            priors = (chances.sum(axis=0) - chances).clip(min=0) + _PRIOR_MARKETS * _USUAL_DEPARTURE
        return np.asarray(priors)

    def _departure(self, market: int) -> Array:
        varying = np.tensordot(self.own[market].variances, self.timeline.shapes, 1)
        return varying + self.timeline.own_fixed * (len(self.own) > 1)

    def _common_root(self) -> Array:
        varying = np.tensordot(self.common.variances, self.timeline.shapes, 1)
        return root(varying + self.timeline.common_fixed)


def _posterior(prior_root: Array, precision: Array, score: Array) -> tuple[Array, Array]:
    inner = prior_root.T @ precision @ prior_root
    spread = divided(cholesky(inner + np.eye(len(inner))), prior_root.T)
    covariance = spread.T @ spread
    return covariance @ score, covariance
