"""A file into a scratch database: typed, completed and judged, but not yet in the warehouse."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from mansard import sql
from mansard.schemas.ddl import literal
from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.kinds import DEEDS, LISTINGS, Field, Kind
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.schemas.settings.project import Settings
from mansard.schemas.validation import flags, rules
from mansard.warehouse.database import Connection, attach, connect, scalar
from mansard.warehouse.intake import ages, property_types
from mansard.warehouse.intake.contradictions import cross_check
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.extent import Extent, measure, taken_by
from mansard.warehouse.intake.reading.columns import headers, keys
from mansard.warehouse.intake.reading.formats import zillow
from mansard.warehouse.intake.reading.formats.files import open_table
from mansard.warehouse.intake.reading.formats.zillow_names import measure_of
from mansard.warehouse.intake.reading.table import Reading, Table
from mansard.warehouse.intake.reading.values.codes import (
    Code,
    filter_sql,
    read_codes,
    unknown_codes,
)
from mansard.warehouse.intake.reading.values.details import RECONCILED
from mansard.warehouse.intake.reading.values.numbers import parse_numbers
from mansard.warehouse.intake.reading.values.parsing import Parsed, distinct_values, parse_columns
from mansard.warehouse.intake.reading.values.statuses import read_statuses
from mansard.warehouse.intake.selection import Selection, extract, identify, select
from mansard.warehouse.progress import Report
from mansard.warehouse.relations.snapshot import screen_deeds

# For so few, a second thread only doubles the buffers that DuckDB sets up, and a search for
# repeated expressions costs more than computing them twice.
_FEW_ROWS = 50_000
# Like details, these came after the first release, and must not change which row has which ordinal.
_LATER_FIELDS = ("on_market_date", "days_to_offer")
_SQL_TYPES = {
    "boolean": "BOOLEAN",
    "money": "DOUBLE",
    "number": "DOUBLE",
    "share": "DOUBLE",
    "integer": "BIGINT",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}


@dataclass(frozen=True)
class Staged:
    """A scratch database with the tables `raw` and `staged` and the view `accepted`.

    The view `usable` has the fields of its unflagged rows.
    """

    path: Path
    headers: list[str]
    selection: Selection
    codes: dict[str, list[Code]]
    """The values met in each field that takes codes."""
    notes: list[str]
    taken_as: dict[str, str | None]
    """The fields whose values show them to be another, or none."""
    taken_by: date
    """The latest day on which the export can have been taken."""
    extent: Extent | None = None

    @property
    def mapping(self) -> dict[str, str]:
        """The headers read for each field that the file has."""
        fields = self.selection.fields
        return {name: headers.label(self.headers, columns) for name, columns in fields.items()}

    def readings(self) -> Iterator[tuple[str, str]]:
        """Each header, with what it is read as."""
        chosen = self.selection
        for position, header in enumerate(self.headers):
            names = [
                f"part of {name}" if len(columns) > 1 else name
                for field, columns in chosen.fields.items()
                if position in columns and (name := self.taken_as.get(field, field))
            ]
            if position in chosen.extras.values():
                names.append("an extra column")
            if any(position in each.columns for each in chosen.filters):
                names.append("a filter")
            if header or names:
                yield header, ", ".join(names) or "(dropped)"


def stage(delivery: Delivery, settings: Settings, scratch: Path, report: Report) -> Staged:
    """Read the file. Rows are judged here; whether the file passes is for `validation` to say."""
    kind, options = delivery.kind, delivery.options
    recognise = partial(headers.count_fields, kind, options.mapping)
    reading = Reading(options.ingest(settings), scratch, recognise, options.sheet)
    table = _open(delivery, reading)
    chosen = select(table, kind, options, settings, reading.notes)
    latest = taken_by(options.declared)
    staged = Staged(
        scratch / "scratch.duckdb", table.headers, chosen, {}, reading.notes, {}, latest
    )

    with connect(settings.warehouse.memory_mb, scratch / "spill") as connection:
        attach(connection, staged.path, "scratch")
        connection.execute("USE scratch; SET force_compression = 'uncompressed'")
        if table.n_rows <= _FEW_ROWS:
            connection.execute("SET threads = 1; SET disabled_optimizers = 'common_subexpressions'")
        connection.execute(sql.macros())
        connection.execute("SET VARIABLE listings_loaded_on = ?::DATE", [latest])
        table.copy(connection, extract(table, kind, chosen))
        if not scalar(connection, "SELECT count(*) FROM raw"):
            raise FileRefused("has a header but no rows. Check the export's filters.")
        report(0.3, "parsing")
        if kind is DEEDS and "parcel_id" not in options.mapping:
            keys.choose(connection, table, chosen.fields, chosen.rivals, reading.notes)
        present = [each for each in kind.fields if each.name in chosen.fields]
        _read_codes(connection, staged, kind, present, options)
        property_types.classify(connection, kind, staged.codes)
        parsed = parse_columns(connection, present, staged.mapping, staged.codes, reading)
        if codes := staged.codes.get("status"):
            staged.codes["status"] = read_statuses(connection, codes, parsed, staged.notes)
        extras = _parse_extras(connection, list(chosen.extras), reading, parsed)
        is_filtered = _filters(connection, staged)
        parts = {"extras": extras, "is_filtered": is_filtered}
        parts["identify"] = identify(kind, chosen)
        connection.execute(_staged_statement(kind, options, settings, parsed, parts))
        if "age" in chosen.fields:
            staged.notes.extend(ages.count_back(connection, kind, staged.mapping["age"], latest))
        if kind is LISTINGS:
            notes, taken = cross_check(
                connection, staged.mapping, options.mapping, settings.quality
            )
            staged.notes.extend(notes)
            staged.taken_as.update(taken)
        if kind is DEEDS:
            staged.notes.extend(property_types.find_lesser_rows(connection))
            _flag_deeds(connection, settings, latest, "as_of" in options.declared)
        extent = measure(connection, kind, options.declared, staged.notes)
        stored = ", ".join(each.name for each in kind.fields if each.stored)
        connection.execute(
            f"CREATE VIEW usable AS SELECT {stored} FROM accepted WHERE flag IS NULL"
        )
    return replace(staged, extent=extent)


def _open(delivery: Delivery, reading: Reading) -> Table:
    path = delivery.paths[0]
    if delivery.kind.name != "aggregates":
        return open_table(path, reading)
    table = open_table(
        zillow.combine(delivery.paths, reading) if measure_of(path) else path, reading
    )
    if zillow.count_region_columns(table.headers) > 1 and "period" not in delivery.options.mapping:
        raise FileRefused(
            "is a Zillow file whose name does not say a measure that Mansard uses. Load the "
            f"files for {', '.join(zillow.NEEDED)} together, under Zillow's names."
        )
    return table


def _read_codes(
    connection: Connection, staged: Staged, kind: Kind, fields: list[Field], options: Options
) -> None:
    for field in fields:
        if field.name in VOCABULARIES:
            header, saved = staged.mapping[field.name], options.codes.get(field.name, {})
            codes = read_codes(connection, field, header, saved)
            staged.codes[field.name] = property_types.as_meant_in(kind, field, codes)
            staged.notes.extend(unknown_codes(field, header, staged.codes[field.name]))


def _filters(connection: Connection, staged: Staged) -> str:
    """SQL for whether the source leaves a row out."""
    tests = []
    for i, each in enumerate(staged.selection.filters):
        test, unmet = filter_sql(connection, f"raw_filter_{i}", each.values, keeps=each.keeps)
        tests.append(test)
        if len(unmet) == len(each.values):
            header = headers.label(staged.headers, each.columns)
            staged.notes.append(f"No row has a value of {header!r} that {each.setting} lists.")
    return " OR ".join(tests) or "false"


def _flag_deeds(
    connection: Connection, settings: Settings, latest: date, is_declared: bool
) -> None:
    """Screen the file's deeds among themselves. Of a row that it repeats, the last one counts."""
    deeds = """SELECT row_number AS record_key, * FROM accepted
        WHERE row_number IN (SELECT max(row_number) FROM accepted
            ANTI JOIN lesser_rows USING (row_number) GROUP BY identity, market)"""
    screen_deeds(connection, deeds, settings.quality, latest, latest if is_declared else None)
    connection.execute("""
        CREATE OR REPLACE TABLE staged AS
        SELECT staged.* EXCLUDE flag, deed_findings.* EXCLUDE sale
        FROM staged LEFT JOIN deed_findings ON sale = row_number""")


