"""The simulated towns and the cycle that they live through."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array

START = np.datetime64("2003-01")
N_QUARTERS = 52
END = (START + 3 * N_QUARTERS).astype("datetime64[D]") - 1


@dataclass(frozen=True)
class Town:
    """`swing` scales the boom and the bust."""

    name: str
    code: int
    n_homes: int
    typical_price: float
    swing: float

    def returns(self) -> Array:
        """Quarterly log price growth: a boom, a bust and a recovery."""
        cycle = np.interp(
            np.arange(N_QUARTERS),
            [0, 10, 22, 34, 42, 51],
            [0.02, 0.024, -0.04, -0.008, 0.012, 0.008],
        )
        return 0.003 + self.swing * cycle


TOWNS = (
    Town("Simulated Harbor", 1, 7_000, 420_000, 1.0),
    Town("Simulated Hills", 2, 6_000, 310_000, 0.6),
    Town("Simulated Plains", 3, 6_500, 190_000, 1.3),
)


def days_in_quarter(quarter: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random day of each quarter, counted from the start."""
    return (START + 3 * quarter).astype("datetime64[D]") + rng.integers(0, 90, len(quarter))


def mortgage_rate(quarter: Array | float) -> Array:
    """Percent a year."""
    return np.asarray(np.interp(quarter, [0, 15, 24, 40, 52], [5.8, 6.5, 5.3, 3.6, 4.0]))


def weekly_rates() -> pl.DataFrame:
    """The rate series, from just before the first sale."""
    days = np.arange(START.astype("datetime64[D]") - 7, END, 7)
    quarters = (days - days[0]).astype(float) / 91.3
    return pl.DataFrame({"date": days, "rate": mortgage_rate(quarters).round(2)})
