"""The table `raw` of text into typed values.

A column has few distinct values next to its rows, so each distinct one is parsed once, in
Python, and DuckDB joins the results back.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.kinds import LISTINGS, Field
from mansard.warehouse.database import Connection
from mansard.warehouse.intake.reading.table import Reading
from mansard.warehouse.intake.reading.values import details
from mansard.warehouse.intake.reading.values.codes import Code
from mansard.warehouse.intake.reading.values.dates import day_first_columns, parse_date
from mansard.warehouse.intake.reading.values.numbers import parse_numbers
from mansard.warehouse.intake.reading.values.words import parse_postal_code

_NUMERIC = ("money", "number", "integer", "share")
_COORDINATES = {"latitude": 90, "longitude": 180}
_CONCESSIONS = LISTINGS["concessions"]
_VALUES_THAT_SHOW_THE_MARK = 1_000
_MIN_RATE_WITH_IMPLIED_DECIMALS = 100
_MAX_MEDIAN_RATE = 20
_MAX_YEARS_AHEAD, _MAX_LICENSE_YEARS_AHEAD = 1, 10
# Dates are parsed in batches to bound memory, since every row may have a timestamp of its own.
_AT_ONCE = 100_000
# Spreadsheets write an unknown date as their day zero, in 1899 or 1900.
_EARLIEST = datetime(1901, 1, 1)
# An id that a spreadsheet has rounded to 1.23E+11 no longer identifies anything.
_ID = r"""CASE
    WHEN contains({0}, '+') AND regexp_full_match({0}, '\d([.,]\d+)?[eE]\+\d+') THEN NULL
    WHEN starts_with({0}, '=') OR starts_with({0}, '''') OR ends_with({0}, '.0')
        THEN regexp_replace({0}, '^="(.*)"$|^''(\d.*)$|^(\d+)\.0$', '\1\2\3')
    WHEN contains({0}, ',') AND regexp_full_match({0}, '\d\d?\d?(,\d\d\d)+')
        THEN replace({0}, ',', '')
    ELSE {0} END"""


@dataclass
class Parsed:
    """SQL for each field's value, date's precision and code's meaning, and the joins it needs."""

    values: dict[str, str] = field(default_factory=dict)
    precisions: dict[str, str] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)
    joins: list[str] = field(default_factory=list)


def parse_columns(
    connection: Connection,
    fields: list[Field],
    headers: Mapping[str, str],
    codes: Mapping[str, Sequence[Code]],
    reading: Reading,
) -> Parsed:
    """Register a lookup for each field of `raw` that needs parsing."""
    parsed, distinct = Parsed(), {}
    for each in fields:
        raw = f"raw_{each.name}"
        if each.name in codes:
            _decode(connection, each, codes[each.name], parsed)
        elif each.name in details.PARSERS:
            _read_detail(connection, each, raw, parsed)
        elif each.name in _COORDINATES:
            parsed.values[each.name] = details.degrees(raw, _COORDINATES[each.name])
        elif each.type in ("text", "id"):
            parsed.values[each.name] = _ID.format(raw) if each.type == "id" else raw
        else:
            distinct[each] = distinct_values(connection, raw)

    # A column headed "Concessions" may mix yes and no with amounts, and then gives both fields.
    columns = {each.name: each.name for each in distinct}
    if "concessions" in headers and "is_with_concessions" not in headers:
        _read_detail(connection, LISTINGS["is_with_concessions"], "raw_concessions", parsed)
    if "is_with_concessions" in headers and "concessions" not in headers:
        columns["concessions"] = "is_with_concessions"
        headers = {**headers, "concessions": headers["is_with_concessions"]}
        texts = distinct_values(connection, "raw_is_with_concessions")
        distinct[_CONCESSIONS] = texts.filter(texts.str.contains(r"^\$|\d[.,]?\d\d"))

    numeric = {each: values for each, values in distinct.items() if each.type in _NUMERIC}
    numbers = _numbers(numeric, reading.settings.decimal_mark, headers)
    for each in numbers:
        if not each.required and each.valid and each.valid[0] > 0:
            _blank_zeros(connection, each, distinct[each].filter(numbers[each] == 0))
        if each.is_interest and (places := _implied_decimals(numbers[each])):
            numbers[each] = numbers[each] / 10**places
            reading.notes.append(f"{headers[each.name]} is read with {places} implied decimal(s).")
    dated = {f.name: v for f, v in distinct.items() if f.type in ("date", "timestamp")}
    day_first = day_first_columns(dated, reading.settings.date_order, headers)
    if swapped := [headers[name] for name, is_day_first in day_first.items() if is_day_first]:
        reading.notes.append(f"Dates are read day first in {', '.join(swapped)}.")

    for each, texts in distinct.items():
        if each.type in _NUMERIC:
            lookup = _within_range(numbers[each].alias("value"), each)
        elif each.name in dated:
            starts = range(0, len(texts) + 1, _AT_ONCE)
            parts = (texts.slice(start, _AT_ONCE) for start in starts)
            lookup = pl.concat(_dates(part, each, day_first[each.name]) for part in parts)
            parsed.precisions[each.name] = f"lookup_{each.name}.precision"
        else:
            lookup = pl.Series("value", map(parse_postal_code, texts), pl.String).to_frame()
        _join(connection, each.name, f"raw_{columns[each.name]}", lookup, texts, parsed)
    return parsed


def distinct_values(connection: Connection, column: str) -> pl.Series:
    """The texts that a column of `raw` holds in its proper rows."""
    return connection.execute(f"""
        SELECT DISTINCT {column} FROM raw
        WHERE {column} IS NOT NULL AND NOT (is_malformed OR is_total)
        ORDER BY 1""").pl()[column]


def _join(
    connection: Connection,
    name: str,
    raw: str,
    lookup: pl.DataFrame,
    texts: pl.Series,
    parsed: Parsed,
) -> None:
    """Give a field the lookup's value for each of the texts of a column of `raw`."""
    connection.register(f"lookup_{name}", lookup.with_columns(text=texts).to_arrow())
    parsed.values[name] = f"lookup_{name}.value"
    parsed.joins.append(f"LEFT JOIN lookup_{name} ON lookup_{name}.text = {raw}")


def _blank_zeros(connection: Connection, target: Field, zeros: pl.Series) -> None:
    """Where a value cannot be zero, a zero says "unknown" as a blank does, and is no fault."""
    if len(zeros):
        raw = f"raw_{target.name}"
        connection.execute(
            f"UPDATE raw_rows SET {raw} = NULL WHERE list_contains(?, {raw})", [zeros.to_list()]
        )


def _read_detail(connection: Connection, target: Field, raw: str, parsed: Parsed) -> None:
    texts = distinct_values(connection, raw)
    values = map(details.PARSERS[target.name], texts)
    if target.type in _NUMERIC:
        lookup = _within_range(pl.Series("value", values, pl.Float64), target)
    else:
        dtype = pl.String if target.type == "text" else pl.Boolean
        lookup = pl.Series("value", values, dtype).to_frame()
    _join(connection, target.name, raw, lookup, texts, parsed)


def _numbers(
    columns: Mapping[Field, pl.Series], mark: str, headers: Mapping[str, str]
) -> dict[Field, pl.Series]:
    """Details follow the other columns' decimal mark. They never sway it, or refuse a file."""
    main = {each: values for each, values in columns.items() if not each.is_detail}
    numbers = parse_numbers(main, mark, headers)
    if rest := {each: values for each, values in columns.items() if each.is_detail}:
        shown = {each: values.head(_VALUES_THAT_SHOW_THE_MARK) for each, values in main.items()}
        try:
            return parse_numbers(shown | rest, mark, headers) | numbers
        except FileRefused:
            return parse_numbers(rest, "point", headers) | numbers
    return numbers


def _decode(connection: Connection, target: Field, codes: Sequence[Code], parsed: Parsed) -> None:
    """Join each code to its meaning. An unknown code is null, except in a text field.

    A text field with `keeps_words` keeps even its known words, unless they were translated.
    """
    name, raw, is_text = f"lookup_{target.name}", f"raw_{target.name}", target.type == "text"
    keeps_words = is_text and target.keeps_words
    rows = [(code.text, code.meaning) for code in codes if code.is_translated or not keeps_words]
    if is_text and not rows:
        parsed.values[target.name] = raw
        return
    lookup = pl.DataFrame(rows, {"text": pl.String, "value": pl.String}, orient="row")
    connection.register(name, lookup.to_arrow())
    parsed.joins.append(f"LEFT JOIN {name} ON {name}.text = {raw}")
    parsed.meanings[target.name] = f"{name}.value"
    parsed.values[target.name] = {
        "text": f"coalesce({name}.value, {raw})",
        "boolean": f"({name}.value IN ('yes', 'lender_resale'))",
    }.get(target.type, f"{name}.value")


def _implied_decimals(rates: pl.Series) -> int:
    """How many decimals are implied in rates written as large whole numbers: 2 in 625 for 6.25."""
    given = rates.filter(rates > 0).to_numpy()
    if not len(given) or (given % 1).any() or np.median(given) < _MIN_RATE_WITH_IMPLIED_DECIMALS:
        return 0
    return int(np.ceil(np.log10(np.median(given) / _MAX_MEDIAN_RATE)))


def _within_range(numbers: pl.Series, target: Field) -> pl.DataFrame:
    low, high = target.valid or (-1e300, 1e300)
    value: pl.Expr = pl.when(pl.col("value").is_between(low, high)).then(pl.col("value"))
    if target.type == "integer":
        value = value.round().cast(pl.Int64)
    return numbers.to_frame().select(value)


def _dates(texts: pl.Series, target: Field, day_first: bool) -> pl.DataFrame:
    years = _MAX_LICENSE_YEARS_AHEAD if target.name == "license_end_date" else _MAX_YEARS_AHEAD
    horizon = datetime.combine(date.today(), datetime.min.time()) + timedelta(366 * years)
    moments = [parse_date(text, day_first) for text in texts]
    known = [m if m and _EARLIEST <= m.local <= horizon else None for m in moments]
    is_day = target.type == "date"
    times = pl.Series(
        [m and (m.local if is_day else m.utc) for m in known], dtype=pl.Datetime("us")
    )
    return pl.DataFrame(
        {
            "value": times.dt.date() if is_day else times,
            "precision": pl.Series([m and m.precision for m in known], dtype=pl.String),
        }
    )
