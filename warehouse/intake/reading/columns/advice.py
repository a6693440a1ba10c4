"""What the user is told of the fields that have no column.

Users follow hints, so each is tried first: the sample is read again with the hint's options.
"""

import re
from collections.abc import Iterator, Mapping

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs import loose_phrases
from mansard.schemas.inputs.aliases import resemblance, squeeze
from mansard.schemas.inputs.kinds import DEEDS, Field, Kind
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import address_columns, guessing, likely, samples
from mansard.warehouse.intake.reading.columns.confirming import are_yes_or_no
from mansard.warehouse.intake.reading.columns.headers import listed
from mansard.warehouse.intake.reading.columns.hints import option
from mansard.warehouse.intake.reading.columns.layout import PRICES, lay_out
from mansard.warehouse.intake.reading.table import Columns, Table
from mansard.warehouse.intake.reading.values.numbers import OTHER_CURRENCIES

Hint = dict[str, Columns]

# The fields whose loss changes results, each with those that can stand in its place.
_TELLING = {
    "listing_id": (),
    "deed_id": ("book_page",),
    "county": (),
    "status": (),
    "original_list_price": (),
    "list_price": (),
    "close_price": ("current_price",),
    "close_date": (),
    "list_date": ("on_market_date",),
    "days_on_market": (),
    "mortgage_amount": (),
    "sale_validity": (),
    "deed_type": (),
    "property_type": ("property_subtype",),
    "list_agent_id": (),
    "buyer_agent_id": (),
}
_EXAMPLES, _LONGEST_EXAMPLE = 3, 30
_FLAGGING = ("sale_validity", "deed_type", "property_type")
_ASKED = "list|lst|ask"


def refusal(
    table: Table,
    kind: Kind,
    mapping: Mapping[str, str],
    columns: Mapping[str, Columns],
    lacking: list[Field],
) -> FileRefused:
    """Why a table without these required fields is refused, and what would mend it."""
    wide, remedies, columns = table.widened(), {}, dict(columns)
    # A key may be any column, so it has last pick.
    for field in sorted(lacking, key=lambda each: each.type == "id"):
        found = _passing(table, kind, mapping, columns, field)
        if len(found) == 1:
            remedies[field.name] = _worded(wide, found[0])
            mapping = {**mapping, **_options(wide, found[0])}
            columns |= found[0]
        else:
            reason = _either(wide, found) if found else _why_not(wide, kind, columns, field)
            remedies[field.name] = (
                f"add that column, or name it with --map {field.name}=HEADER {reason}".strip()
            )
    names = ", ".join(field.name for field in lacking)
    lines = [f"  {field.name}: {remedies[field.name]}" for field in lacking]
    if table.has_header:
        first, last = f"has no column for {names}", f"  Its columns are: {listed(table.headers)}."
    else:
        first = f"has no header row, so no column is known to be {names}"
        cells = [f"#{i + 1} {table.values(i)[0]!r}" for i in range(len(table.headers))]
        last = f"  Its first row is kept as data: {listed(cells)}."
    return FileRefused("\n".join([f"{first}, which {kind.name} need.", *lines, last]))


def notes(
    table: Table,
    kind: Kind,
    mapping: Mapping[str, str],
    columns: Mapping[str, Columns],
    *,
    is_placed: bool,
) -> Iterator[str]:
    """At most one note for each telling field that a dropped column may hold.

    `is_placed` says that an option gives the market.
    """
    wide, taken = table.widened(), dict(columns)
    if kind is DEEDS and "parcel_id" not in (*columns, *mapping) and "address" not in mapping:
        found = _passing(table, kind, mapping, columns, kind["parcel_id"])
        outcome = "so the address serves."
        if address_columns.lack_numbers(wide, columns):
            outcome = "and the addresses have no house number, so no resales can be found."
        hint = _worded(wide, found[0]) if len(found) == 1 else ""
        yield f"No column was recognised as parcel_id, {outcome} {hint}".strip()
    for name, others in _TELLING.items():
        if name not in kind or {name, *others} & {*columns, *mapping}:
            continue
        if name == "county" and is_placed:
            continue
        found = _passing(table, kind, mapping, taken, kind[name])
        if len(found) == 1:
            taken |= found[0]
            mapping = {**mapping, **_options(wide, found[0])}
            yield f"No column was recognised as {name}. {_worded(wide, found[0])}"
        elif found:
            yield f"No column was recognised as {name}. Name it with --map. {_either(wide, found)}"
    prices = [each for name in (*PRICES, "sale_price") for each in columns.get(name, ())]
    cells = [value for column in prices for value in wide.filled(column)]
    if cells and samples.mostly(rf"(?i)(.*[\d ])?({OTHER_CURRENCIES})([\d ].*)?", cells):
        yield f"Prices such as {cells[0][:_LONGEST_EXAMPLE]!r} are shown as dollars, unconverted."


