"""How a number of each unit is written for people."""

from collections.abc import Mapping
from typing import Any

_FORMATS = {
    "share": "{:.1%}",
    "change": "{:+.1%}",
    "days": "{:,.0f}",
    "index": "{:.1f}",
    "dollars": "${:,.0f}",
}


def formatted(value: float, unit: str) -> str:
    """A number as its unit is written."""
    if unit == "change" and abs(value) < 0.1:
        return f"{value:+.2%}"
    return _FORMATS[unit].format(value)


def interval(row: Mapping[str, Any]) -> str:
    """A headline's interval as text; empty where it has none."""
    ends = (row[end] for end in ("ci_low", "ci_high"))
    return " to ".join(formatted(end, row["unit"]) for end in ends if end is not None)
