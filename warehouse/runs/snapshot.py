"""The data as they stood after one load, as the relations that the files in sql/ define."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import DEEDS, KINDS, LISTINGS, Kind
from mansard.schemas.settings.project import Settings
from mansard.schemas.validation import flags, rules
from mansard.warehouse import screening
from mansard.warehouse.database import Connection, insert, scalar
from mansard.warehouse.runs import carrying

INPUT_SETTINGS = {"quality", "markets", "state"}

# A relation whose file has this line is computed once. The rest are views.
_STORED = "\n-- Stored, since several others read it.\n"
_READS = re.compile(r"\b(?:FROM|JOIN)\s+(\w+)\b(?!\.)")
_DEFINES = re.compile(r"^(?:WITH )?(\w+) AS (?:NOT )?(?:MATERIALIZED )?\(", re.MULTILINE)


class Snapshot:
    """Builds each relation, and those it reads, the first time that it is asked for."""

    def __init__(
        self, connection: Connection, settings: Settings, last_load_id: int | None = None
    ) -> None:
        self.connection = connection
        self.settings = settings
        self.last_load_id: int = last_load_id or scalar(connection, sql.read("load/last_change"))
        self._queries = dict(self._definitions())
        self._builders: dict[str, Callable[[], None]] = {
            "deed_findings": self._screen_deeds,
            "listing_findings": self._screen_listings,
            "listing_classes": self._classify_listings,
            "explanations": self._explain,
            **{f"whole_{name}": partial(self._make_whole, kind) for name, kind in KINDS.items()},
        }
        self._built: set[str] = set()
        self._bind_settings()
        connection.execute(sql.read("statistics/macros"))
        # Whatever needs an order states it, and DuckDB stores the rest sooner without one.
        connection.execute("SET preserve_insertion_order = false")

    def relation(self, name: str) -> str:
        """Make the relation available, and return its name."""
        if name not in self._built:
            self._built.add(name)
            if name in self._builders:
                self._builders[name]()
                return name
            query = self._queries[name]
            own = _DEFINES.findall(query)
            for other in _READS.findall(query):
                if other not in own and (other in self._queries or other in self._builders):
                    self.relation(other)
            form = "TABLE" if _STORED in query else "VIEW"
            self.connection.execute(f"CREATE OR REPLACE TEMP {form} {name} AS {query}")
            if form == "TABLE" and f"{name}_batches" in self._queries:
                self.copy(name, into=name)
        return name

    def adopt(self, name: str, table: str) -> None:
        """Take a relation from a table that already holds it."""
        if name not in self._built:
            self._built.add(name)
            self.connection.execute(f"CREATE TEMP VIEW {name} AS FROM {table}")

    def copy(self, name: str, into: str) -> None:
        """Add a relation's rows to a table.

        One that is too large to compute at once has a `<name>_batches`, and gives the rows of the
        batch that the variable `batch` names.
        """
        self.relation(name)
        if (batches := f"{name}_batches") not in self._queries:
            self.connection.execute(f"INSERT INTO {into} BY NAME FROM {name}")
            return
        numbers = f"SELECT DISTINCT batch FROM {batches} ORDER BY batch"
        for number in self.connection.execute(numbers).fetchall():
            self.connection.execute("SET VARIABLE batch = ?", number)
            self.connection.execute(f"INSERT INTO {into} BY NAME {self._queries[name]}")
        self.connection.execute("RESET VARIABLE batch")

    def frame(self, name: str) -> pl.DataFrame:
        """The relation's rows, in an order that depends on their content alone."""
        return self.connection.execute(f"FROM {self.relation(name)} ORDER BY ALL").pl()

    def _definitions(self) -> Iterator[tuple[str, str]]:
        for folder in ("core", "statistics", "state", "inputs"):
            for name in sql.names(folder):
                yield name, sql.read(f"{folder}/{name}")
        for kind in KINDS.values():
            yield "standing_deeds" if kind is DEEDS else f"current_{kind.name}", self._current(kind)
        yield "listing_homes", sql.read("screen/home_keys", records="(FROM listing_parcels)")
        yield "date_readings", sql.read("screen/date_readings", records="(FROM dated_sales)")
        yield "copied_periods", sql.read("screen/copied_periods", records="(FROM marketed_sales)")

    def _current(self, kind: Kind) -> str:
        merged = "records.* REPLACE (coalesce(market_group, market) AS market)"
        # A deed is judged beside the others, in deed_findings.
        own_rules = [] if kind is DEEDS else flags.flag_rules(kind, self.settings.quality)
        return sql.read(
            "load/current",
            kind=kind.name,
            columns=merged if "market" in kind else "records.*",
            market="market" if "market" in kind else "NULL",
            flag=rules.first_broken(own_rules),
        )

    def _make_whole(self, kind: Kind) -> None:
        self.relation("visible_loads")
        versions = self.relation("listing_versions") if kind is LISTINGS else f"core.{kind.name}"
        carrying.make_whole(self.connection, kind, versions)

    def _screen_deeds(self) -> None:
        deeds = f"SELECT record_key AS sale, * EXCLUDE flag FROM {self.relation('standing_deeds')}"
        screening.screen_deeds(self.connection, deeds, self.settings.quality)

    def _screen_listings(self) -> None:
        sales = f"{self.relation('closings')} WHERE reason IS NULL"
        screening.screen_listings(self.connection, sales, self.settings.quality)

    def _classify_listings(self) -> None:
        screening.classify(self.connection, "listing_classes", "core.listings")

    def _explain(self) -> None:
        texts = flags.explanations([LISTINGS, DEEDS], self.settings.quality)
        frame = pl.DataFrame({"reason": list(texts), "explanation": list(texts.values())})
        self.connection.register("explanations", frame.to_arrow())

    def _bind_settings(self) -> None:
        variables: dict[str, Any] = {
            **self.settings.state.model_dump(),
            "last_load_id": self.last_load_id,
            "ignored_screens": list(self.settings.quality.ignored_screens),
            "placeholder_agents": [each.lower() for each in self.settings.state.placeholder_agents],
        }
        for name, value in variables.items():
            cast = "::VARCHAR[]" if isinstance(value, list) else ""
            self.connection.execute(f"SET VARIABLE {name} = ?{cast}", [value])
        self.connection.execute(
            """SET VARIABLE loaded_on = (
                SELECT max(loaded_at)::DATE FROM quality.loads
                WHERE load_id <= getvariable('last_load_id'))"""
        )
        self.connection.execute(
            "CREATE OR REPLACE TEMP TABLE market_groups (member VARCHAR, market_group VARCHAR)"
        )
        members = {
            member.lower(): group
            for group, members in self.settings.markets.groups.items()
            for member in members
        }
        rows = [{"member": member, "market_group": group} for member, group in members.items()]
        insert(self.connection, "market_groups", rows)
