"""Building relations, each once and only when it is asked for."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from mansard.warehouse.database import Connection
from mansard.warehouse.relations import meanings
from mansard.warehouse.relations.graph import Graph, Relation


class Variable(NamedTuple):
    """What `getvariable` gives. An empty list does not show its SQL `type`."""

    value: object
    type: str | None = None


class Builder:
    """Makes each relation a temporary view or table of the connection. It keeps nothing."""

    def __init__(
        self, connection: Connection, graph: Graph, variables: Mapping[str, Variable]
    ) -> None:
        self.connection, self.graph, self.variables = connection, graph, variables
        self._built: set[str] = set()
        meanings.register(connection)
        for name, (value, sql_type) in variables.items():
            cast = f"::{sql_type}" if sql_type else ""
            connection.execute(f"SET VARIABLE {name} = ?{cast}", [value])

    def relation(self, name: str) -> str:
        """Make the relation available, and return its name."""
        if name not in self._built:
            self._build(self.graph[name])
            self._built.add(name)
        return name

    def frame(self, name: str) -> pl.DataFrame:
        """The relation's rows, in an order that depends on their content alone."""
        return self.connection.execute(f"FROM {self.relation(name)} ORDER BY ALL").pl()

    def _build(self, relation: Relation) -> None:
        self._build_sources(relation)
        if relation.stored == "no":
            self.connection.execute(
                f"CREATE OR REPLACE TEMP VIEW {relation.name} AS {relation.query}"
            )
            return
        # Whatever needs an order states it, and DuckDB fills a table sooner without one.
        self.connection.execute("SET preserve_insertion_order = false")
        self._create(relation, f"TEMP TABLE {relation.name}", relation.name)
        self.connection.execute("RESET preserve_insertion_order")

    def _build_sources(self, relation: Relation) -> None:
        for name in self.graph.reads(relation.name):
            self.relation(name)

    def _create(self, relation: Relation, what: str, table: str) -> None:
        self.connection.execute(f"CREATE OR REPLACE {what} AS {relation.query}")
        if relation.batches:
            self._insert(relation, table)

    def _insert(self, relation: Relation, table: str) -> None:
        """One with `batches` gives the rows of the batch that the variable `batch` names."""
        statement = f"INSERT INTO {table} BY NAME {relation.query}"
        if not relation.batches:
            self.connection.execute(statement)
            return
        numbers = f"SELECT DISTINCT batch FROM {relation.batches} ORDER BY batch"
        for number in self.connection.execute(numbers).fetchall():
            self.connection.execute("SET VARIABLE batch = ?", number)
            self.connection.execute(statement)
        self.connection.execute("RESET VARIABLE batch")
