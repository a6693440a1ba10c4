"""The data as they stood after one load, under one set of settings."""

from dataclasses import replace
from datetime import date

from mansard import sql
from mansard.schemas.inputs.kinds import DEEDS, KINDS, LISTINGS
from mansard.schemas.settings.project import QualitySettings, Settings
from mansard.schemas.validation import flags
from mansard.warehouse.database import Connection, records, scalar
from mansard.warehouse.relations.builder import Builder, Variable
from mansard.warehouse.relations.graph import graph

INPUT_SETTINGS = {"quality", "markets", "state"}
"""The sections of the settings that shape relations."""


class Snapshot(Builder):
    """Builds from the loads that were in force after `last_load_id`, by default the newest."""

    def __init__(
        self, connection: Connection, settings: Settings, last_load_id: int | None = None
    ) -> None:
        self.last_load_id: int = last_load_id or scalar(connection, sql.read("load/last_change"))
        variables = _of_settings(settings) | _of_loads(connection, self.last_load_id)
        super().__init__(connection, graph(settings.quality), variables)


def screen_deeds(
    connection: Connection, deeds: str, limits: QualitySettings, loaded_on: date, as_of: date | None
) -> None:
    """Make `deed_findings` for a query of deeds that are not loaded yet, as if they were alone."""
    relations = graph(limits)
    for name in ("versions_of_deeds", "current_deeds"):
        relations[name] = replace(relations[name], query=deeds)
    variables = _of_screens(limits) | {
        "deeds_loaded_on": Variable(loaded_on),
        "deeds_as_of": Variable(as_of, "DATE"),
    }
    Builder(connection, relations, variables).relation("deed_findings")


def _of_screens(limits: QualitySettings) -> dict[str, Variable]:
    return {
        "ignored_screens": Variable(list(limits.ignored_screens), "VARCHAR[]"),
        "market_deed_types": Variable(list(limits.market_deed_types), "VARCHAR[]"),
    }


def _of_settings(settings: Settings) -> dict[str, Variable]:
    placeholders = [each.lower() for each in settings.state.placeholder_agents]
    groups = {
        member.lower(): group
        for group, members in settings.markets.groups.items()
        for member in members
    }
    explanations = flags.explanations([LISTINGS, DEEDS], settings.quality)
    return {
        **{name: Variable(value) for name, value in settings.state},
        **_of_screens(settings.quality),
        "min_sale_to_list": Variable(settings.quality.min_sale_to_list, "DOUBLE"),
        "max_sale_to_list": Variable(settings.quality.max_sale_to_list, "DOUBLE"),
        "placeholder_agents": Variable(placeholders, "VARCHAR[]"),
        "markets_as_loaded": Variable([e.lower() for e in settings.markets.as_loaded], "VARCHAR[]"),
        "market_groups": _pairs(groups, "member", "market_group"),
        "explanations": _pairs(explanations, "reason", "explanation"),
    }


def _pairs(texts: dict[str, str], key: str, value: str) -> Variable:
    rows = [{key: each, value: texts[each]} for each in texts]
    return Variable(rows, f"STRUCT({key} VARCHAR, {value} VARCHAR)[]")


def _of_loads(connection: Connection, last_load_id: int) -> dict[str, Variable]:
    """Each kind has its own, so that new deeds leave what rests on listings alone as it is."""
    in_force = records(connection, sql.read("load/in_force"), {"last_load_id": last_load_id})
    variables = {}
    for kind in KINDS:
        own = [each for each in in_force if each["kind"] == kind]
        # A restored warehouse may give an id to another load, which its time tells apart.
        loads = [{"load_id": each["load_id"], "loaded_at": each["loaded_at"]} for each in own]
        variables[f"loads_of_{kind}"] = Variable(
            loads, "STRUCT(load_id BIGINT, loaded_at TIMESTAMP)[]"
        )
        for name in ("loaded_on", "as_of"):
            newest = max(filter(None, (each[name] for each in own)), default=None)
            variables[f"{kind}_{name}"] = Variable(newest, "DATE")
    return variables
