"""The terms of specifications A to F (Table 2), without a design matrix.

In quarter t of a spell that began d quarters ago, an equation's index is

    level[t] + duration[d] + a rate_change + b size + c age + (loading[t] + e size + f age) log LTV

The three tables and five scalars, end to end, are linear in the coefficients. Kernels read them,
so that a cell costs the same in every specification.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array

# Positions of the scalars, after the three tables.
RATE, SIZE, AGE, SIZE_LOADING, AGE_LOADING = range(5)


def build_terms(
    specification: str,
    first_quarter: int,
    n_quarters: int,
    periods: Mapping[str, NDArray[np.bool_]],
) -> tuple[list[str], Array]:
    """The names, and the matrix from coefficients to tables. `periods` are F's, by quarter."""
    years = np.arange(n_quarters) / 4
    columns: dict[str, Array] = {}

    def add(name: str, scalar: int | None = None, **tables: Any) -> None:
        parts = [np.zeros(n_quarters) + tables.get(k, 0) for k in ("level", "duration", "loading")]
        columns[name] = np.concatenate([*parts, np.arange(5) == scalar])

    for label, is_within in periods.items() if specification == "F" else [("", 1.0)]:
        add(f"intercept.{label}".rstrip("."), level=is_within)
        add(f"log_ltv.{label}".rstrip("."), loading=is_within)
    if specification in "BCDEF":
        add("time", duration=years)
        add("time_squared", duration=years**2)
        for season in (2, 3, 4):
            add(
                f"quarter_{season}", level=(first_quarter + np.arange(n_quarters)) % 4 == season - 1
            )
    if specification in "CF":
        add("rate_change", RATE)
    if specification in "DEF":
        add("size", SIZE)
        add("age", AGE, level=years)
    if specification == "E":
        add("log_ltv_x_size", SIZE_LOADING)
        add("log_ltv_x_age", AGE_LOADING, loading=years)
    return list(columns), np.column_stack(list(columns.values()))
