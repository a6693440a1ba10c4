"""The private tables: every version of every record ever loaded. Rows are only ever added."""

import sqlalchemy as sa

from mansard.estimation.contract.columns import (
    Column,
    boolean,
    day,
    integer,
    number,
    text,
    timestamp,
)
from mansard.schemas.inputs.kinds import KINDS, Field, Kind
from mansard.schemas.tables.base import table

_COLUMNS = {
    "boolean": boolean,
    "money": number,
    "number": number,
    "share": number,
    "integer": integer,
    "date": day,
    "timestamp": timestamp,
}


def column_of(field: Field) -> Column:
    """The column that holds an input field."""
    return _COLUMNS.get(field.type, text)(field.name, field.comment)


def _versions(kind: Kind) -> sa.Table:
    columns = [column_of(each) for each in kind.fields if each.stored]
    if kind.dated_by:
        columns.append(text("date_precision", f"day, month, quarter or year: of {kind.dated_by}."))
    if kind.has_extras:
        columns.append(text("extras", "The columns named in extra_columns, as a JSON object."))
    if kind.keeps_filtered:
        columns.append(boolean("is_filtered", "True if its source's keep or drop leaves it out."))
    return table(
        f"core.{kind.name}",
        kind.comment,
        integer("record_key", "Shared by all versions of one record."),
        text("identity", "What a later file's row is matched on."),
        integer("load_id", "The load that brought this version."),
        integer("row_number", "Its line in that load's file."),
        boolean("is_superseded", "Whether a newer version was already known when it came."),
        *columns,
    )


VERSIONS = {name: _versions(kind) for name, kind in KINDS.items()}

builds = table(
    "core.builds",
    "What each state variable was last built from.",
    text("fingerprint", "A hash of all that shapes it: loads, settings, SQL and rules."),
    text("relation", "Its name in sql/state/."),
)
