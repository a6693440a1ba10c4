"""DuckDB statements for the declared tables. The readers need `literal`, but not SQLAlchemy."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import sqlalchemy as sa


def literal(text: str) -> str:
    """Text as a SQL string, for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def comments(relation: str, columns: Iterable["sa.Column[object]"]) -> Iterator[str]:
    """Statements that put the columns' comments on a table or view."""
    for column in columns:
        yield f'COMMENT ON COLUMN {relation}."{column.name}" IS {literal(column.comment or "")}'


def create(table: "sa.Table") -> Iterator[str]:
    """Statements that create the table, with its schema and comments."""
    from duckdb_sqlalchemy import Dialect
    from sqlalchemy.schema import CreateTable

    yield f"CREATE SCHEMA IF NOT EXISTS {table.schema}"
    yield str(CreateTable(table).compile(dialect=Dialect()))
    yield f"COMMENT ON TABLE {table.fullname} IS {literal(table.comment or '')}"
    yield from comments(table.fullname, table.columns)
