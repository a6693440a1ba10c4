"""From a formula to a design matrix in which a missing value never costs a listing."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from formulaic import Formula, model_matrix
from formulaic.errors import FormulaicError

from mansard.estimation.common.covariates import (
    UNKNOWN,
    commonest,
    extras,
    filled,
    sets_enough_apart,
)
from mansard.estimation.contract.result import Array, Skip
from mansard.estimation.contract.settings import ALL_COVARIATES
from mansard.estimation.numerics.regression import independent_columns
from mansard.estimation.seller.syntax import aliased

LISTINGS_PER_TERM = 15
_FIELDS = ("list_price", "postal_code", *ALL_COVARIATES)


@dataclass(frozen=True)
class Design:
    """`x` is the terms' columns times `to_terms`: ones, then uncorrelated ones of variance 1."""

    terms: list[str]
    x: Array
    to_terms: Array
    dropped: list[str]


def variables(listings: pl.DataFrame) -> dict[str, pl.Series]:
    """What a formula may name. `years` is `dated_on`, from the mean of those dates."""
    frame = listings.with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in _FIELDS if name not in listings.columns
    )
    day = pl.col("dated_on").cast(pl.Int64)
    own = frame.select(
        *_FIELDS,
        age=(pl.col("began_on").dt.year() - pl.col("year_built")).clip(lower_bound=0),
        years=(day - day.mean()) / 365.25,
    )
    return {column.name: column for column in (*extras(listings), *own)}


def build(setting: str, formula: str, columns: dict[str, pl.Series]) -> Design:
    """Rare and collinear terms are dropped."""
    text, names = aliased(formula)
    if unknown := [name for name in names.values() if name not in columns]:
        raise Skip(
            f"models.seller.{setting} names {unknown[0]}, which the listings do not have. Use "
            f"{', '.join(columns)}, or load it with extra_columns."
        )
    try:
        named = _evaluate(text, names, columns)
    except (FormulaicError, TypeError, ValueError) as error:
        raise Skip(
            f"models.seller.{setting} cannot be computed: {_restore(str(error), names)}"
        ) from error
    for term, values in named.items():
        if not np.isfinite(values).all():
            raise Skip(
                f"{term} in models.seller.{setting} is not a number for "
                f"{(~np.isfinite(values)).sum():,} listings, as with the log of zero."
            )
    terms = [t for t, v in named.items() if sets_enough_apart(v)]
    n = len(columns["list_price"])
    raw = np.column_stack([np.ones(n), *(named[term] for term in terms)])
    centred = raw[:, 1:] - raw[:, 1:].mean(axis=0)
    kept = independent_columns(centred)[: n // LISTINGS_PER_TERM]
    terms, raw = [terms[j] for j in kept], raw[:, [0, *(j + 1 for j in kept)]]
    upper = np.linalg.qr(raw / np.sqrt(n), mode="r")
    to_terms = np.linalg.inv(upper * np.sign(np.diag(upper))[:, None])
    dropped = [term for term in named if term not in terms and not term.endswith("_missing")]
    return Design(["intercept", *terms], raw @ to_terms, to_terms, dropped)


def _evaluate(text: str, names: dict[str, str], columns: dict[str, pl.Series]) -> dict[str, Array]:
    """Terms with a column that is always empty are left out.

    Gaps are filled before a formula takes logs or powers, so it is with the median, which is
    typical on any scale.
    """
    whole: dict[str, np.ndarray] = {}
    missing: dict[str, Array] = {}
    for alias, name in names.items():
        column = columns[name]
        if column.dtype != pl.String:
            if own := filled(name, column.alias(alias).to_frame(), np.median):
                whole[alias] = own.pop(alias)
                missing |= own
        elif column.null_count() < len(column):
            column = column.fill_null(UNKNOWN)
            is_common = column.is_in(commonest(column).to_list())
            whole[alias] = np.where(is_common, column, "other").astype(object)
    terms = [t for t in Formula(text) if set(re.findall(r"_\d+_", str(t))) <= set(whole)]
    if not (whole and terms):
        return {}
    with np.errstate(all="ignore"):
        matrix = model_matrix(
            Formula(terms),
            whole,
            context={"sqrt": np.sqrt},
            materializer="pandas",
            na_action="ignore",
            output="numpy",
        )
    return {
        _restore(name, names): np.asarray(values, float)
        for name, values in zip(matrix.model_spec.column_names, matrix.T, strict=True)
        if name != "Intercept"
    } | missing


def _restore(text: str, names: dict[str, str]) -> str:
    """Aliases back to columns, but not within a level's label."""
    return re.sub(r"\[[^]]*]|_\d+_", lambda match: names.get(match[0], match[0]), text)
