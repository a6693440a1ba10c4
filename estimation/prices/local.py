"""One market's part of the fit: its weights, and the terms that no other market shares."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from mansard.estimation.contract.result import Array
from mansard.estimation.prices import noise
from mansard.estimation.prices.data import Market
from mansard.estimation.prices.design import design_of
from mansard.estimation.prices.gaussian import Belief, Candidates, Observed, cholesky, divided, root
from mansard.estimation.prices.smoothness import Smoothness
from mansard.estimation.prices.timeline import Timeline

_USUAL_CLASS = Smoothness(0.01, 0.01)
_CLASS_LADDER = np.outer(0.0025 * 2.0 ** np.arange(7), [1, 1, 0])


@dataclass(frozen=True)
class Reduced:
    """Normal equations with the later terms solved for: they are `offset - slope @ path`."""

    observed: Observed
    offset: Array
    slope: Array
    spread: Array
    """A root of their covariance, given the path."""

    @classmethod
    def of(cls, gram: Array, score: Array, prior_root: Array) -> "Reduced":
        """The later terms have mean 0 and the covariance prior_root @ prior_root'."""
        size = len(gram) - len(prior_root)
        inner = prior_root.T @ gram[size:, size:] @ prior_root
        spread = divided(cholesky(inner + np.eye(len(inner))), prior_root.T)
        cross, own = spread @ gram[size:, :size], spread @ score[size:]
        observed = Observed.of(gram[:size, :size] - cross.T @ cross, score[:size] - cross.T @ own)
        return cls(observed, spread.T @ own, spread.T @ cross, spread.T)

    def coefficients(self, path: Array) -> Array:
        """The path, followed by the later terms."""
        return np.concatenate([path, self.offset - self.slope @ path])

    def joint(self, path: Belief, n_later: int) -> tuple[Array, Array]:
        """The mean and covariance of the path with the first of the later terms."""
        size = len(path.mean)
        moves = np.vstack([np.eye(size), -self.slope[:n_later]])
        covariance = moves @ path.covariance @ moves.T
        covariance[size:, size:] += self.spread[:n_later] @ self.spread[:n_later].T
        return self.coefficients(path.mean)[: size + n_later], covariance


class Local:
    """A market's regression as it stands in the course of a fit."""

    def __init__(self, market: Market, timeline: Timeline) -> None:
        self.market, self.timeline = market, timeline
        self.design = design = design_of(market, timeline)
        self._years_held = market.held[market.pairs] / 12
        # Departures are measured from their weighted mean, so that the path is that of all homes.
        self._contrasts = np.eye(len(design.class_shares)) - design.class_shares
        self._set_classes(_USUAL_CLASS)
        self.coefficients = np.zeros(timeline.size + len(self.prior_root))
        returns = design.response[: len(market.pairs)]
        growth = np.median(returns / self._years_held) if len(returns) else 0.0
        self._reweigh(np.r_[growth * self._years_held, np.zeros(len(market.singles))])

    def reduce(self, *, hasten: bool, learn_classes: bool) -> Reduced:
        """What the sales say about the path. The longer steps of `hasten` suit a close fit."""
        response = self._working if hasten else self.design.response
        gram, score = self.design.normal_equations(self.weights, response)
        if learn_classes and self.design.n_class_columns:
            self._learn_classes(gram, score)
        return Reduced.of(gram, score, self.prior_root)

    def update(self, coefficients: Array) -> None:
        """Take a new fit, and weigh each sale by its error."""
        self.coefficients = coefficients
        self._reweigh(self.design.predicted(coefficients))

    def _reweigh(self, fitted: Array) -> None:
        market, residuals = self.market, self.design.response - fitted
        n_pairs, years = len(market.pairs), (market.last - market.first) / 12
        self.pair_errors = noise.of_pairs(residuals[:n_pairs], self._years_held, years / 2 + 1)
        self.single_errors = noise.of_singles(residuals[n_pairs:], len(self.design.other_sds))
        self.weights = np.r_[self.pair_errors.weights, self.single_errors.weights]
        self._working = fitted + np.r_[self.pair_errors.steps, self.single_errors.steps]

    def _set_classes(self, smoothness: Smoothness) -> None:
        self.class_smoothness = smoothness
        self.prior_root: Array = np.diag(self.design.other_sds)
        if self.design.n_class_columns:
            own = root(np.tensordot(smoothness.variances, self.timeline.class_shapes, 1))
            self.prior_root = block_diag(np.kron(self._contrasts, own), self.prior_root)

    def _learn_classes(self, gram: Array, score: Array) -> None:
        """The path is taken as known, since departures from their own mean say little about it."""
        size = self.timeline.size
        left = score[size:] - gram[size:, :size] @ self.coefficients[:size]
        observed = Reduced.of(gram[size:, size:], left, np.diag(self.design.other_sds)).observed
        between = self._contrasts @ self._contrasts.T
        shapes = np.array([np.kron(between, each) for each in self.timeline.class_shapes])
        zero = np.zeros_like(shapes[0])
        candidates = Candidates(observed, zero[0], zero, shapes, _CLASS_LADDER**2)
        chances = candidates.chances(_USUAL_CLASS.plausible(1.2, 0, _CLASS_LADDER))
        self._set_classes(Smoothness.expected(chances, _CLASS_LADDER))
