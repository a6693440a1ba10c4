"""The columns of a file of listings that no phrase names, found by a word and by their values."""

import re
from collections.abc import Mapping

from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.intake.reading.columns import date_parts, price_columns, samples
from mansard.warehouse.intake.reading.columns.confirming import sign_test
from mansard.warehouse.intake.reading.columns.headers import label
from mansard.warehouse.intake.reading.table import Columns, Table

# The fields on which the identity of a listing without a number rests.
IDENTIFYING = (
    "parcel_id", "address", "postal_code", "living_area", "contract_date", "close_date",
    "days_on_market",
)  # fmt: skip
# A field is not searched for when the file has one of these in its place.
_RIVALS = {
    "address": ("street_name",),
    "property_type": ("property_subtype",),
    "list_price": ("current_price",),
}
_OF_SOMEONE_ELSE = r"owner|mail|agent|agt|office|broker|buyer|seller|builder|school|assoc|hoa"
_MIN_SALES_COMPARED, _MIN_SHARE_SAME_DAY = 10, 0.9


# A field's header holds the first pattern and not the second.
_SIGNS = {
    "list_price": ("^(last|final)?(ask|asking|asked|list|listed)(at|for)?$", "$^"),
    "postal_code": ("zip|postal|postcode", "plus|4|ext"),
    "parcel_id": (
        r"^(tax)?(pid|pin|apn|ain|tms|gpin|bbl|strap|taxkey)(number|num|no)?$|parcel|folio",
        "additional|other|second|count|size|area|acre|sqft|map|desc|value",
    ),
    "county": ("county|cnty", "tax|code|fips|id$|rate|road"),
    "address": ("street|addr", "mail|web|cross|name$|direction"),
    "living_area": (
        r"(?=.*(liv|heated|interior|gla))(?=.*(sq|sf|area|size))",
        "lot|land|garage|base|below|room|price|per|source|meter|m2|sqm",
    ),
    "days_on_market": (
        "days(on|in)?(the)?(mls|site|listed|active|[a-z]+com|redfin|zillow)$",
        "cum|total|avg|mean|median",
    ),
    "property_type": ("style|type|class|use$", "sale|list|deed|roof|garage|lot|zon|park"),
    "close_date": (
        "(?=.*(sold|sale|clos|settle))(.*(date|dt|on$|at$|time)|(last)?(sold|closed|settled)$)",
        "expect|^est|propos|project|anticip|sched|prior|prev|entry|enter|input|change|contract",
    ),
    "contract_date": (
        "contract|pending|accept|ratif|binding|^ucdate",
        "list|expir|cancel|terminat|start|begin|enddate|status|change|due|expect|price|amount",
    ),
}


def complete(
    table: Table, columns: dict[str, Columns], mapping: Mapping[str, str], notes: list[str]
) -> dict[str, str]:
    """Add columns found by value. Returns the placeholders of sql/load/identify/listings.sql."""
    named = dict(columns)
    for name in _SIGNS:
        if not {name, *_RIVALS.get(name, ())} & {*columns, *mapping}:
            _find(table, columns, name)
    has_sale_price = "close_price" in columns or "list_price" not in columns
    if "close_date" not in named and not has_sale_price:
        columns.pop("close_date", None)
    year = None
    if has_sale_price:
        year = date_parts.join(table, columns, "close_date", mapping, notes)
    price_columns.read_bare_price(table, columns, mapping)
    found = {name: each for name, each in columns.items() if each != named.get(name)}
    is_overwritten = "contract_date" not in mapping and _is_contract_the_closing(table, columns)
    if is_overwritten:
        notes.append(
            f"{label(table.headers, columns['contract_date'])!r} repeats the closing date, so the "
            "days on market give the time that these homes took to sell."
        )
    parts = {name: "NULL" if name in found else name for name in IDENTIFYING}
    if "living_area" in named and re.search("[$¤]", "".join(table.values(named["living_area"][0]))):
        parts["living_area"] = "NULL"
    # A header like "Last Sold" dates the home's latest sale, which need not be this listing's.
    is_last_sale = "last" in squeeze(label(table.headers, columns.get("close_date", ())))
    return parts | {
        "close_date": year or parts["close_date"],
        "is_last_sale": str(is_last_sale),
        "is_overwritten": str(is_overwritten),
    }


def is_signed(header: str, name: str) -> bool:
    """Whether the header has a word that tells of this field, and none that tells of another."""
    word, unless = _SIGNS[name]
    text = squeeze(header)
    return bool(re.search(word, text)) and not re.search(f"{unless}|{_OF_SOMEONE_ELSE}", text)


def _find(table: Table, columns: dict[str, Columns], name: str) -> None:
    used = {column for field, each in columns.items() if field != "market" for column in each}
    for column, header in enumerate(table.headers):
        if column not in used and is_signed(header, name) and (values := table.filled(column)):
            # Days on market are checked against the dates of all rows, later.
            is_free = name == "days_on_market"
            if sign_test(name)(values) and (
                is_free or samples.agrees(table, column, name, columns)
            ):
                columns[name] = (column,)
                return


def _is_contract_the_closing(table: Table, columns: Mapping[str, Columns]) -> bool:
    """Whether the contract date repeats the closing date, as some MLSs overwrite it at closing."""
    if not {"contract_date", "close_date", "days_on_market"} <= set(columns):
        return False
    cells = (table.values(columns[name][0]) for name in ("contract_date", "close_date"))
    are_same = [a == b for a, b in zip(*cells, strict=True) if a and b]
    n_sales = len(are_same)
    return n_sales >= _MIN_SALES_COMPARED and sum(are_same) >= _MIN_SHARE_SAME_DAY * n_sales
