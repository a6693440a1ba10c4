"""The columns by which the agents on the two sides of a listing are matched."""

from collections.abc import Mapping

from mansard.schemas.inputs.abbreviations import guesses
from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.intake.reading.table import Columns, Table

_SIDES = {"list_agent_id": "list_agent_name", "buyer_agent_id": "buyer_agent_name"}


def complete(table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]) -> None:
    """Where one side has only names, keep the other's names too, by which the two are matched."""
    for kept in set(_SIDES.values()) - set(mapping):
        columns.pop(kept, None)
    names = {side: found for side in _SIDES if (found := _name_columns(table, side))}
    columns |= {side: each for side, each in names.items() if side not in (*columns, *mapping)}
    by_id = [side for side in _SIDES if side in columns and not _has_names(table, columns[side])]
    if len(by_id) == 1 and set(_SIDES) <= set(columns):
        [side] = by_id
        if side in names and _SIDES[side] not in mapping:
            columns[_SIDES[side]] = names[side]


def _has_names(table: Table, columns: Columns) -> bool:
    values = table.filled(columns[0])
    is_spaced = sum(" " in value for value in values) > len(values) / 2
    return is_spaced or "name" in squeeze(table.headers[columns[0]])


def _name_columns(table: Table, side: str) -> Columns:
    """The column of a side's whole name, or else those of its first and last."""
    found: dict[str, int] = {}
    for column, header in enumerate(map(squeeze, table.headers)):
        part = next((each for each in ("first", "last") if each in header), "")
        n_guessed, _ = guesses(header.replace(part, ""), "listings").get(side, (1, 0))
        if not n_guessed and (part or _has_names(table, (column,))):
            found.setdefault(part, column)
    if "" in found:
        return (found[""],)
    return (found["first"], found["last"]) if len(found) == 2 else ()
