"""The columns whose headers only come near a field's, and whose values confirm it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from mansard.schemas.inputs.abbreviations import Closeness, guesses
from mansard.schemas.inputs.aliases import ranks, squeeze
from mansard.schemas.inputs.kinds import Field, Kind
from mansard.schemas.inputs.loose_phrases import DETAILS
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.columns.confirming import TESTS, confirms
from mansard.warehouse.intake.reading.columns.listing_columns import is_signed
from mansard.warehouse.intake.reading.table import Columns, Table

# A database's tag before a name, as in L_AskingPrice.
_TAG = re.compile(r"([^\W_]+)(?:[_.:]+)(?=[^\W\d_])")
# Paragon's. Any other letter may change the meaning, as in O_ADDRESS (owner's) and H_BATHS (half).
_LISTING_TAG = "L"
_MIN_HEADERS_WITH_A_TAG = 3
# Where the column of one of these is empty, another may serve.
_REPLACEABLE = ("money", "date", "status")
_NEVER_GUESSED = ("list_agent_name", "buyer_agent_name", "current_price")
_MIN_SHARE_VAGUE = 0.9


def candidates(table: Table, kind: Kind, name: str) -> list[tuple[Closeness, int]]:
    """The columns whose headers may name the field, closest first."""
    return sorted(
        (min(found), column)
        for column, forms in enumerate(_forms(table.headers))
        if (found := [g[name] for form in forms if name in (g := guesses(form, kind.name))])
    )


def fill(
    table: Table, kind: Kind, columns: dict[str, Columns], names: Collection[str]
) -> dict[str, Columns]:
    """Give each of these fields the closest free column that fits. Returns the readings to report.

    Those are all but the details whose headers are spelled out.
    """
    doubtful: dict[str, Columns] = {}
    for field in kind.fields:
        is_empty = field.name in columns and not table.filled(columns[field.name][0])
        is_open = field.name not in columns or (is_empty and field.type in _REPLACEABLE)
        if field.name in names and is_open and field.name not in _NEVER_GUESSED:
            for (n_guessed, _), column in _fitting(table, kind, field, columns):
                # The firm rules have seen a known phrase, and had a reason to pass over it.
                if not is_empty and field.name in ranks(table.headers[column], kind.name):
                    continue
                columns[field.name] = (column,)
                if n_guessed or field.name not in DETAILS:
                    doubtful[field.name] = (column,)
                break
    return doubtful


def part_dates(table: Table, kind: Kind, columns: dict[str, Columns]) -> None:
    """Where the on-market date is read as list_date, prefer an earlier date of the agreement."""
    offered = [column for _, column in candidates(table, kind, "on_market_date")]
    if columns.get("list_date", (None,))[0] not in offered:
        return
    for _, column in _fitting(table, kind, kind["list_date"], columns):
        if column not in offered and samples.precedes(table, column, columns["list_date"][0]):
            columns["on_market_date"], columns["list_date"] = columns["list_date"], (column,)
            return


def choose_type(table: Table, kind: Kind, columns: dict[str, Columns], notes: list[str]) -> None:
    """Where the type says little more than "residential", find a column that says which kind."""
    if "property_type" not in columns or "property_subtype" in columns:
        return
    [own] = columns["property_type"]
    counts = Counter(table.filled(own))
    meanings = {value: VOCABULARIES["property_type"].read(value) for value in counts}
    is_constant = len(counts) <= 1 and set(meanings.values()) <= {None, "residential"}
    n_vague = sum(n for value, n in counts.items() if meanings[value] == "residential")
    if not is_constant and n_vague < _MIN_SHARE_VAGUE * counts.total():
        return
    named = [column for _, column in _fitting(table, kind, kind["property_type"], columns)]
    by_values = [
        column
        for column in _free(table, columns)
        if is_signed(table.headers[column], "property_type")
        and len(set(values := table.filled(column))) > 1
        and TESTS["property_type"](values)
    ]
    for column in [*named, *by_values][:1]:
        # A type that its header names may have leases and land among the rows that were not seen.
        is_named = "property_type" in ranks(table.headers[own], kind.name)
        name = "property_type" if is_constant and not is_named else "property_subtype"
        columns[name] = (column,)
        notes.append(
            f"{table.headers[own]!r} does not tell kinds of home apart, so "
            f"{table.headers[column]!r} is read as {name}."
        )


def count_full_baths(table: Table, columns: dict[str, Columns], mapping: Mapping[str, str]) -> None:
    """Beside a count of half baths, whole numbers under a plain "Baths" count the full ones."""
    if not {"bathrooms", "bathrooms_half"} <= set(columns) or "bathrooms_full" in columns:
        return
    [column] = columns["bathrooms"]
    is_total = re.search("tot|ttl|decimal", squeeze(table.headers[column]))
    is_whole = all(each % 1 == 0 for each in samples.numbers(table.filled(column)))
    if is_whole and not is_total and not {"bathrooms", "bathrooms_full"} & set(mapping):
        columns["bathrooms_full"] = columns.pop("bathrooms")


def _fitting(
    table: Table, kind: Kind, field: Field, columns: Mapping[str, Columns]
) -> Iterator[tuple[Closeness, int]]:
    free = _free(table, columns)
    for closeness, column in candidates(table, kind, field.name):
        # A rare detail may be blank in all the rows that were seen, and its own name is enough.
        is_plain = field.name in DETAILS and closeness[0] == 0 and not table.filled(column)
        is_plain &= squeeze(table.headers[column]) != "concessions"
        if column in free and (is_plain or confirms(table, column, field, columns)):
            yield closeness, column


def _free(table: Table, columns: Mapping[str, Columns]) -> list[int]:
    used = {each[0] for name, each in columns.items() if name != "market" and len(each) == 1}
    return [column for column in range(len(table.headers)) if column not in used]


def _forms(headers: list[str]) -> list[list[str]]:
    """Each header, and the same without its tag: Paragon's, or what most headers start with."""
    tags = [_TAG.match(header) for header in headers]
    counts = Counter(tag[1] for tag in tags if tag)
    enough = max(_MIN_HEADERS_WITH_A_TAG, len(headers) // 2 + 1)
    return [
        [header, header[tag.end() :]]
        if tag and (tag[1].upper() == _LISTING_TAG or counts[tag[1]] >= enough)
        else [header]
        for header, tag in zip(headers, tags, strict=True)
    ]
