"""What a file's property types mean, found at the load just as when state is built."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import Field, Kind
from mansard.schemas.inputs.vocabularies import PROPERTY_TYPES
from mansard.warehouse.database import Connection
from mansard.warehouse.intake.reading.values.codes import Code
from mansard.warehouse.relations import meanings

_FIELDS = ("property_type", "property_subtype")


def as_meant_in(kind: Kind, field: Field, codes: list[Code]) -> list[Code]:
    """The codes of a column, with property types read as an MLS or a county means them."""
    if field.name not in _FIELDS:
        return codes
    read = PROPERTY_TYPES[kind.name].read
    return [
        code if code.is_translated else replace(code, meaning=read(code.text)) for code in codes
    ]


def classify(connection: Connection, kind: Kind, codes: Mapping[str, Sequence[Code]]) -> None:
    """Make the table of classes_in_KIND.sql for the types in `raw`, as they will be stored."""
    if kind.name not in PROPERTY_TYPES:
        return
    saved = [
        {code.text: code.meaning for code in codes.get(name, ()) if code.is_translated}
        for name in _FIELDS
    ]
    pairs = connection.execute("SELECT DISTINCT raw_property_type, raw_property_subtype FROM raw")
    types = [
        ": ".join(own.get(text) or text for own, text in zip(saved, pair, strict=True) if text)
        for pair in pairs.fetchall()
    ]
    loaded = f"versions_of_{kind.name}"
    meanings.register(connection)
    connection.register(loaded, pl.Series("property_type", types, pl.String).to_frame().to_arrow())
    query = sql.read("records/classes_in_KIND", kind=kind.name)
    connection.execute(f"CREATE TABLE classes_in_{kind.name} AS {query}")
    connection.unregister(loaded)


def find_lesser_rows(connection: Connection) -> list[str]:
    """Make the table `lesser_rows` for a staged file of deeds. Returns a note, if it has any."""
    connection.execute(sql.read("load/lesser_rows"))
    n_rows, first = connection.execute(
        "SELECT count(*), min(row_number) FROM lesser_rows"
    ).fetchall()[0]
    if not n_rows:
        return []
    return [
        f"{n_rows:,} row(s) repeat a deed for its land or a lesser building. The row of the home, "
        f"or of the largest building, stands for the sale. First: row {first:,}."
    ]