def _parse_extras(
    connection: Connection, names: list[str], reading: Reading, parsed: Parsed
) -> str:
    """SQL for the JSON of the extra columns. One that is nearly all numbers is kept as numbers."""
    pairs = []
    for i, name in enumerate(names):
        raw, target = f"raw_extra_{i}", Field("extra", "number", "")
        texts = distinct_values(connection, raw)
        values = parse_numbers({target: texts}, reading.settings.decimal_mark, {})[target]
        if values.null_count() <= len(values) / 10:
            connection.register(raw, values.to_frame("value").with_columns(text=texts).to_arrow())
            parsed.joins.append(f"LEFT JOIN {raw} ON {raw}.text = raw.{raw}")
            pairs.append(f"{literal(name)}, {raw}.value")
        else:
            pairs.append(f"{literal(name)}, {raw}")
    return f"json_object({', '.join(pairs)})::VARCHAR" if pairs else "NULL::VARCHAR"


def _staged_statement(
    kind: Kind, options: Options, settings: Settings, parsed: Parsed, parts: dict[str, str]
) -> str:
    values = {
        each.name: parsed.values.get(each.name, f"NULL::{_SQL_TYPES.get(each.type, 'VARCHAR')}")
        for each in kind.fields
    }
    if options.market and "market" in kind:
        values["market"] = literal(options.market)
    elif kind.market_from and not kind["market"].required:
        default = "unknown" if "market" in parsed.values else "all"
        values["market"] = f"coalesce({values['market']}, '{default}')"
    scope = "market" if "market" in kind else "NULL::VARCHAR"
    later = {*_LATER_FIELDS, *(each.name for each in kind.fields if each.is_detail)}
    order = sorted(
        (name for name in kind.content if name not in later),
        key=lambda name: name not in kind or kind[name].type != "money",
    )
    meanings = {
        f"meaning_of_{each.name}": parsed.meanings.get(each.name, "NULL::VARCHAR")
        for each in kind.fields
        if each.type in ("boolean", "status")
    }
    reconciled = [f"{value} AS {name}" for name, value in RECONCILED.items() if name in kind]
    latest = f"DATE '{taken_by(options.declared)}'"
    own_rules = [] if kind is DEEDS else flags.flag_rules(kind, settings.quality, latest)
    spent = ["line_hash", *meanings]
    spent += [each.name for each in kind.fields if not each.stored and each.name != "age"]
    spent += [f"has_{f.name}" for f in kind.fields if not (f.required or f.name == "listing_id")]
    return sql.read(
        "load/staged",
        values=", ".join(f"{value} AS {name}" for name, value in (values | meanings).items()),
        presence=", ".join(f"raw_{name} IS NOT NULL AS has_{name}" for name in values),
        outcomes="".join(f"has_{n} AND {n} IS NULL AS is_bad_{n}, " for n in parsed.values),
        spent=", ".join(spent),
        reconciled=f"REPLACE ({', '.join(reconciled)})" if reconciled else "",
        precision=parsed.precisions.get(kind.dated_by or "", "NULL::VARCHAR"),
        joins="\n".join(parsed.joins),
        quarantine=rules.first_broken(rules.quarantine_rules(kind)),
        flag=rules.first_broken(own_rules),
        scope=scope,
        order=", ".join(f"{name} DESC" for name in order),
        content=", ".join(
            "coalesce(listing_id, identity) AS listing_id"
            if name == "listing_id" and not kind[name].required
            else name
            for name in kind.content
        ),
        **parts,
    )
