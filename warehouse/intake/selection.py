"""Which of a file's columns are read, and the SQL that takes them out as text."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mansard import sql
from mansard.schemas.ddl import literal
from mansard.schemas.inputs.aliases import squeeze
from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.settings.project import Settings
from mansard.warehouse.intake.deliveries import Options
from mansard.warehouse.intake.reading.columns import (
    date_parts,
    headers,
    hints,
    keys,
    listing_columns,
    publishers,
)
from mansard.warehouse.intake.reading.formats.rows import DATA_CELL
from mansard.warehouse.intake.reading.table import BLANKS, Columns, Extract, Table

_WORTH_SUGGESTING = (
    "listing_id", "list_price", "close_price", "close_date", "list_date", "days_on_market",
)  # fmt: skip
_PRICES = ("list_price", "current_price", "close_price")


@dataclass(frozen=True)
class Filter:
    """One entry of a source's `keep` or `drop`."""

    setting: str
    columns: Columns
    values: list[str]
    keeps: bool


@dataclass(frozen=True)
class Selection:
    """The columns of each field, extra column and filter, and those that may be the parcel's."""

    fields: dict[str, Columns]
    extras: dict[str, int]
    filters: list[Filter]
    rivals: list[Columns]
    identifying: dict[str, str]
    """What fills the placeholders of the kind's file in sql/load/identify/."""


def select(
    table: Table, kind: Kind, options: Options, settings: Settings, notes: list[str]
) -> Selection:
    """Find the columns, or refuse a file that lacks one that is needed."""
    fields = headers.match_headers(table, kind, options.mapping)
    rivals, identifying = [], {}
    if kind.name in ("listings", "deeds", "aggregates"):
        publishers.refuse_known(table, fields)
    if kind.name == "deeds":
        rivals = keys.complete(table, fields, options.mapping)
        year = date_parts.join(table, fields, "sale_date", options.mapping, notes)
        identifying = {"sale_date": year or "sale_date"}
        if len(parts := fields.get("sale_date", ())) > 1 and "sale_date" not in options.mapping:
            notes.append(f"Sales are dated by {headers.label(table.headers, parts)!r}.")
    if kind.name == "listings":
        identifying = listing_columns.complete(table, fields, options.mapping, notes)
    _find_market(table, kind, options, fields)
    given = {"market"} if options.market else set()
    if set(_PRICES) & set(fields):
        given.add("list_price")
    if {"address", "street_name"} & set(fields):
        given.add("parcel_id")
    headers.require_fields(table, kind, fields, given)
    if kind.name == "deeds" and "parcel_id" not in (*fields, *options.mapping):
        hint = hints.suggestion(table, kind, replace(kind["parcel_id"], required=False), fields)
        notes.append(
            f"No column was recognised as parcel_id, so the address serves. {hint or ''}".strip()
        )
    for name in _WORTH_SUGGESTING:
        absent = name in kind and name not in fields and name not in options.mapping
        absent &= name not in _PRICES or "current_price" not in fields
        if absent and (hint := hints.suggestion(table, kind, kind[name], fields)):
            notes.append(f"No column was recognised as {name}. {hint}")
    if lacking := [name for name in options.codes if name not in fields]:
        notes.append(f"No column is read as {', '.join(lacking)}, so its codes are not used.")
    filters = [
        Filter(setting, _named(table, column, fields, setting), values, verb == "keep")
        for verb, entries in (("keep", options.keep), ("drop", options.drop))
        for column, values in entries.items()
        for setting in [f"sources.{options.source}.{verb}"]
    ]
    extras = _extra_columns(table, settings, notes) if kind.has_extras else {}
    return Selection(fields, extras, filters, rivals, identifying)


def extract(table: Table, kind: Kind, chosen: Selection) -> Extract:
    """What makes the table `raw`."""
    wanted = {each.name: chosen.fields.get(each.name, ()) for each in kind.fields}
    wanted |= {f"extra_{i}": (column,) for i, column in enumerate(chosen.extras.values())}
    wanted |= {f"filter_{i}": each.columns for i, each in enumerate(chosen.filters)}
    wanted |= {f"rival_{i}": columns for i, columns in enumerate(chosen.rivals)}
    is_key = {
        name: name not in kind or (kind[name].type == "id" and not name.endswith("_agent_id"))
        for name in wanted
    }
    used = frozenset(column for columns in wanted.values() for column in columns)
    every = [f"c{i}" for i in range(len(table.headers))]
    required = [each.name for each in kind.fields if each.required][-1]
    probe = next(chosen.fields[name][0] for name in (required, *_PRICES) if name in chosen.fields)
    statement = sql.read(
        "load/raw",
        trimmed=", ".join(f"tidied(c{i}) AS t{i}" for i in sorted(used)),
        n_filled=" + ".join(f"coalesce({each} <> '', false)::INT" for each in every),
        first_cell=f"CASE {' '.join(f'WHEN strlen({each}) > 0 THEN {each}' for each in every)} END",
        every=", ".join(every),
        line_hash="0::UBIGINT" if "listing_id" in chosen.fields else f"hash({', '.join(every)})",
        width=len(every),
        probe=f"t{probe}",
        data_cell=literal(DATA_CELL),
        kept=", ".join(f"{_joined(c, is_key[n])} AS raw_{n}" for n, c in wanted.items() if c),
        absent="".join(f", NULL::VARCHAR AS raw_{n}" for n, c in wanted.items() if not c),
    )
    return Extract(statement, used, probe)


def _find_market(table: Table, kind: Kind, options: Options, fields: dict[str, Columns]) -> None:
    if options.market:
        fields.pop("market", None)
    elif options.market_by:
        fields["market"] = _named(table, options.market_by, fields, "--market-by")
    else:
        sources = [fields[name] for name in kind.market_from if name in fields]
        if sources := [each for each in sources if any(table.values(each[0]))] or sources:
            fields["market"] = sources[0]


def _named(table: Table, name: str, fields: Mapping[str, Columns], option: str) -> Columns:
    """The column with this header, or else the field of this name under whatever header."""
    if name in fields and not any(squeeze(each) == squeeze(name) for each in table.headers):
        return fields[name]
    return (headers.find_column(table, name, option),)


def _extra_columns(table: Table, settings: Settings, notes: list[str]) -> dict[str, int]:
    names = [squeeze(header) for header in table.headers]
    wanted = settings.extra_columns
    found = {name: names.index(squeeze(name)) for name in wanted if squeeze(name) in names}
    if absent := [name for name in wanted if name not in found]:
        notes.append(f"extra_columns names {', '.join(absent)}, which this file does not have.")
    return found


def _joined(columns: Columns, is_key: bool) -> str:
    """The columns as one text. In a key a blank part keeps its place, unless it is the last."""
    cells = list(map(_cell, columns))
    if len(cells) == 1:
        return cells[0]
    if not is_key:
        return f"nullif(concat_ws(' ', {', '.join(cells)}), '')"
    parts = ", ".join(f"key_part({cell})" for cell in cells)
    return f"nullif(rtrim(concat_ws('-', {parts}), '-'), '')"


def _cell(column: int) -> str:
    text, blanks = f"t{column}", ", ".join(map(literal, BLANKS))
    return (
        f"CASE WHEN strlen({text}) > 4 OR ascii({text}) BETWEEN 48 AND 57 THEN {text} "
        f"WHEN NOT list_contains([{blanks}], upper({text})) THEN {text} END"
    )
