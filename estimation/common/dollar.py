"""The dollar test: no answer may depend on whether a sale was at list or a dollar under it."""

import polars as pl

from mansard.estimation.contract.evidence import Trial, passed_if


def dollar_off(sales: pl.DataFrame) -> pl.DataFrame:
    """The same sales, with $1 off each one at exactly its list price."""
    paid = pl.col("sale_price")
    return sales.with_columns(paid - (paid == pl.col("list_price")).cast(pl.Float64))


def dollar_trial(move: float, low: float, high: float, n_sales: int) -> Trial:
    """A figure may move by half the width of its interval or range."""
    limit = (high - low) / 2
    return Trial(
        "dollar",
        passed_if(move <= limit),
        "With $1 off each sale at exactly the list price, the figure moves by the score. "
        "The limit is half its interval or range."
        if move <= limit
        else "The figure would be quite another if the homes that sold at exactly their list price "
        "had fetched $1 less. Counting such token discounts as none would settle it.",
        move,
        limit,
        n_sales,
    )
