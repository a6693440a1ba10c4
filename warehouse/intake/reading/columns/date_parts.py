"""The date of a sale that stands in two or three columns."""

import re
from collections.abc import Mapping

from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.columns.headers import label
from mansard.warehouse.intake.reading.columns.hints import option
from mansard.warehouse.intake.reading.table import Columns, Table

_SOLD = "(sold|sld|sales?|closed?|closing|coe|settle(d|ment)?|transfer|deed|date|of|number)*"
_PARTS = {
    "year|yr|yyyy": r"(19|20)\d\d(\.0)?",
    "month|mo|mon|mth|mnth|mm": r"(0?[1-9]|1[0-2])(\.0)?|[A-Za-z]{3,9}\.?",
    "day|dd": r"[0-3]?\d(\.0)?",
}


def join(
    table: Table,
    columns: dict[str, Columns],
    field: str,
    mapping: Mapping[str, str],
    notes: list[str],
) -> str | None:
    """Read the field from a year, a month and any day, if no column holds a whole date.

    If the headers alone gave the year's column as the field, returns SQL for the date cut to its
    year. Records are identified by that, since the same sales may have been loaded by year before.
    """
    year, month, day = (_find(table, word, pattern) for word, pattern in _PARTS.items())
    named = columns.get(field, ())
    if not (year and month and named in ((), year, month)):
        return None
    if field in mapping:
        if named:
            hint = option(field, label(table.headers, year + month))
            notes.append(f"To date sales by month, give {hint}")
        return None
    columns[field] = year + month + day
    return f"date_trunc('year', {field})::DATE" if named == year else None


def _find(table: Table, word: str, pattern: str) -> Columns:
    for column, header in enumerate(table.headers):
        if re.fullmatch(f"{_SOLD}({word}){_SOLD}", squeeze(header)):
            values = table.filled(column)
            if values and samples.mostly(pattern, values):
                return (column,)
    return ()
