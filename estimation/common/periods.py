"""Calendar periods as consecutive integers."""

from datetime import date

import polars as pl

from mansard.estimation.contract.settings import Frequency

MONTHS: dict[Frequency, int] = {"month": 1, "quarter": 3, "year": 12}


def period_number(day: pl.Expr, frequency: Frequency) -> pl.Expr:
    """Whole periods since January of year 0."""
    months = day.dt.year().cast(pl.Int64) * 12 + day.dt.month().cast(pl.Int64) - 1
    return months // MONTHS[frequency]


def period_start(number: int, frequency: Frequency) -> date:
    """The first day of a numbered period."""
    year, month = divmod(int(number) * MONTHS[frequency], 12)
    return date(year, month + 1, 1)


def dated_within(frame: pl.DataFrame, frequency: Frequency) -> pl.DataFrame:
    """The rows dated precisely enough to be placed in one period of this frequency."""
    if "date_precision" not in frame.columns:
        return frame
    coarser = [name for name, months in MONTHS.items() if months > MONTHS[frequency]]
    return frame.filter(~pl.col("date_precision").is_in(coarser).fill_null(False))