def _passing(
    table: Table,
    kind: Kind,
    mapping: Mapping[str, str],
    columns: Mapping[str, Columns],
    field: Field,
) -> list[Hint]:
    """The likeliest hints for a field that pass their trial. Several are equally likely."""
    wide = table.widened()
    address = address_columns.find(wide, columns) if field.name == "parcel_id" else {}
    for equals in likely.likely_columns(wide, kind, field, columns, address.get("address", ())):
        proposed = [_completed(wide, field, column, columns) for column in equals]
        if passed := [each for each in proposed if _passes(table, kind, mapping, columns, each)]:
            return passed[:1] if field.type == "id" else passed
    is_of_use = kind is DEEDS and address_columns.lack_numbers(wide, columns)
    return [address] if address and is_of_use and _passes(table, kind, mapping, {}, address) else []


def _completed(table: Table, field: Field, column: int, columns: Mapping[str, Columns]) -> Hint:
    """A file's only price is the sale price too, where homes have sold, unless it says not."""
    is_only_price = field.name == "list_price" and not set(PRICES) & set(columns)
    is_asked = re.search(_ASKED, squeeze(table.headers[column]))
    if is_only_price and not is_asked and samples.sold(table, columns).filled(column):
        return {"current_price": (column,)}
    return {field.name: (column,)}


def _passes(
    table: Table, kind: Kind, mapping: Mapping[str, str], before: Mapping[str, Columns], hint: Hint
) -> bool:
    """Whether the sample, read with the hint, keeps its other fields and agrees with them."""
    wide = table.widened()
    try:
        after = lay_out(table, kind, {**mapping, **_options(wide, hint)}, []).fields
    except FileRefused:
        return False
    lost = set(before) - set(after) - {"market", "current_price"}
    return not lost and all(
        after.get(name) == columns and samples.agrees(wide, columns[0], name, after)
        for name, columns in hint.items()
    )


def _why_not(table: Table, kind: Kind, columns: Mapping[str, Columns], field: Field) -> str:
    """Why a column whose header looks right is not offered."""
    if field.name == "parcel_id" and kind is DEEDS:
        return "(An address with a house number serves too.)"
    names = [name for name in PRICES if name in kind] if field.name in PRICES else [field.name]
    alike = [
        column
        for column, header in enumerate(table.headers)
        if max(resemblance(header, kind.name, name) for name in names) == 1
        or squeeze(header) == "price"
    ]
    if kind.name in loose_phrases.PHRASES:
        alike += [c for name in names for _, c in guessing.candidates(table, kind, name)]
    for column in alike:
        is_unfit = not samples.fits(table, column, field)
        if is_unfit and (column,) not in columns.values():
            held = _examples(table, (column,)) or "nothing"
            return f"({table.headers[column]!r} does not look like it: it holds {held}.)"
    return ""


def _either(table: Table, found: list[Hint]) -> str:
    labels = [repr(_label(table, each)) for hint in found[:_EXAMPLES] for each in hint.values()]
    return f"(It may be {' or '.join(labels)}.)"


def _worded(table: Table, hint: Hint) -> str:
    name, columns = next(iter(hint.items()))
    shown = f"{_label(table, columns)!r} ({_examples(table, columns)})"
    options = " ".join(option(*each) for each in _options(table, hint).items())
    condition = {
        "current_price": f"If {shown} is what was paid for a sold home, and is asked for any other",
        "address": f"If {shown} is the address, by which homes can be known",
    }.get(name, f"If it is {shown}")
    values, doubt = table.filled(columns[0]), ""
    if name == "parcel_id" and len(set(values)) == len(values):
        doubt = " (It has no repeats in the rows seen, so make sure that it does not number sales.)"
    elif name in _FLAGGING and not (
        are_yes_or_no(values) or any(map(VOCABULARIES[name].read, set(values)))
    ):
        doubt = " (Then fill in the meanings of its codes, which --dry-run lists.)"
    return f"{condition}, add {options}{doubt}"


def _options(table: Table, hint: Hint) -> dict[str, str]:
    return {name: _label(table, columns) for name, columns in hint.items()}


def _label(table: Table, columns: Columns) -> str:
    """The columns as --map takes them: by number, where a header is blank or not the only one."""
    squeezed = [squeeze(header) for header in table.headers]
    return "+".join(
        table.headers[i] if squeezed[i] and squeezed.count(squeezed[i]) == 1 else f"#{i + 1}"
        for i in columns
    )


def _examples(table: Table, columns: Columns) -> str:
    rows = (" ".join(cells).strip() for cells in zip(*map(table.values, columns), strict=True))
    distinct = list(dict.fromkeys(filter(None, rows)))
    return ", ".join(value[:_LONGEST_EXAMPLE] for value in distinct[:_EXAMPLES])
