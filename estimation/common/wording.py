"""Periods and lists of names, as readings and warnings write them."""

from collections.abc import Sequence
from datetime import date

from mansard.estimation.contract.settings import Frequency

_MOST_NAMES = 5


def period_name(period: date, frequency: Frequency) -> str:
    """Such as "March 2024", "Q1 2024" or "2024"."""
    if frequency == "quarter":
        return f"Q{(period.month + 2) // 3} {period.year}"
    return f"{period:%B} {period.year}" if frequency == "month" else str(period.year)


def listed(names: Sequence[str]) -> str:
    """The first few and a count of the rest. Joined by semicolons, as names may hold commas."""
    n_more = len(names) - _MOST_NAMES
    return "; ".join(names[:_MOST_NAMES]) + (f" and {n_more} more" if n_more > 0 else "")
