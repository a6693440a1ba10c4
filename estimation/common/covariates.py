"""Home characteristics as a design matrix in which a missing value never costs a row."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.contract.result import Array

MAX_LEVELS = 20
MIN_LEVEL_SIZE = 5
MIN_APART = 15
UNKNOWN = "missing"

_AGE = (pl.col("sale_date").dt.year() - pl.col("year_built")).clip(lower_bound=0)
_TERMS: dict[str, dict[str, pl.Expr]] = {
    "living_area": {"log_living_area": pl.col("living_area").log()},
    "lot_acres": {"log_lot_acres": pl.col("lot_acres").log()},
    "year_built": {"age_decades": _AGE / 10, "age_decades_squared": (_AGE / 10) ** 2},
}


def characteristics(homes: pl.DataFrame, fields: Sequence[str]) -> dict[str, Array]:
    """Named columns for the given fields and for every key of the JSON column `extras`.

    Areas enter in logs, the year built as age and its square, text as dummies against the
    commonest value. A missing number takes the mean and sets a `<field>_missing` dummy.
    """
    columns: dict[str, Array] = {}
    for name in fields:
        if name in homes.columns:
            columns |= _encode(name, homes.select(**_TERMS.get(name, {name: pl.col(name)})))
    for extra in extras(homes):
        name = f"extra_{extra.name}" if extra.name in columns else extra.name
        columns |= _encode(name, extra.alias(name).to_frame())
    return columns


def group_numbers(labels: pl.Series) -> NDArray[np.int64]:
    """Number the distinct labels from 0. Missing labels are a group of their own."""
    return labels.rank("dense").fill_null(0).cast(pl.Int64).to_numpy()


def sets_enough_apart(values: Array) -> bool:
    """Whether a term differs for enough homes. With fewer, a likelihood may have no maximum."""
    return bool((values != np.median(values)).sum() >= MIN_APART)


def commonest(labels: pl.Series, least: int = 1) -> pl.Series:
    """Up to MAX_LEVELS labels that occur at least so often, the commonest first."""
    counts = labels.alias("level").value_counts().sort("count", "level", descending=[True, False])
    return counts.filter(pl.col("count") >= least)["level"].head(MAX_LEVELS)


def filled(
    field: str, terms: pl.DataFrame, typical: Callable[..., Array] = np.mean
) -> dict[str, Array]:
    """A field's numeric terms with a typical value in each gap, then a dummy for the gaps, if any.

    A field that is never known has no terms.
    """
    values = terms.cast(pl.Float64).to_numpy()
    known = np.isfinite(values).all(axis=1)
    if not known.any():
        return {}
    whole = np.where(known[:, None], values, typical(values[known], axis=0))
    columns = dict(zip(terms.columns, whole.T, strict=True))
    if not known.all():
        columns[f"{field}_missing"] = (~known).astype(float)
    return columns


def _encode(field: str, terms: pl.DataFrame) -> dict[str, Array]:
    first = terms.to_series()
    if first.dtype == pl.String:
        return _dummies(first.fill_null(UNKNOWN))
    return filled(field, terms)


def _dummies(labels: pl.Series) -> dict[str, Array]:
    levels = commonest(labels, MIN_LEVEL_SIZE)[1:]
    return {f"{labels.name}[{v}]": (labels == v).to_numpy().astype(float) for v in levels}


def extras(homes: pl.DataFrame) -> list[pl.Series]:
    """Each key of the JSON column `extras`, as numbers or as text."""
    if "extras" not in homes.columns or homes["extras"].null_count() == homes.height:
        return []
    rows: list[dict[str, Any]] = [json.loads(text or "{}") for text in homes["extras"]]
    series = []
    for name in sorted({key for row in rows for key in row}):
        values = [row.get(name) for row in rows]
        is_text = any(isinstance(value, str) for value in values)
        series.append(pl.Series(name, values, pl.String if is_text else pl.Float64, strict=False))
    return series
