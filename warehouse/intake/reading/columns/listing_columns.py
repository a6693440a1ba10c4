"""The columns of a file of listings that no phrase names, found by a word and by their values."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import median

from mansard.schemas.inputs.aliases import squeeze
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import agent_columns, date_parts, samples
from mansard.warehouse.intake.reading.columns.headers import label
from mansard.warehouse.intake.reading.table import Columns, Table

# The fields on which the identity of a listing without a number rests.
_IDENTIFYING = (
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
_MAX_LISTINGS_PER_PARCEL = 3
_MIN_MEDIAN_AREA, _MAX_MEDIAN_AREA = 400, 6_000
_MANY_CLASSES = 4
_MAX_NAMES_PER_CLASS = 1.5
_MIN_SHARE_CLASSIFIED = 0.9
_MIN_SALES_COMPARED, _MIN_SHARE_SAME_DAY = 10, 0.9


@dataclass(frozen=True)
class _Sign:
    """A field's header holds `word` and not `unless`, and its values pass `fits`."""

    word: str
    unless: str
    fits: Callable[[list[str]], bool]


def _mostly(pattern: str) -> Callable[[list[str]], bool]:
    return partial(samples.mostly, pattern)


def _are_prices(values: list[str]) -> bool:
    numbers = samples.numbers(values)
    are_numbers = len(numbers) >= samples.MIN_SHARE_FITTING * len(values)
    return are_numbers and samples.MIN_MEDIAN_PRICE <= median(numbers) < samples.MAX_MEDIAN_PRICE


def _are_parcels(values: list[str]) -> bool:
    seldom_repeat = len(set(values)) > len(values) / _MAX_LISTINGS_PER_PARCEL
    return samples.mostly(r"(?=.*\d).{5,40}", values) and seldom_repeat


def _are_areas(values: list[str]) -> bool:
    numbers = samples.numbers(values)
    are_numbers = len(numbers) >= samples.MIN_SHARE_FITTING * len(values)
    return are_numbers and _MIN_MEDIAN_AREA <= median(numbers) <= _MAX_MEDIAN_AREA


def _are_dates(values: list[str]) -> bool:
    """Whether the values are dates, written out or as a spreadsheet's count of days since 1900."""
    return samples.are_days(values) or _mostly(r"[34]\d{4}(\.\d+)?")(values)


def _are_classes(values: list[str]) -> bool:
    """Whether the values are property types, not styles, which have many names in few classes."""
    classes = {each: VOCABULARIES["property_type"].read(each) for each in set(values)}
    named = [each for each in values if classes[each]]
    n_classes = len({classes[each] for each in named})
    is_varied = n_classes >= _MANY_CLASSES or len(set(named)) <= _MAX_NAMES_PER_CLASS * n_classes
    return len(named) >= _MIN_SHARE_CLASSIFIED * len(values) and is_varied


_SIGNS = {
    "list_price": _Sign(
        "^(last|final)?(ask|asking|asked|list|listed)(at|for)?$", "$^", _are_prices
    ),
    "postal_code": _Sign(
        "zip|postal|postcode", "plus|4|ext", _mostly(r"\d{4,5}(\.0|-\d{4})?|\w\d\w ?\d\w\d")
    ),
    "parcel_id": _Sign(
        r"^(tax)?(pid|pin|apn|ain|tms|gpin|bbl|strap|taxkey)(number|num|no)?$|parcel|folio",
        "additional|other|second|count|size|area|acre|sqft|map|desc|value",
        _are_parcels,
    ),
    "county": _Sign("county|cnty", "tax|code|fips|id$|rate|road", _mostly(r"\D{3,40}")),
    "address": _Sign(
        "street|addr", "mail|web|cross|name$|direction", _mostly(r"\d+\S*\s+.*[^\W\d]{2}.*")
    ),
    "living_area": _Sign(
        r"(?=.*(liv|heated|interior|gla))(?=.*(sq|sf|area|size))",
        "lot|land|garage|base|below|room|price|per|source|meter|m2|sqm",
        _are_areas,
    ),
    "days_on_market": _Sign(
        "days(on|in)?(the)?(mls|site|listed|active|[a-z]+com|redfin|zillow)$",
        "cum|total|avg|mean|median",
        _mostly(r"\d{1,4}(\.0+)?|\d(\.\d+)?[eE]\+?0*[0-3]"),
    ),
    "property_type": _Sign(
        "style|type|class|use$", "sale|list|deed|roof|garage|lot|zon|park", _are_classes
    ),
    "close_date": _Sign(
        "(?=.*(sold|sale|clos|settle))(.*(date|dt|on$|at$|time)|(last)?(sold|closed|settled)$)",
        "expect|^est|propos|project|anticip|sched|prior|prev|entry|enter|input|change|contract",
        _are_dates,
    ),
    "contract_date": _Sign(
        "contract|pending|accept|ratif|binding|^ucdate",
        "list|expir|cancel|terminat|start|begin|enddate|status|change|due|expect|price|amount",
        _are_dates,
    ),
}


