"""What a column's first values could be, by themselves and beside the other columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median

from mansard.schemas.inputs.kinds import Field
from mansard.warehouse.intake.reading.table import Columns, Table
from mansard.warehouse.intake.reading.values.dates import Moment, parse_date
from mansard.warehouse.intake.reading.values.words import parse_status

_NUMBER = re.compile(r"\D{0,4}?(-?\d[\d,. ]*?)([eE][-+]?\d\d?)?\s*([%kK]?)\D{0,5}")
_GROUPING = re.compile(r"[,. ](?=\d{3}(?!\d))(?<!^0.)")
_DATES_IN_ORDER = ("list_date", "contract_date", "close_date")
MIN_SHARE_FITTING = 0.8
MIN_MEDIAN_PRICE, MAX_MEDIAN_PRICE = 10_000, 1e8
_MAX_PRICES_PER_ROUND_ONE = 3
_MAX_RATIO_OF_PRICES = 1.5
_MIN_PAIRS_OF_A_COPY, _MIN_SHARE_COPIED = 10, 0.95
_SLACK_DAYS = 7
# Each price of a listing, and the one that it is compared with.
_COMPARED = {
    "list_price": "close_price",
    "close_price": "list_price",
    "original_list_price": "list_price",
}


def mostly(pattern: str, values: Sequence[str]) -> bool:
    """Whether enough of the values match."""
    n_matching = sum(bool(re.fullmatch(pattern, each)) for each in values)
    return n_matching >= MIN_SHARE_FITTING * len(values)


def numbers(values: Sequence[str]) -> list[float]:
    """Those of the values that are numbers, roughly: enough to tell their size."""
    found = (_NUMBER.fullmatch(" ".join(each.split())) for each in values)
    plain = [
        (m[1] if m[2] else _GROUPING.sub("", m[1]), m[2] or "", m[3].lower()) for m in found if m
    ]
    return [
        float(text.replace(",", ".") + power) * {"%": 0.01, "k": 1_000}.get(unit, 1)
        for text, power, unit in plain
        if re.fullmatch(r"-?\d+([.,]\d*)?", text)
    ]


def are_days(values: Sequence[str]) -> bool:
    """Whether most values are dates with a day. Five digits do not count: they may be anything."""
    moments = [parse_date(each) or parse_date(each, True) for each in values if len(each) > 5]
    days = [m for m in moments if m and m.precision == "day" and _is_recent(m)]
    return len(days) >= MIN_SHARE_FITTING * len(values)


def _is_recent(moment: Moment | None) -> bool:
    return moment is not None and 1900 < moment.local.year < 2100


def fits(table: Table, column: int, field: Field, *, is_named: bool = False) -> bool:
    """Whether the column's first values could be the field's.

    Prices are told from ids by being round, unless the header `is_named` like the field.
    """
    values = table.filled(column)
    if not values or field.type not in ("id", "date", "money", "number", "integer", "share"):
        return bool(values)
    if field.type == "id":
        # Short ids are probably row numbers, which would collide with those of the next export.
        return sum(bool(re.fullmatch(r"\S{5,}", each)) for each in values) >= len(values) / 2
    if field.type == "date":
        is_month = all(
            re.search(r"\D|^\d{6}$", each) and _is_recent(parse_date(each)) for each in values
        )
        is_year = field.required and all(re.fullmatch(r"(19|20)\d\d", each) for each in values)
        return are_days(values) or is_month or is_year
    found = numbers(values)
    if len(found) < MIN_SHARE_FITTING * len(values) or are_days(values):
        return False
    if field.type == "money":
        paid = [each for each in found if each] or [0]
        is_round = sum(each % 10 == 0 for each in paid) >= len(paid) / _MAX_PRICES_PER_ROUND_ONE
        return MIN_MEDIAN_PRICE <= median(paid) < MAX_MEDIAN_PRICE and (is_round or is_named)
    low, high = field.valid or (-1e300, 1e300)
    return low <= median(found) <= high


def agrees(table: Table, column: int, name: str, columns: Mapping[str, Columns]) -> bool:
    """Whether a column, read as this field of a listing, fits the other fields in half the sales.

    Prices are of one size, dates are in order, and the days on market end by the closing.
    """
    if name not in (*_COMPARED, *_DATES_IN_ORDER, "days_on_market"):
        return True
    own = {field: each[0] for field, each in columns.items() if len(each) == 1} | {name: column}
    cells = {field: table.values(position) for field, position in own.items()}
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    sales = [row for row in rows if row.get("close_price", True)]
    for day_first in (False, True):
        verdicts = [_is_consistent(row, name, day_first) for row in sales]
        if verdicts.count(True) >= verdicts.count(False):
            return True
    return False


def price_pairs(
    table: Table, column: int, name: str, columns: Mapping[str, Columns]
) -> list[list[float]]:
    """The column's prices, read as this field, each with the row's other price."""
    if _COMPARED.get(name) not in columns:
        return []
    cells = zip(table.values(column), table.values(columns[_COMPARED[name]][0]), strict=True)
    return [pair for pair in map(numbers, cells) if len(pair) == 2 and all(pair)]


def is_copy(table: Table, column: int, name: str, columns: Mapping[str, Columns]) -> bool:
    """Whether the column only repeats the other price, as no true one does in many sales."""
    pairs = price_pairs(table, column, name, columns) if name != "original_list_price" else []
    n_same = sum(a == b for a, b in pairs)
    return len(pairs) >= _MIN_PAIRS_OF_A_COPY and n_same > _MIN_SHARE_COPIED * len(pairs)


def precedes(table: Table, column: int, other: int) -> bool:
    """Whether the column's dates are mostly on or before the other's."""
    cells = list(zip(table.values(column), table.values(other), strict=True))
    for day_first in (False, True):
        days = [(parse_date(a, day_first), parse_date(b, day_first)) for a, b in cells]
        verdicts = [a.local.date() <= b.local.date() for a, b in days if a and b]
        if len(verdicts) > 0 and sum(verdicts) >= MIN_SHARE_FITTING * len(verdicts):
            return True
    return False


def sold(table: Table, columns: Mapping[str, Columns]) -> Table:
    """The table with only the listings that have closed, by their status or else their date."""
    blank = [""] * len(table.sample)
    statuses, dates = (
        table.values(columns[name][0]) if name in columns else blank
        for name in ("status", "close_date")
    )
    meanings = {status: parse_status(status) for status in set(statuses)}
    rows = [
        row
        for row, status, day in zip(table.sample, statuses, dates, strict=True)
        if meanings[status] == "closed" or (meanings[status] is None and parse_date(day))
    ]
    return replace(table, sample=rows)


def _is_consistent(row: Mapping[str, str], name: str, day_first: bool) -> bool | None:
    """Whether the field fits the rest of the row; None if there is nothing to compare it with."""
    if name in _COMPARED:
        prices = numbers([row[name], row.get(_COMPARED[name], "")])
        has_both = len(prices) == 2 and all(prices)
        return max(prices) <= _MAX_RATIO_OF_PRICES * min(prices) if has_both else None
    moments = {field: parse_date(row.get(field, ""), day_first) for field in _DATES_IN_ORDER}
    days = {
        field: m.local.toordinal() for field, m in moments.items() if m and m.precision == "day"
    }
    if name == "days_on_market" and {"list_date", "close_date"} <= set(days):
        counted = numbers([row[name]])
        return (
            counted[0] <= days["close_date"] - days["list_date"] + _SLACK_DAYS if counted else None
        )
    if name not in days or len(days) < 2:
        return None
    if name == "contract_date" and days[name] == days.get("list_date"):
        return False
    position = _DATES_IN_ORDER.index(name)
    return all(
        day <= days[name] if _DATES_IN_ORDER.index(field) < position else day >= days[name]
        for field, day in days.items()
    )
