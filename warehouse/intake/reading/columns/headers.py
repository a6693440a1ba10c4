"""Which column holds which field."""

import difflib
import re
from collections.abc import Mapping, Sequence

from mansard.schemas.errors import FileRefused, SettingsError
from mansard.schemas.inputs.aliases import marks_market_sales, ranks, squeeze
from mansard.schemas.inputs.kinds import Field, Kind
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.table import Cells, Columns, Table

# Deeds are refused if two differing columns name one of these. For other fields the first is read.
_CORE = (
    "parcel_id", "sale_date", "sale_price", "deed_id", "mortgage_amount", "is_foreclosure",
    "living_area", "year_built",
)  # fmt: skip
_MIN_VALUES_TO_DOUBT_A_HEADER = 3
_MIN_SALES_TO_DOUBT_A_COUNT = 10


def check_mapping(kind: Kind, mapping: Mapping[str, str]) -> None:
    """Refuse a mapping to a field that the kind does not have."""
    names = [field.name for field in kind.fields]
    for name in mapping:
        if name not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(names)}."
            raise SettingsError(f"--map {name}: {kind.name} have no such field. {hint}")


def count_fields(kind: Kind, mapping: Mapping[str, str], cells: Cells) -> int:
    """How many fields these cells would name as a header."""
    wanted = {
        squeeze(part): name
        for name, header in mapping.items()
        for part in (header, *header.split("+"))
        if squeeze(part)
    }
    named: set[str] = set()
    for cell in filter(None, cells):
        mapped = wanted.get(squeeze(cell[:200])) if wanted else None
        named.update([mapped] if mapped else sorted(ranks(cell, kind.name))[:1])
    return len(named)


def find_column(table: Table, header: str, option: str) -> int:
    """The column with this header, or at `#N` counting from 1."""
    for same in (str.strip, squeeze):
        found = [i for i, each in enumerate(table.headers) if same(each) == same(header) != ""]
        if found:
            return _break_tie(
                table, found, option.partition("=")[0] + ("=" if "=" in option else "")
            )
    if re.fullmatch(r"#\d+", header) and 1 <= int(header[1:]) <= len(table.headers):
        return int(header[1:]) - 1
    close = difflib.get_close_matches(header, table.headers, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Its columns are: {listed(table.headers)}."
    raise FileRefused(f"has no column {header!r} for {option}. {hint}")


def label(headers: Sequence[str], columns: Columns) -> str:
    """The headers of a field's columns, as --map takes them."""
    return "+".join(headers[column] for column in columns)


def match_headers(
    table: Table, kind: Kind, mapping: Mapping[str, str], notes: list[str]
) -> dict[str, Columns]:
    """Each field's columns. A field mapped to nothing is ignored."""
    columns = {name: _mapped(table, kind[name], text) for name, text in mapping.items() if text}
    # A column mapped to the market, or to one part of a key, remains free for another field.
    taken = {each[0] for name, each in columns.items() if name != "market" and len(each) == 1}
    named = [ranks(header, kind.name) for header in table.headers]
    for field in kind.fields:
        ranked = {
            column: fields[field.name]
            for column, fields in enumerate(named)
            if field.name in fields
            and column not in taken
            and not _is_system_name(table, column)
            and not (field.name == "street_suffix" and _is_of_an_instrument(table, column))
            and not (kind.name == "listings" and _is_misnamed(table, column, field))
            and not (field.name == "sale_validity" and _marks_invalid_sales(table, column))
        }
        if ranked and field.name not in mapping:
            best = [column for column, each in ranked.items() if each == min(ranked.values())]
            is_settled = field.type == "text" or (kind.name == "deeds" and field.name not in _CORE)
            option = None if is_settled else f"--map {field.name}="
            columns[field.name] = (_break_tie(table, best, option),)
            taken.update(columns[field.name])
    counts = () if "parcel_count" in mapping else columns.get("parcel_count", ())
    if counts and _counts_other_things(table.widened(), counts[0]):
        del columns["parcel_count"]
        notes.append(
            f"{label(table.headers, counts)!r} is over 1 in nearly every row, so it is not taken "
            "for the number of parcels in a sale."
        )
    return columns


def listed(headers: Sequence[str]) -> str:
    """The first of the headers, for a message."""
    names = [header[:40] for header in headers if header]
    return ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")


def _mapped(table: Table, field: Field, text: str) -> Columns:
    """The column with this header, or else those of `Block+Lot`."""
    is_whole = any(squeeze(header) == squeeze(text) for header in table.headers)
    parts = text.split("+") if field.type in ("id", "text", "date") and not is_whole else [text]
    return tuple(find_column(table, part.strip(), f"--map {field.name}={text}") for part in parts)


def _is_system_name(table: Table, column: int) -> bool:
    """RESO's MLSID names the MLS itself; many exports use it for the listing number."""
    return squeeze(table.headers[column]) in ("mlsid", "mls") and not any(
        re.search(r"\d{3}", value) for value in table.values(column)
    )


def _is_of_an_instrument(table: Table, column: int) -> bool:
    """INST_TYPE is a deed's type, though its letters also spell "in", "st" and "type"."""
    return squeeze(table.headers[column]).startswith("inst")


def _break_tie(table: Table, columns: list[int], option: str | None) -> int:
    """The first column with values. Where `option` is given, rivals must agree with it."""
    filled = [column for column in columns if any(table.values(column))] or columns
    if option and any(table.values(column) != table.values(filled[0]) for column in filled):
        rivals = " and ".join(f"{table.headers[i]!r} (column {i + 1})" for i in filled)
        joint = "" if option.endswith("=") else " "
        raise FileRefused(
            f"has {rivals}, which mean the same but differ. Choose one by its number, as in "
            f"{option}{joint}'#{filled[0] + 1}'."
        )
    return filled[0]


def _is_misnamed(table: Table, column: int, field: Field) -> bool:
    """Whether the header only seems to name a number: its values are words, or it is "A/C"."""
    if field.required or field.type not in ("number", "integer"):
        return False
    values = table.filled(column)
    has_words = len(values) >= _MIN_VALUES_TO_DOUBT_A_HEADER and not re.search(
        r"\d", "".join(values)
    )
    return has_words or table.headers[column].strip().lower() == "a/c"


def _marks_invalid_sales(table: Table, column: int) -> bool:
    """Whether it is headed as "Invalid Sale" is, which has the words "in", "valid" and "sale"."""
    meanings = map(VOCABULARIES["sale_validity"].read, set(table.filled(column)))
    return marks_market_sales(table.headers[column]) is False and "market" not in meanings


def _counts_other_things(table: Table, column: int) -> bool:
    """Whether a count of parcels is over one in nearly every sale, as a district's would be."""
    n_several = sum(count > 1 for count in samples.numbers(table.filled(column)))
    n_rows = len(table.sample)
    return n_rows >= _MIN_SALES_TO_DOUBT_A_COUNT and n_several > samples.MIN_SHARE_FITTING * n_rows