def complete(
    table: Table, columns: dict[str, Columns], mapping: Mapping[str, str], notes: list[str]
) -> dict[str, str]:
    """Add columns found by value. Returns the placeholders of sql/load/identify/listings.sql."""
    named = dict(columns)
    for name, sign in _SIGNS.items():
        if not {name, *_RIVALS.get(name, ())} & {*columns, *mapping}:
            _find(table, columns, name, sign)
    has_sale_price = "close_price" in columns or "list_price" not in columns
    if "close_date" not in named and not has_sale_price:
        columns.pop("close_date", None)
    year = None
    if has_sale_price:
        year = date_parts.join(table, columns, "close_date", mapping, notes)
    _one_price(table, columns, mapping)
    found = {name: each for name, each in columns.items() if each != named.get(name)}
    agent_columns.complete(table, columns, mapping)
    if found:
        readings = (f"{label(table.headers, each)!r} as {name}" for name, each in found.items())
        notes.append(
            f"Read by their values: {', '.join(readings)}. To ignore one, add --map FIELD= "
            "with no header."
        )
    is_overwritten = "contract_date" not in mapping and _is_contract_the_closing(table, columns)
    if is_overwritten:
        notes.append(
            f"{label(table.headers, columns['contract_date'])!r} repeats the closing date, so the "
            "days on market give the time that these homes took to sell."
        )
    parts = {name: "NULL" if name in found else name for name in _IDENTIFYING}
    if "living_area" in named and re.search("[$¤]", "".join(table.values(named["living_area"][0]))):
        parts["living_area"] = "NULL"
    # A header like "Last Sold" dates the home's latest sale, which need not be this listing's.
    is_last_sale = "last" in squeeze(label(table.headers, columns.get("close_date", ())))
    return parts | {
        "close_date": year or parts["close_date"],
        "is_last_sale": str(is_last_sale),
        "is_overwritten": str(is_overwritten),
    }


def _unused(table: Table, columns: Mapping[str, Columns]) -> dict[int, str]:
    used = {column for name, each in columns.items() if name != "market" for column in each}
    return {i: squeeze(header) for i, header in enumerate(table.headers) if i not in used}


def _find(table: Table, columns: dict[str, Columns], name: str, sign: _Sign) -> None:
    for column, header in _unused(table, columns).items():
        is_other = re.search(f"{sign.unless}|{_OF_SOMEONE_ELSE}", header)
        if re.search(sign.word, header) and not is_other:
            values = table.filled(column)
            # Days on market are checked against the dates of all rows, later.
            is_free = name == "days_on_market"
            if (
                values
                and sign.fits(values)
                and (is_free or samples.agrees(table, column, name, columns))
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


def _one_price(table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]) -> None:
    """Read a bare "Price" as list_price if it differs from the sale price, else current_price.

    In many exports it is what was asked until the home sells, and then what was paid.
    """
    if "list_price" in columns:
        columns.pop("current_price", None)
        return
    bare = [i for i, header in _unused(table, columns).items() if header == "price"]
    is_open = not {"current_price", "list_price"} & {*columns, *mapping}
    if not (bare and is_open and samples.fits(table, bare[0], LISTINGS["list_price"])):
        return
    paid = table.values(columns["close_price"][0]) if "close_price" in columns else []
    pairs = zip(table.values(bare[0]), paid, strict=False)
    if any(b and samples.numbers([a]) != samples.numbers([b]) for a, b in pairs):
        columns["list_price"] = (bare[0],)
    elif "close_date" in columns:
        columns["current_price"] = (bare[0],)
