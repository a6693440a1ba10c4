"""How numbers are written for people, in the report, the terminal and the UI."""

from collections.abc import Mapping
from typing import Any

BLANK = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
_FORMATS = {
    "count": "{:,.0f}",
    "days": "{:,.5g}",
    "dollars": "${:,.0f}",
    "months": "{:.1f}",
    "number": "{:,.1f}",
    "share": "{:.1%}",
    "change": "{:+.1%}",
    "small_change": "{:+.2%}",
}
_SMALL_CHANGE = 0.02


def written(value: float | None, unit: str, minus: str = MINUS) -> str:
    """`points` is a difference of two shares."""
    if value is None:
        return BLANK
    text = f"{100 * value:+.1f} pts" if unit == "points" else _FORMATS[unit].format(value)
    is_zero = not text.strip("+-$0.,% pts")
    return text.lstrip("+-") if is_zero else text.replace("-", minus)


def estimate(row: Mapping[str, Any], minus: str = "-") -> str:
    """A headline's number; empty where it has none. Not every terminal has a minus sign."""
    return _of_headline(row, "estimate", minus)


def interval(row: Mapping[str, Any], minus: str = "-") -> str:
    """A headline's interval or range; empty where it has none."""
    return " to ".join(filter(None, (_of_headline(row, end, minus) for end in ("low", "high"))))


def _of_headline(row: Mapping[str, Any], name: str, minus: str) -> str:
    if row[name] is None:
        return ""
    size = max(abs(row[each] or 0) for each in ("estimate", "low", "high"))
    units = {"days": "count", "change": "small_change" if size < _SMALL_CHANGE else "change"}
    return written(row[name], units.get(row["unit"], row["unit"]), minus)
