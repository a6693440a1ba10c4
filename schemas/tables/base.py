"""Declared tables as SQLAlchemy's."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.types import TypeEngine

from mansard.estimation.contract.columns import Column

metadata = sa.MetaData()

_TYPES: dict[str, TypeEngine[Any]] = {
    "text": sa.String(),
    "number": sa.Double(),
    "integer": sa.BigInteger(),
    "boolean": sa.Boolean(),
    "day": sa.Date(),
    "timestamp": sa.DateTime(),
}


def table(name: str, comment: str, *columns: Column) -> sa.Table:
    """Declare `schema.table`."""
    schema, _, bare = name.partition(".")
    made = [sa.Column(each.name, _TYPES[each.type], comment=each.comment) for each in columns]
    return sa.Table(bare, metadata, *made, schema=schema, comment=comment)
