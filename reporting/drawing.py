"""The geometry of a line chart with bands. The template draws it as SVG, which needs no script."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from mansard.reporting.words import period_name
from mansard.schemas.units import written

WIDTH, HEIGHT = 380, 220
LEFT, RIGHT, TOP, BOTTOM = 52, 364, 8, 196
MAX_MARKED_POINTS = 12


class Point(NamedTuple):
    """A row of a chart's query, less its market."""

    series: str
    x: Any
    y: float | None
    low: float | None
    high: float | None


class Series(NamedTuple):
    """A label, and SVG path data."""

    label: str
    line: str
    band: str
    marks: str


@dataclass(frozen=True)
class Drawing:
    """Ticks are pairs of a position and its label. `is_cut` says that a band leaves the frame.

    `readings` has a position across the chart for each x, and its values in words, ended by `|`.
    """

    series: list[Series]
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]
    rule: int | None
    is_cut: bool
    readings: str


def draw(points: Sequence[Point], x_unit: str, y_unit: str, rule: float | None) -> Drawing:
    """`points` are sorted by series and x. `rule` is a level to mark, such as no change."""
    xs = [_number(point.x) for point in points]
    levels = [point.y for point in points if point.y is not None] + ([] if rule is None else [rule])
    ends = levels + [end for point in points for end in point[3:] if end is not None]
    # One wild interval must not flatten every line.
    reach = 1.5 * (max(levels) - min(levels)) or math.inf
    low, high = max(min(ends), min(levels) - reach), min(max(ends), max(levels) + reach)
    x_ticks, y_ticks = _ticks(min(xs), max(xs), x_unit), _ticks(low, high, y_unit)
    across = _scale(min(xs), max(xs), LEFT + 4, RIGHT)
    up = _scale(y_ticks[0][0], y_ticks[-1][0], BOTTOM, TOP)
    series = [
        _series(label, list(own), across, up, x_unit == "date")
        for label, own in groupby(points, lambda point: point.series)
    ]
    return Drawing(
        series,
        [(round(across(x)), text) for x, text in x_ticks if min(xs) - 1e-9 <= x <= max(xs) + 1e-9],
        [(round(up(y)), text) for y, text in y_ticks],
        None if rule is None else round(up(rule)),
        min(ends) < y_ticks[0][0] - 1e-9 or max(ends) > y_ticks[-1][0] + 1e-9,
        "".join(
            f"{round(across(_number(x)))} {text}|" for x, text in _readings(points, x_unit, y_unit)
        ),
    )


def _readings(points: Sequence[Point], x_unit: str, y_unit: str) -> list[tuple[Any, str]]:
    has_several = points[0].series != points[-1].series
    lines = defaultdict(list)
    for point in points:
        spread = "" if None in point[3:] else " to ".join(written(end, y_unit) for end in point[3:])
        bracketed = f" ({spread})" if spread else ""
        value = spread if point.y is None else written(point.y, y_unit) + bracketed
        lines[point.x].append(f"{point.series}: {value}" if has_several else value)
    if x_unit != "date":
        return [(x, "\n".join([written(x, x_unit), *lines[x]])) for x in sorted(lines)]
    months = {x.month for x in lines}
    is_quarterly = months <= {1, 4, 7, 10} and "quarter" in points[0].series
    frequency = "year" if months == {1} else "quarter" if is_quarterly else "month"
    return [(x, "\n".join([period_name(frequency, x), *lines[x]])) for x in sorted(lines)]


def _number(x: Any) -> float:
    return x.year + (x.month - 1) / 12 if isinstance(x, date) else float(x)


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    def position(value: float) -> float:
        share = (value - low) / (high - low) if high > low else 0.5
        return start + min(max(share, 0.0), 1.0) * (end - start)

    return position


def _series(
    label: str,
    points: list[Point],
    across: Callable[[float], float],
    up: Callable[[float], float],
    is_regular: bool,
) -> Series:
    """A line over time breaks where periods are missing."""
    gaps = [_number(b.x) - _number(a.x) for a, b in pairwise(points)]
    longest = 1.5 * min(gaps) if gaps and is_regular else math.inf
    stretches = [[points[0]]]
    for gap, point in zip(gaps, points[1:], strict=True):
        if gap > longest:
            stretches.append([])
        stretches[-1].append(point)

    def at(point: Point, value: float | None) -> list[str]:
        return [] if value is None else [f"{across(_number(point.x)):.4g} {up(value):.4g}"]

    line = band = marks = ""
    for stretch in stretches:
        middle = [xy for point in stretch for xy in at(point, point.y)]
        ranged = [point for point in stretch if None not in point[3:]]
        edge = [xy for point in ranged for xy in at(point, point.low)]
        edge += [xy for point in ranged[::-1] for xy in at(point, point.high)]
        line += f"M{' '.join(middle)}" if middle else ""
        band += f"M{' '.join(edge)}z" if edge else ""
        if len(points) <= MAX_MARKED_POINTS or len(stretch) == 1:
            marks += "".join(f"M{xy}h0" for xy in middle)
    return Series(label, line, band, marks)


def _ticks(low: float, high: float, unit: str) -> list[tuple[float, str]]:
    """Round values that enclose the range, with their labels."""
    rough = max(high - low, abs(high) * 1e-3 * (unit != "date"), 1e-4) / 5
    if unit == "date" and rough <= 0.5:
        step = next(months for months in (1, 2, 3, 6) if months / 12 >= rough) / 12
    else:
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= rough)
    first = math.floor(low / step + 1e-9)
    values = [k * step for k in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]
    return [(value, _label(value, step, unit)) for value in values]


def _label(value: float, step: float, unit: str) -> str:
    if unit == "date":
        year, month = divmod(round(12 * value), 12)
        return f"{year}" if step >= 1 else f"{year}-{month + 1:02d}"
    if unit == "dollars":
        size, letter = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k")
        return f"${value / size:.4g}{letter if value else ''}"
    if unit in ("share", "change"):
        sign = "+" if unit == "change" and value != 0 else ""
        return f"{100 * value:{sign}.4g}%"
    return f"{value:,.6g}"
