"""Shorthand for declaring tables. A column cannot be declared without its comment."""

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.types import TypeEngine

metadata = sa.MetaData()


def table(name: str, comment: str, *columns: sa.Column[Any]) -> sa.Table:
    """Declare `schema.table`."""
    schema, _, bare = name.partition(".")
    return sa.Table(bare, metadata, *columns, schema=schema, comment=comment)


def _column(sql_type: TypeEngine[Any]) -> Callable[[str, str], sa.Column[Any]]:
    return lambda name, comment: sa.Column(name, sql_type, comment=comment)


text = _column(sa.String())
number = _column(sa.Double())
integer = _column(sa.BigInteger())
boolean = _column(sa.Boolean())
day = _column(sa.Date())
timestamp = _column(sa.DateTime())
