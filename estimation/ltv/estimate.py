"""What both models of prices deliver."""

from collections.abc import Iterable
from dataclasses import dataclass

from mansard.estimation.common.periods import period_start
from mansard.estimation.contract.result import Array, Diagnostic
from mansard.estimation.ltv.distribution import Parcels
from mansard.estimation.ltv.model import Cells, Problem
from mansard.estimation.ltv.solution import Solution
from mansard.estimation.numerics.sampling import Posterior


@dataclass(frozen=True)
class Estimate:
    """`thetas` are the draws that go with the cross-sections `sections`."""

    posterior: Posterior
    solution: Solution
    mean_growth: Array
    """By draw: how much faster than the index the mean value grows, in log points a year."""
    thetas: Array
    sections: Array
    log_values: Cells
    """One draw."""
    parcels: Parcels
    diagnostics: list[Diagnostic]
    warnings: list[str]
    unreliable: str | None


def names_of(problem: Problem, quarters: Iterable[int], law: Iterable[str]) -> list[str]:
    """Those of theta, whose levels are for these quarters."""
    return [
        *(f"log_index.{period_start(each, 'quarter')}" for each in quarters),
        *(f"{equation}.{term}" for equation in problem.equations for term in problem.terms),
        *law,
    ]
