"""Which of a file's columns are read, and the SQL that takes them out as text."""

from collections.abc import Mapping
from dataclasses import dataclass

from mansard import sql
from mansard.schemas.ddl import literal
from mansard.schemas.inputs.aliases import squeeze
from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.settings.project import Settings
from mansard.warehouse.intake.deliveries import Options
from mansard.warehouse.intake.reading.columns import advice, headers, publishers
from mansard.warehouse.intake.reading.columns.layout import PRICES, lay_out, missing
from mansard.warehouse.intake.reading.formats.rows import DATA_CELL
from mansard.warehouse.intake.reading.table import BLANKS, Columns, Extract, Table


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
    firm_values: dict[str, str]
    """For each identifying field that a guess has changed, SQL for its value without the guess."""


def select(
    table: Table, kind: Kind, options: Options, settings: Settings, notes: list[str]
) -> Selection:
    """Find the columns, or refuse a file that lacks one that is needed."""
    layout = lay_out(table, kind, options.mapping, notes)
    fields = layout.fields
    if kind.name in ("listings", "deeds", "aggregates"):
        publishers.refuse_known(table, fields)
    _find_market(table, kind, options, fields)
    given = {"market": ()} if options.market else {}
    if absent := missing(kind, fields | given):
        raise advice.refusal(table, kind, options.mapping, fields, absent)
    if kind.name in ("listings", "deeds"):
        is_placed = bool(options.market or options.market_by)
        notes.extend(advice.notes(table, kind, options.mapping, fields, is_placed=is_placed))
    if lacking := [name for name in options.codes if name not in fields]:
        notes.append(f"No column is read as {', '.join(lacking)}, so its codes are not used.")
    filters = [
        Filter(setting, _named(table, column, fields, setting), values, verb == "keep")
        for verb, entries in (("keep", options.keep), ("drop", options.drop))
        for column, values in entries.items()
        for setting in [f"sources.{options.source}.{verb}"]
    ]
    extras = _extra_columns(table, settings, notes) if kind.has_extras else {}
    return Selection(fields, extras, filters, layout.rivals, layout.identifying, layout.firm_values)


def identify(kind: Kind, chosen: Selection) -> str:
    """SQL that completes and identifies the rows of `typed`."""
    query = sql.read(f"load/identify/{kind.name}", **chosen.identifying)
    if not chosen.firm_values:
        return query
    values = ", ".join(f"{value} AS {name}" for name, value in chosen.firm_values.items())
    return sql.read("load/firmly_identified", identify=query, firm_values=values)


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
    probes = [chosen.fields[name][0] for name in (required, *PRICES) if name in chosen.fields]
    probe = next(filter(table.filled, probes), probes[0])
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
