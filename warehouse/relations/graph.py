"""What each file of sql/ declares, and what DuckDB's parser finds that it reads."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, cast, get_args

from mansard import sql
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.project import QualitySettings
from mansard.warehouse.database import connect, scalar
from mansard.warehouse.relations.placeholders import placeholders

LAYERS = ("records", "derived", "state", "inputs")
"""The folders of sql/ that hold relations. Each reads only itself and those before it."""

Stored = Literal["yes", "temporarily", "compared", "no"]


@dataclass(frozen=True)
class Uses:
    """The tables and views, variables and functions that a query names."""

    tables: frozenset[str]
    variables: frozenset[str]
    functions: frozenset[str]


@dataclass(frozen=True)
class Relation:
    """A named query. docs/architecture.md explains the header that gives the other fields."""

    name: str
    query: str
    file: str = ""
    key: tuple[str, ...] = ()
    stored: Stored = "no"
    batches: str | None = None

    @property
    def uses(self) -> Uses:
        """Parsed when first needed, since most commands need few of the relations."""
        return _parse(self.query)

    @property
    def is_state_variable(self) -> bool:
        """Whether it is published, and so stored in a table of the warehouse."""
        return self.file.startswith("state/")


class Graph(dict[str, Relation]):
    """Relations by name."""

    def reads(self, name: str) -> list[str]:
        """The relations that one reads."""
        return sorted(self[name].uses.tables & self.keys())

    def upstream(self, names: Iterable[str]) -> list[str]:
        """These relations and all that they rest on, each after those that it reads."""
        ordered: dict[str, None] = {}

        def visit(name: str) -> None:
            if name not in ordered:
                for other in self.reads(name):
                    visit(other)
                ordered[name] = None

        for name in names:
            visit(name)
        return list(ordered)


def graph(limits: QualitySettings) -> Graph:
    """Every relation, with the flags' rules under these limits."""
    files = [file for layer in LAYERS for file in sql.names(layer)]
    parts = {name: placeholders(kind, limits) for name, kind in KINDS.items()}
    return Graph((each.name, each) for file in files for each in _declared(file, parts))


def _declared(file: str, parts: Mapping[str, Mapping[str, object]]) -> Iterator[Relation]:
    """A file with KIND in its name makes a relation for each kind of input, or for its `@kinds`."""
    header, name = dict(sql.header(file)), file.rpartition("/")[2]
    if "key" not in header or header.get("stored") not in get_args(Stored):
        raise ValueError(f"sql/{file}.sql must declare its @key, and whether it is @stored.")
    kinds = header["kinds"].split(", ") if "kinds" in header else list(KINDS)
    for kind in kinds if "KIND" in name else kinds[:1]:
        yield Relation(
            name.replace("KIND", kind),
            sql.read(file, **parts[kind]),
            file,
            key=() if header["key"] == "none" else tuple(header["key"].split(", ")),
            stored=cast(Stored, header["stored"]),
            batches=header.get("batches"),
        )


_parser = cache(connect)


@cache
def _parse(query: str) -> Uses:
    with _parser().cursor() as connection:
        as_json = "SELECT json_serialize_sql(?, skip_null := true, skip_empty := true)"
        tree = json.loads(scalar(connection, as_json, [query]))
    if tree["error"]:
        raise ValueError(f"{tree['error_message']} in:\n{query}")
    tables, variables, functions = set(), set(), set()
    for node, ctes in _nodes(tree):
        if node.get("type") == "BASE_TABLE":
            name = ".".join(node[part] for part in ("schema_name", "table_name") if part in node)
            tables |= {name} - ctes
        elif node.get("function_name") == "getvariable":
            variables.add(node["children"][0]["value"]["value"])
        elif "function_name" in node:
            functions.add(node["function_name"])
    return Uses(frozenset(tables), frozenset(variables), frozenset(functions))


def _nodes(tree: Any) -> Iterator[tuple[dict[str, Any], frozenset[str]]]:
    """Each node of a syntax tree, with the names of the CTEs that it can see."""
    waiting = [(tree, frozenset[str]())]
    while waiting:
        node, ctes = waiting.pop()
        if isinstance(node, dict):
            for cte in node.pop("cte_map", {}).get("map", []):
                waiting.append((cte["value"], ctes))
                ctes |= {cte["key"]}
            if node.get("type") == "RECURSIVE_CTE_NODE":
                ctes |= {node["cte_name"]}
            yield node, ctes
            node = node.values()
        waiting += [(each, ctes) for each in node if isinstance(each, dict | list)]
