"""Dates as people write them."""

import calendar
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

from mansard.schemas.errors import FileRefused

_MAX_TYPOS = 2
_MIN_DATES_PER_TYPO = 10
_YEARS_AHEAD_FOR_TWO_DIGITS = 5
_MONTH_NAMES = [name.lower() for name in calendar.month_name]
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_TIME = re.compile(
    r"(?:,?\s+(?:at\s+)?|t)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?\.?m?\.?"
    rf"\s*(?:({'|'.join(_ZONES)})|([-+])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_THREE_NUMBERS = re.compile(r"'?(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)(?!\d)")
_QUARTER = re.compile(r"(\d{4})\W*q([1-4])|(?:q([1-4])|([1-4])q)\W*(\d{4})")


@dataclass(frozen=True, slots=True)
class Moment:
    """A time as it was written, its offset from UTC, and how precise it is."""

    local: datetime
    precision: str = "day"
    offset: timedelta = timedelta()

    @property
    def utc(self) -> datetime:
        """The time in UTC; one without a zone is taken as it is."""
        return self.local - self.offset


def day_first_columns(
    columns: Mapping[str, Iterable[str]], setting: str, headers: Mapping[str, str]
) -> dict[str, bool]:
    """Whether each column puts the day first, by its own values or else by the file's others."""
    if setting != "auto":
        return dict.fromkeys(columns, setting == "day_first")
    evidence = {name: _evidence(values, headers[name]) for name, values in columns.items()}
    orders = {order for order, _ in evidence.values() if order is not None}
    decided = {}
    for name, (order, doubtful) in evidence.items():
        if order is None and doubtful and len(orders) != 1:
            raise FileRefused(
                f"has dates like {doubtful} in {headers[name]!r}, and none shows whether the day "
                "or the month comes first. Say which with --set ingest.date_order=month_first "
                "or =day_first."
            )
        decided[name] = orders == {True} if order is None else order
    return decided


@lru_cache(maxsize=50_000)
def parse_date(text: str, day_first: bool = False) -> Moment | None:
    """The moment that the text names, or None."""
    try:
        if len(text) >= 10 and text[4] == text[7] == "-" and text[-1] in "0123456789Z":
            try:
                moment = datetime.fromisoformat(text)
            except ValueError:
                return _parse(text, day_first)
            return Moment(moment.replace(tzinfo=None), "day", moment.utcoffset() or timedelta())
        return _parse(text, day_first)
    except (ValueError, OverflowError):
        return None


def _evidence(values: Iterable[str], header: str) -> tuple[bool | None, str | None]:
    """Whether the values prove that the day is first (None: no proof), and an ambiguous value."""
    n_proofs: Counter[bool] = Counter()
    proofs: dict[bool, str] = {}
    doubtful = None
    for value in values:
        if match := _THREE_NUMBERS.match(_WEEKDAY.sub("", value.lower())):
            first, second = int(match[1]), int(match[2])
            if 1 <= min(first, second) <= 12 < max(first, second) <= 31:
                n_proofs[first > 12] += 1
                proofs.setdefault(first > 12, value)
            elif first != second and 1 <= min(first, second) <= max(first, second) <= 12:
                doubtful = value
    few, many = sorted((n_proofs[True], n_proofs[False]))
    # A few dates in the other order are typos, and become unreadable. More mean mixed orders.
    if few and (few > _MAX_TYPOS or many < _MIN_DATES_PER_TYPO * few):
        raise FileRefused(
            f"mixes day-first dates ({proofs[True]}) and month-first ones ({proofs[False]}) "
            f"in {header!r}. Export it with one order, or choose one with ingest.date_order."
        )
    return (n_proofs[True] == many if many else None), doubtful


def _parse(text: str, day_first: bool) -> Moment | None:
    text = _WEEKDAY.sub("", text.lower().lstrip("'"))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return Moment(_SPREADSHEET_EPOCH + timedelta(days=float(text.replace(",", "."))))
    if quarter := _QUARTER.fullmatch(text):
        number = int(quarter[2] or quarter[3] or quarter[4])
        return Moment(datetime(int(quarter[1] or quarter[5]), 3 * number - 2, 1), "quarter")
    clock = _TIME.search(text)
    parts = _parts(text[: clock.start()] if clock else text, day_first)
    if parts is None:
        return None
    year, month, day = (*parts, 1, 1)[:3]
    start = datetime(year, month, day)
    precision = ("year", "month", "day")[len(parts) - 1]
    return _at_time(start, clock) if clock else Moment(start, precision)


def _parts(text: str, day_first: bool) -> tuple[int, ...] | None:
    """Year, month and day, as far as they are given."""
    if re.fullmatch(r"(19|20)\d\d(\d\d){0,2}(\.0)?", text):
        digits = text.removesuffix(".0")
        return tuple(int(part) for part in (digits[:4], digits[4:6], digits[6:]) if part)
    # Drop ordinal endings, and the ".0" of a year and month exported as floats ("2024.0 7.0").
    text = re.sub(r"(?<=\d)(st|nd|rd|th|\.0)\b", "", text)
    tokens = re.findall(r"\d+|[^\W\d]+", text)
    numbers = [token for token in tokens if token.isdigit()]
    words = [token for token in tokens if not token.isdigit()]
    if numbers and len(numbers[0]) == 4:
        year, rest = numbers[0], numbers[1:]
    elif numbers and len(numbers[-1]) in (2, 4):
        year, rest = numbers[-1], numbers[:-1]
        rest = rest[::-1] if day_first else rest
    else:
        return None
    named = [i for i, name in enumerate(_MONTH_NAMES) if words and name.startswith(words[0])]
    if words and (len(words) > 1 or len(words[0]) < 3 or not named):
        return None
    month_and_day = named + [int(number) for number in rest]
    # "Feb-07" and "3/15" may be a month of a year or a day of a month.
    if not 1 <= len(month_and_day) <= 2 or (len(month_and_day) == 1 and len(year) == 2):
        return None
    return (_full_year(year), *month_and_day)


def _full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    horizon = date.today().year + _YEARS_AHEAD_FOR_TWO_DIGITS
    return horizon - (horizon - int(digits)) % 100


def _at_time(day: datetime, clock: re.Match[str]) -> Moment:
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = timedelta(hours=_ZONES.get(zone, 0))
    if sign:
        offset = timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0)) * int(f"{sign}1")
    seconds = timedelta(seconds=float((second or "0").replace(",", ".")))
    return Moment(day.replace(hour=hours, minute=int(minute)) + seconds, "day", offset)
