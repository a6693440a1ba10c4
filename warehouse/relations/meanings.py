"""Functions by which SQL reads a source's words. Call them on distinct values: they are slow."""

from collections.abc import Callable
from contextlib import suppress

import duckdb
from duckdb.func import FunctionNullHandling

from mansard.schemas.inputs.vocabularies import PROPERTY_TYPES, VOCABULARIES, matcher


def property_type_of(words: str, kind: str) -> str | None:
    """What a property type means in listings or in deeds."""
    return PROPERTY_TYPES[kind].read(words)


def conveyance_of(words: str, market_deed_types: list[str]) -> str | None:
    """What a type of deed conveys. Those that the user names are ordinary sales."""
    return "sale" if matcher(market_deed_types)(words) else VOCABULARIES["deed_type"].read(words)


def validity_of(words: str) -> str | None:
    """Whether the county takes a sale to be at arm's length."""
    return VOCABULARIES["sale_validity"].read(words)


FUNCTIONS: dict[str, Callable[..., str | None]] = {
    each.__name__: each for each in (property_type_of, conveyance_of, validity_of)
}


def register(connection: duckdb.DuckDBPyConnection) -> None:
    """Give the functions to a connection, unless it has them. This ends any open transaction."""
    for name, function in FUNCTIONS.items():
        with suppress(duckdb.NotImplementedException):
            connection.create_function(name, function, null_handling=FunctionNullHandling.SPECIAL)
