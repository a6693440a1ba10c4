"""Periods and changes as a market report writes them."""

from datetime import date
from functools import cache


@cache
def period_name(frequency: str, period: date) -> str:
    """Such as "Feb 2026", "Q1 2026" or "12 months to Feb 2026"."""
    return {
        "month": f"{period:%b %Y}",
        "quarter": f"Q{(period.month + 2) // 3} {period.year}",
        "year": f"{period.year}",
        "trailing_year": f"12 months to {period:%b %Y}",
    }[frequency]


def moved(change: float) -> str:
    """Such as "up 3.1%"."""
    return (
        "unchanged" if abs(change) < 5e-4 else f"{'up' if change > 0 else 'down'} {abs(change):.1%}"
    )
