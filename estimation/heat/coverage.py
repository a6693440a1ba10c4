"""Which months the data hold in full. For sales, heat_months.sql says so."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.common.periods import period_number
from mansard.estimation.heat.tally import Tally

# So many sales of a month do not all lack a list price or days on market by chance.
MIN_UNUSABLE = 7


@dataclass(frozen=True)
class Coverage:
    """Months are numbered as in `periods`. Sales before `first` or after `last` are strays.

    The data start or stop inside the months `cut_short`. Those in `selective` hold only their
    quick sales, or only their slow ones, because the export was chosen by list date.
    """

    first: int
    last: int
    cut_short: frozenset[int] = frozenset()
    selective: frozenset[int] = frozenset()

    def is_whole(self, month: int) -> bool:
        """Whether the month's sales are all there."""
        is_marked = month in self.cut_short or month in self.selective
        return self.first <= month <= self.last and not is_marked

    def are_whole(self, months: NDArray[np.int64]) -> NDArray[np.bool_]:
        """`is_whole` for each."""
        return np.array([self.is_whole(month) for month in months.tolist()], dtype=bool)

    @classmethod
    def of_sales(
        cls, tally: Tally, closed: pl.DataFrame, months: pl.DataFrame | None
    ) -> "Coverage":
        """The market's covered `months`, less those in which heat can use none of its sales.

        Sales that come without `months`, as simulated ones do, are taken to be all there.
        """
        used = tally.months.tolist()
        if months is None:
            return cls(used[0], used[-1])
        inside = sorted(set(used).intersection(months["month"]))
        if not inside:
            return cls(used[0], used[-1], frozenset(range(used[0], used[-1] + 1)))
        counts = closed.group_by(month=period_number(pl.col("sale_date"), "month")).len()
        unusable = set(counts.filter(pl.col("len") >= MIN_UNUSABLE)["month"]) - set(used)
        cut_short, selective = (
            frozenset(months.filter(name)["month"]) for name in ("is_cut_short", "is_selective")
        )
        return cls(inside[0], inside[-1], cut_short | unusable, selective)

    @classmethod
    def of_means(cls, tally: Tally, step: int) -> "Coverage":
        """A period is partial without a row, or if it is the last and has under half its sales."""
        first, last = int(tally.months[0]), int(tally.months[-1]) + step - 1
        given = tally.months
        usual = tally.counts[np.isin(given, [given[-1] - step, given[-1] - 12])]
        if len(usual) and usual.min() >= 30 and tally.counts[-1] < usual.min() / 2:
            given = given[:-1]
        held = {month + i for month in given.tolist() for i in range(step)}
        return cls(first, last, frozenset(range(first, last + 1)) - held)
