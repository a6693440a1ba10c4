"""All the rules that find a file's columns, in their order.

The firm rules come first: known phrases, and for listings a telling word. Records loaded by those
rules alone are identified by the columns that they found, so no later guess may change that.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mansard.schemas.inputs.kinds import DEEDS, LISTINGS, Field, Kind
from mansard.schemas.inputs.loose_phrases import DETAILS
from mansard.warehouse.intake.reading.columns import (
    agent_columns,
    date_parts,
    guessing,
    headers,
    keys,
    listing_columns,
    price_columns,
)
from mansard.warehouse.intake.reading.columns.hints import option
from mansard.warehouse.intake.reading.table import Columns, Table

PRICES = ("list_price", "current_price", "close_price")
_STREET = ("street_number", "street_direction", "street_name", "street_suffix")
_KEYS = ("listing_id", "deed_id", "market", "county")
_OF_A_HOME_AND_DAY = ("parcel_id", "address", "list_date", "close_date")
# What the identity of a listing without a number rests on.
_OF_A_LISTING = (
    "parcel_id", "address", *_STREET, "unit", "city", "postal_code", "living_area", "bedrooms",
    "status", "list_price", "close_price", "list_date", "contract_date", "close_date",
    "off_market_date", "expiration_date", "withdrawn_date", "cancellation_date", "days_on_market",
)  # fmt: skip


@dataclass(frozen=True)
class Layout:
    """The columns of each field, and those that may be the parcel's."""

    fields: dict[str, Columns]
    rivals: list[Columns] = field(default_factory=list)
    identifying: dict[str, str] = field(default_factory=dict)
    """What fills the placeholders of the kind's file in sql/load/identify/."""
    firm_values: dict[str, str] = field(default_factory=dict)
    """For each identifying field that a guess has changed, SQL for what the firm rules give."""


def lay_out(table: Table, kind: Kind, mapping: Mapping[str, str], notes: list[str]) -> Layout:
    """Find the columns. The firm rules go by the first rows, and guesses by the later ones too."""
    named = headers.match_headers(table, kind, mapping, notes)
    if kind not in (LISTINGS, DEEDS):
        return Layout(named)
    wide = table.widened()
    firm = _complete(table, kind, dict(named), mapping, [])
    filled = {name: each for name, each in firm.fields.items() if wide.filled(each[0])}
    is_loadable = not missing(kind, filled)
    unmapped = {each.name for each in kind.fields} - set(mapping)

    guessable = unmapped - set(DETAILS) - (_withheld(kind, firm) if is_loadable else set())
    if {"address", "street_name"} & set(firm.fields):
        guessable -= {"address", "street_name"}
    if "property_subtype" in firm.fields:
        guessable -= {"property_type"}
    columns = dict(firm.fields)
    doubtful = guessing.fill(wide, kind, columns, guessable)
    guessed = {name: each for name, each in columns.items() if each != firm.fields.get(name)}
    own_notes: list[str] = []
    final = _complete(table, kind, named | guessed, mapping, own_notes)

    fields = final.fields
    if kind is LISTINGS:
        doubtful |= price_columns.find_sale_prices(wide, fields, mapping)
        agent_columns.complete(wide, fields, mapping)
        if {"list_date", "on_market_date"} <= unmapped:
            guessing.part_dates(wide, kind, fields)
    if {"property_type", "property_subtype"} <= unmapped:
        guessing.choose_type(wide, kind, fields, own_notes)
    guessing.count_full_baths(wide, fields, mapping)
    doubtful |= guessing.fill(wide, kind, fields, unmapped & set(DETAILS))

    if "bathrooms" in columns and "bathrooms" not in fields:
        doubtful["bathrooms_full"] = fields["bathrooms_full"]
    by_values = {
        name: each
        for name, each in (final.by_values | doubtful).items()
        if fields.get(name) == each
    }
    if by_values:
        readings = (f"{headers.label(table.headers, c)!r} as {n}" for n, c in by_values.items())
        notes.append(
            f"Read by their values: {', '.join(readings)}. To ignore one, add --map FIELD= "
            "with no header."
        )
    notes.extend(own_notes)
    if not is_loadable:
        return Layout(fields, final.rivals, final.identifying)
    if kind is DEEDS:
        # A guessed address is no rival, since it would take the parcel's place in the identity.
        return Layout(fields, firm.rivals, final.identifying)
    kept = {name: firm.identifying[name] for name in listing_columns.IDENTIFYING}
    unknown = [name for name in _OF_A_HOME_AND_DAY if name in guessed and name in fields]
    if unknown and "listing_id" not in fields:
        options = (option(name, headers.label(table.headers, fields[name])) for name in unknown)
        notes.append(
            "The listings have no number, and columns known only by their values do not tell "
            f"them from those of other exports. For that, read each with {' '.join(options)}"
        )
    return Layout(fields, [], final.identifying | kept, _firm_values(firm.fields, fields))


def missing(kind: Kind, columns: Mapping[str, Columns]) -> list[Field]:
    """The required fields that have no column, and none in their place."""
    given = set(columns)
    if given & set(PRICES):
        given.add("list_price")
    if given & {"address", "street_name"}:
        given.add("parcel_id")
    return [each for each in kind.fields if each.required and each.name not in given]


@dataclass(frozen=True)
class _Completed:
    fields: dict[str, Columns]
    rivals: list[Columns]
    identifying: dict[str, str]
    by_values: dict[str, Columns]


def _complete(
    table: Table,
    kind: Kind,
    columns: dict[str, Columns],
    mapping: Mapping[str, str],
    notes: list[str],
) -> _Completed:
    """Add to the named columns those that the firm rules find by their values."""
    if kind is LISTINGS:
        named = dict(columns)
        identifying = listing_columns.complete(table, columns, mapping, notes)
        found = {name: each for name, each in columns.items() if each != named.get(name)}
        return _Completed(columns, [], identifying, found)
    rivals = keys.complete(table, columns, mapping)
    year = date_parts.join(table, columns, "sale_date", mapping, notes)
    if len(parts := columns.get("sale_date", ())) > 1 and "sale_date" not in mapping:
        notes.append(f"Sales are dated by {headers.label(table.headers, parts)!r}.")
    return _Completed(columns, rivals, {"sale_date": year or "sale_date"}, {})


def _withheld(kind: Kind, firm: _Completed) -> set[str]:
    """The fields that are only hinted at, as a column for one would give records other keys."""
    names = set(_KEYS)
    if not {"market", "county"} & set(firm.fields):
        names.add("city")
    if kind is DEEDS:
        names.add("parcel_id")
        # A deed with a blank parcel number is known by its address.
        if {"address", "street_name"} & set(firm.fields):
            names |= {*_STREET, "unit", "city", "postal_code"}
    return names


def _firm_values(firm: Mapping[str, Columns], fields: Mapping[str, Columns]) -> dict[str, str]:
    holders = {columns: name for name, columns in fields.items()}
    return {
        name: holders.get(firm.get(name, ()), f"nullif({name}, {name})")
        for name in _OF_A_LISTING
        if firm.get(name) != fields.get(name)
    }
