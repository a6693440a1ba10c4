"""A bare "Price", which is often what was asked until the home sells, and then what was paid."""

from collections.abc import Mapping

from mansard.schemas.inputs.abbreviations import guesses
from mansard.schemas.inputs.aliases import squeeze
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.table import Columns, Table


def read_bare_price(table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]) -> None:
    """Without a list price, read it as that if it differs from the sale price, else as both."""
    if "list_price" in columns:
        if "current_price" not in mapping:
            columns.pop("current_price", None)
        return
    bare = _unused(table, columns, "price")
    is_open = not {"current_price", "list_price"} & {*columns, *mapping}
    if not (bare and is_open and samples.fits(table, bare[0], LISTINGS["list_price"])):
        return
    if "close_price" in columns and _differs(table, bare[0], columns["close_price"][0]):
        columns["list_price"] = (bare[0],)
    elif "close_date" in columns:
        columns["current_price"] = (bare[0],)


def find_sale_prices(
    table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]
) -> dict[str, Columns]:
    """Read it, or a "Current Price", where it has what the named columns lack. Returns that."""
    current = [i for i, h in enumerate(table.headers) if "current_price" in guesses(h, "listings")]
    rivals = [
        column
        for column in (*current, *_unused(table, columns, "price"))
        if (column,) not in columns.values() and samples.fits(table, column, LISTINGS["list_price"])
    ]
    if not rivals or "current_price" in (*columns, *mapping):
        return {}
    asked, paid = (
        columns[name][0] if name in columns and table.filled(columns[name][0]) else None
        for name in ("list_price", "close_price")
    )
    found: dict[str, Columns] = {}
    if paid is not None:
        if asked is None and "list_price" not in mapping:
            name = "list_price" if _differs(table, rivals[0], paid) else "current_price"
            found[name] = (rivals[0],)
    elif "close_price" not in mapping and (sold := samples.sold(table, columns)).sample:
        # If it only repeats the list price, the file has no sale price.
        if asked is None or _differs(sold, asked, rivals[0]):
            found["current_price"] = (rivals[0],)
    elif asked is None and "list_price" in columns:
        found["current_price"] = (rivals[0],)
    columns |= found
    return found


def _differs(table: Table, column: int, other: int) -> bool:
    """Whether the column has another price, or none, in a row where the other has one."""
    pairs = zip(table.values(column), table.values(other), strict=True)
    return any(b and samples.numbers([a]) != samples.numbers([b]) for a, b in pairs)


def _unused(table: Table, columns: Mapping[str, Columns], header: str) -> list[int]:
    used = {column for name, each in columns.items() if name != "market" for column in each}
    return [i for i, each in enumerate(table.headers) if squeeze(each) == header and i not in used]
