"""A vector of parameters with the model solved there, and the listings' scores."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL, NAMES, Likelihood, Tables
from mansard.estimation.equilibrium.model import TYPES
from mansard.estimation.equilibrium.solver import Equilibrium
from mansard.estimation.numerics.threads import thread_map

_SHIFT = 1e-4
# Until more is known, buyers' values are in proportion to the spread of matches.
_FIRST_DRIFT = np.outer(np.array(NAMES) == "match_sd", np.ones(len(TYPES.points)))


@dataclass(frozen=True)
class Point:
    """`logs` has each listing's log-likelihood.

    `drift` has the slopes of buyers' log values in each structural parameter, where they were last
    measured. They serve only to start the solver near its end.
    """

    vector: Array
    tables: Tables
    logs: Array
    drift: Array

    @classmethod
    def at(cls, likelihood: Likelihood, vector: Array, near: "Point | None" = None) -> "Point":
        """Solve the model there, starting from a nearby point of the same likelihood."""
        if near and likelihood.market(vector) == near.equilibrium.market:
            tables = near.tables
        else:
            equilibrium = likelihood.solve(vector, near.guess(vector) if near else None)
            tables = likelihood.tables(vector, equilibrium)
        drift = near.drift if near else _FIRST_DRIFT
        return cls(vector, tables, likelihood.logs(vector, tables), drift)

    @property
    def equilibrium(self) -> Equilibrium:
        """At the vector."""
        return self.tables.equilibrium

    def guess(self, vector: Array) -> Array:
        """Buyers' values at another vector, to the first order."""
        step = vector[:N_STRUCTURAL] - self.vector[:N_STRUCTURAL]
        return self.equilibrium.values * np.exp(step @ self.drift)


def scores_at(
    likelihood: Likelihood, point: Point, wanted: NDArray[np.bool_], step: float = 1e-6
) -> tuple[Array, Point]:
    """Each listing's gradient, by forward differences; and the point with its drift measured.

    All the slopes of the value index cost one evaluation.
    """
    x, drift = likelihood.sample.x, point.drift.copy()
    scores = np.zeros((len(x), len(wanted)))

    def difference(k: int) -> None:
        if k == N_STRUCTURAL:
            shifted = likelihood.logs(point.vector, point.tables, _SHIFT)
            scores[:, k:] = x * ((shifted - point.logs) / _SHIFT)[:, None]
        else:
            moved = Point.at(likelihood, point.vector + step * (np.arange(len(wanted)) == k), point)
            scores[:, k] = (moved.logs - point.logs) / step
            drift[k] = np.log(moved.equilibrium.values / point.equilibrium.values) / step

    thread_map(difference, np.flatnonzero(wanted[: N_STRUCTURAL + 1]).tolist())
    return scores, replace(point, drift=drift)
