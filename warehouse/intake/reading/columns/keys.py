"""Which columns of a file of deeds tell one home, or one deed, from another."""

import re
from collections.abc import Mapping, Sequence

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.aliases import ranks, squeeze
from mansard.warehouse.database import Connection, records
from mansard.warehouse.intake.reading.columns.headers import label
from mansard.warehouse.intake.reading.columns.hints import is_postal, option
from mansard.warehouse.intake.reading.table import Columns, Table

# The parts of a key, in the order in which they are joined, and the sets that are enough for one.
_PARCEL_PARTS = {
    "town": "town|city|municipality|muni?code",
    "borough": "boro(ugh)?(code)?",
    "ward": "ward",
    "subdivision": "subdivision",
    "section": "section",
    "map": "(tax)?map",
    "block": "(tax)?(block|blk)|square",
    "suffix": "(block)?suffix",
    "lot": "(tax)?lot",
    "qualifier": "qualifier|sublot|lotsuffix",
    "unit": "unit|apt|apartment",
}
_COMPOUNDS = {
    "parcel_id": (
        (_PARCEL_PARTS, [{"block", "lot"}, {"map", "lot"}]),
        ({"major": "major", "minor": "minor"}, [{"major", "minor"}]),
    ),
    "book_page": (
        (
            {
                "book": "(deed|or|sale|record(er|ing)?)?(book|liber|volume|vol)",
                "page": "(deed|or|sale|record(er|ing)?)?(page|pg)",
            },
            [{"book", "page"}],
        ),
    ),
}
# These headers name a parcel in some counties, and a sale in others.
_VAGUE = r"(universal)?prop(erty)?(id|key|number|num|no)|pid|account\w*"
_MIN_RESALES, _MAX_ROWS_PER_RESALE = 5, 50
# A value with more sales than one home can have is crowded. A parcel's column has few such rows.
_MAX_SALES_OF_A_HOME, _MIN_ROWS_PER_CROWDED_ROW = 20, 10


def complete(
    table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]
) -> list[Columns]:
    """Add the fields that span several columns. Returns rivals: other candidates for parcel_id.

    An empty tuple among the rivals means the address.
    """
    for name in ("parcel_id", "book_page"):
        if name not in (*columns, *mapping) and (parts := _compound(table, name)):
            columns[name] = parts
    key = columns.get("parcel_id", ())
    if len(key) == 1 and is_postal(table.headers[key[0]]):
        raise FileRefused(
            f"has postal codes in {table.headers[key[0]]!r}, which cannot tell homes apart. Name "
            "the parcel's columns, as in --map parcel_id=Block+Lot, or --map address=HEADER."
        )
    if "parcel_id" in mapping or len(key) != 1:
        return []
    named = sorted(
        (rank, column)
        for column, header in enumerate(table.headers)
        if (rank := ranks(header, "deeds").get("parcel_id")) is not None and column != key[0]
    )
    rivals: list[Columns] = [(column,) for _, column in named if any(table.values(column))]
    rivals += filter(None, [_compound(table, "parcel_id")])
    return [*rivals, ()] if "address" in columns and _is_vague(table, key) else rivals


def choose(
    connection: Connection,
    table: Table,
    columns: dict[str, Columns],
    rivals: Sequence[Columns],
    notes: list[str],
) -> None:
    """Replace a parcel column that never repeats by a rival, which `raw` has as raw_rival_N."""
    key = columns.get("parcel_id", ())
    is_vague = _is_vague(table, key)
    if not (rivals or is_vague) or _repeats(connection, "raw_parcel_id")["n_resold"]:
        return
    for number, rival in enumerate(rivals):
        found = _repeats(connection, f"raw_rival_{number}" if rival else "raw_address")
        is_named = len(rival) == 1 and not _is_vague(table, rival)
        enough = max(_MIN_RESALES, found["n_rows"] / _MAX_ROWS_PER_RESALE)
        has_resales = found["n_years"] > 1 and found["n_resold"] >= enough
        tells_homes_apart = found["n_crowded"] < found["n_rows"] / _MIN_ROWS_PER_CROWDED_ROW
        if tells_homes_apart and (has_resales or (is_vague and is_named)):
            cell = f"raw_rival_{number}" if rival else "NULL"
            connection.execute(f"UPDATE raw_rows SET raw_parcel_id = {cell}")
            columns["parcel_id"] = rival
            if not rival:
                del columns["parcel_id"]
            notes.append(
                f"{label(table.headers, key)!r} never repeats, as a sale's number would not, so "
                f"homes are known by {label(table.headers, rival or columns['address'])!r}. To "
                f"read every export alike, give {option('parcel_id', label(table.headers, rival))}"
            )
            return
    if is_vague:
        notes.append(
            f"{label(table.headers, key)!r} never repeats. If it numbers sales rather than homes, "
            "name the home's column with --map parcel_id=HEADER"
        )


def _compound(table: Table, name: str) -> Columns:
    for parts, enough in _COMPOUNDS[name]:
        found = {
            part: column
            for part, pattern in parts.items()
            for column, header in reversed(list(enumerate(table.headers)))
            if re.fullmatch(rf"({pattern})(number|num|nbr|no|id)?", squeeze(header))
        }
        if any(needed <= set(found) for needed in enough):
            return tuple(found.values())
    return ()


def _is_vague(table: Table, columns: Columns) -> bool:
    return len(columns) == 1 and bool(re.fullmatch(_VAGUE, squeeze(table.headers[columns[0]])))


def _repeats(connection: Connection, column: str) -> dict[str, int]:
    """Count filled rows, values sold on several days, rows of crowded values, and years of sale."""
    return records(
        connection,
        rf"""SELECT
            coalesce(sum(n), 0) AS n_rows,
            count(*) FILTER (has_two_days) AS n_resold,
            coalesce(sum(n) FILTER (n > {_MAX_SALES_OF_A_HOME}), 0) AS n_crowded,
            (SELECT count(DISTINCT regexp_extract(raw_sale_date, '(19|20)\d\d|\d\d$')) FROM raw)
                AS n_years
        FROM (
            SELECT count(*) AS n, min(raw_sale_date) <> max(raw_sale_date) AS has_two_days
            FROM raw WHERE {column} IS NOT NULL GROUP BY {column}
        )""",
    )[0]
