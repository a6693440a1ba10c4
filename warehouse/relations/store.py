"""Keeping the stored relations, each until its fingerprint changes.

State variables are kept in their tables of the warehouse. The others are kept in a file beside it,
which every process shares under the warehouse's lock, and which can always be built again.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import duckdb

from mansard import sql
from mansard.schemas.settings.project import Settings
from mansard.schemas.tables import metadata
from mansard.warehouse import fingerprints, progress
from mansard.warehouse.database import Connection, attach, insert, transaction
from mansard.warehouse.project import Project
from mansard.warehouse.relations import meanings
from mansard.warehouse.relations.graph import Relation
from mansard.warehouse.relations.snapshot import Snapshot

log = logging.getLogger(__name__)

Value = TypeVar("Value")

_STATE_NAMES = [file.rpartition("/")[2] for file in sql.names("state")]
STATE_TABLES = {
    table.name: table
    for table in metadata.tables.values()
    if table.schema in ("state", "quality") and table.name in _STATE_NAMES
}
"""The table of the warehouse that holds each relation of sql/state/."""


def code_of(relation: Relation) -> list[str]:
    """The code that shapes a relation's rows from those that it reads."""
    code = [relation.query, sql.macros()]
    if relation.uses.functions & meanings.FUNCTIONS.keys():
        code.append(fingerprints.of_module(meanings.__name__))
    return code


class Store(Snapshot):
    """The newest snapshot, which builds a stored relation only if the kept one is of anything else.

    Get one from `with_store`. Making it brings the state variables up to date. `rebuilt` names the
    stored relations that it has had to build.
    """

    def __init__(self, connection: Connection, settings: Settings) -> None:
        super().__init__(connection, settings)
        self.rebuilt: list[str] = []
        self._fingerprints: dict[str, str] = {}
        self._kept: dict[str, str] = dict(
            connection.execute("""
                SELECT relation, fingerprint FROM core.builds
                UNION ALL
                SELECT table_name, comment FROM duckdb_tables() WHERE database_name = 'stored'
            """).fetchall()
        )
        # The fingerprints of their readers rest on their rows.
        for name, relation in self.graph.items():
            if relation.stored == "compared":
                self._fingerprints[name] = fingerprints.digest(self.frame(name).rows())
        self._drop_outdated()
        self._refresh_state()

    def fingerprint(self, name: str) -> str:
        """A hash of all that shapes the relation. The loads and the settings are its variables."""
        if name not in self._fingerprints:
            relation = self.graph[name]
            self._fingerprints[name] = fingerprints.digest(
                # Some relations hold DuckDB's own hashes, which a later version may change.
                duckdb.__version__,
                code_of(relation),
                [self.variables[each] for each in sorted(relation.uses.variables - {"batch"})],
                [self.fingerprint(other) for other in self.graph.reads(name)],
            )
        return self._fingerprints[name]

    def _is_current(self, name: str) -> bool:
        return name in self.graph and self._kept.get(name) == self.fingerprint(name)

    def _drop_outdated(self) -> None:
        """Their space then serves the new ones."""
        outdated = [
            n for n in self._kept if n and n not in STATE_TABLES and not self._is_current(n)
        ]
        if outdated:
            drops = "".join(f"DROP TABLE stored.{name};" for name in outdated)
            self.connection.execute(f"BEGIN; {drops} COMMIT; CHECKPOINT stored")

    def _refresh_state(self) -> None:
        """All in one transaction, so that no publication mixes old tables with new ones."""
        stale = [name for name in STATE_TABLES if not self._is_current(name)]
        if not stale:
            return
        # A transaction can write to one file only, so what they read is built before it.
        sources = sorted({each for name in stale for each in self.graph.reads(name)} - {*stale})
        with progress.bar("state variables") as report:
            for done, name in enumerate(sources):
                report(done / len(sources + stale), name)
                self.relation(name)
            with transaction(self.connection):
                # Before format 3, one row without a name stood for all.
                self.connection.execute("DELETE FROM core.builds WHERE relation IS NULL")
                for done, name in enumerate(stale, len(sources)):
                    report(done / len(sources + stale), name)
                    self.relation(name)

    def _build(self, relation: Relation) -> None:
        if relation.stored != "yes":
            super()._build(relation)
            return
        name = relation.name
        table = STATE_TABLES[name].fullname if relation.is_state_variable else f"stored.{name}"
        if not self._is_current(name):
            self._build_sources(relation)
            if relation.is_state_variable:
                self._refill(relation, table)
            else:
                with transaction(self.connection):
                    self._create(relation, f"TABLE {table}", table)
                    self.connection.execute(
                        f"COMMENT ON TABLE {table} IS '{self.fingerprint(name)}'"
                    )
            self.rebuilt.append(name)
            self._kept[name] = self.fingerprint(name)
        self.connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS FROM {table}")

    def _refill(self, relation: Relation, table: str) -> None:
        self.connection.execute(f"DELETE FROM {table}")
        self._insert(relation, table)
        self.connection.execute("DELETE FROM core.builds WHERE relation = ?", [relation.name])
        row = {"relation": relation.name, "fingerprint": self.fingerprint(relation.name)}
        insert(self.connection, "core.builds", [row])


def with_store(connection: Connection, project: Project, work: Callable[[Store], Value]) -> Value:
    """Do some work with the store. If its file proves damaged, at any point, it is begun anew."""

    def attempt() -> Value:
        attach(connection, path, "stored")
        value = work(Store(connection, project.settings))
        connection.execute("DETACH stored")
        return value

    path = project.stored_relations
    if path.exists():
        try:
            return attempt()
        except (duckdb.IOException, duckdb.SerializationException) as error:
            log.debug("%s is built again", path.name, exc_info=error)
            with suppress(duckdb.Error):
                connection.execute("DETACH DATABASE IF EXISTS stored")
    # With it go its log, which would be replayed into a new file, and the caches of format 2.
    for pattern in (f"{path.name}*", "template-*.duckdb", "cleaned-*.duckdb"):
        for each in path.parent.glob(pattern):
            each.unlink()
    return attempt()
