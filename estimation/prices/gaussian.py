"""What data say about a Gaussian path whose prior is known up to a few variances."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.special import softmax

from mansard.estimation.contract.result import Array

_NO_INFORMATION = 0.05
_NEGLIGIBLE_CHANCE = 0.002


def cholesky(matrix: Array) -> Array:
    """The lower factor. LAPACK is called directly, as the matrices are small and many."""
    factor, failed = dpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return np.asarray(factor)


def divided(factor: Array, right: Array, *, transposed: bool = False) -> Array:
    """The inverse of a lower factor, or of its transpose, times `right`."""
    if not right.size:
        return right
    return np.asarray(dtrtrs(factor, right, lower=1, trans=int(transposed))[0])


def root(covariance: Array) -> Array:
    """An F for which F F' is the covariance, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-13 * values.max(initial=0)
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


@dataclass(frozen=True)
class Observed:
    """Any number of sales, boiled down to: values = loadings @ path + standard normal noise."""

    loadings: Array
    values: Array

    @classmethod
    def of(cls, precision: Array, score: Array) -> "Observed":
        """From normal equations, `precision @ path = score`, which may be singular."""
        sizes, directions = np.linalg.eigh(precision)
        kept = sizes > max(_NO_INFORMATION, 1e-11 * sizes[-1])
        roots, rows = np.sqrt(sizes[kept]), directions[:, kept].T
        return cls(rows * roots[:, None], rows @ score / roots)

    def through(self, covariance: Array) -> tuple[Array, Array]:
        """The normal equations for another path, from which this one departs by `covariance`."""
        spread = self.loadings @ covariance @ self.loadings.T
        factor = cholesky(spread + np.eye(len(spread)))
        loadings = divided(factor, self.loadings)
        return loadings.T @ loadings, loadings.T @ divided(factor, self.values)


@dataclass(frozen=True)
class Belief:
    """A posterior. `doubt` is the part of `covariance` that comes of not knowing the variances."""

    mean: Array
    covariance: Array
    doubt: Array


class Candidates:
    """The priors N(mean, fixed + v @ shapes), for each row v of `variances`."""

    def __init__(
        self, observed: Observed, mean: Array, fixed: Array, shapes: Array, variances: Array
    ) -> None:
        self._mean, self._shapes = mean, np.concatenate([[fixed], shapes])
        self._variances = np.c_[np.ones(len(variances)), variances]
        loadings = observed.loadings
        self._moved = loadings @ self._shapes
        spreads = self._moved @ loadings.T
        spreads[0] += np.eye(len(loadings))
        surprise = observed.values - loadings @ mean
        self._factors = [cholesky(each) for each in np.tensordot(self._variances, spreads, 1)]
        self._surprises = [divided(factor, surprise) for factor in self._factors]
        self.log_likelihoods = np.array(
            [
                -np.log(factor.diagonal()).sum() - each @ each / 2
                for factor, each in zip(self._factors, self._surprises, strict=True)
            ]
        )

    def chances(self, prior: Array) -> Array:
        """Each candidate's posterior probability."""
        return np.asarray(softmax(self.log_likelihoods + np.log(prior)))

    def mean(self, chances: Array) -> Array:
        """The posterior mean of the path, over the candidates."""
        likely, weights = _likely(chances)
        return np.asarray(weights @ [self._mean_of(each) for each in likely])

    def belief(self, chances: Array) -> Belief:
        """The same, with the covariance within and between the candidates."""
        likely, weights = _likely(chances)
        means = np.array([self._mean_of(each) for each in likely])
        apart = means - weights @ means
        doubt = apart.T * weights @ apart
        within = np.tensordot(weights @ self._variances[likely], self._shapes, 1)
        for each, weight in zip(likely, weights, strict=True):
            moved = np.tensordot(self._variances[each], self._moved, 1)
            learnt = divided(self._factors[each], moved)
            within -= weight * (learnt.T @ learnt)
        return Belief(weights @ means, within + doubt, doubt)

    def _mean_of(self, each: int) -> Array:
        pull = divided(self._factors[each], self._surprises[each], transposed=True)
        return np.asarray(self._mean + self._variances[each] @ (pull @ self._moved))


def _likely(chances: Array) -> tuple[list[int], Array]:
    likely = np.flatnonzero(chances > _NEGLIGIBLE_CHANCE)
    return likely.tolist(), chances[likely] / chances[likely].sum()
