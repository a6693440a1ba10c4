"""A column that a file lacks keeps the values that other files gave."""

import json
from typing import Any

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import Kind
from mansard.warehouse.database import Connection, records

# These hold only at the stage at which they were reported. A contract's outlast it into the sale.
_OF_THE_SALE = ("close_price", "close_date", "date_precision")
_OF_THE_CONTRACT = (
    "contract_date", "off_market_date", "days_on_market", "cumulative_days_on_market",
    "buyer_agent_id", "buyer_agent_name", "buyer_office_id",
)  # fmt: skip
_NEVER_CARRIED = ("listing_id", "modified_at", "is_filtered", "market", "status")
# A column that is blank in so many rows is as good as absent.
_MANY_BLANKS = 10


def make_whole(connection: Connection, kind: Kind, versions: str) -> None:
    """Make the view `whole_<kind>`: the standing row of each record among `versions`, completed."""
    query = sql.read("load/standing", kind=kind.name, versions=versions)
    gaps = _gaps(connection, kind, versions)
    if any(each["is_narrow"] for each in gaps):
        connection.register("gaps", pl.DataFrame(gaps, infer_schema_length=None).to_arrow())
        carried = f"carried_{kind.name}"
        connection.execute(
            f"CREATE OR REPLACE TEMP TABLE {carried} AS {_carried(kind, versions, query)}"
        )
        connection.unregister("gaps")
        query = f"FROM ({query}) ANTI JOIN {carried} USING (record_key) UNION ALL FROM {carried}"
    connection.execute(f"CREATE OR REPLACE TEMP VIEW whole_{kind.name} AS {query}")


def _columns(kind: Kind) -> list[str]:
    return [name for name in kind.content if name not in _NEVER_CARRIED]


def _gaps(connection: Connection, kind: Kind, versions: str) -> list[dict[str, Any]]:
    """What each load lacks, and whether another has any of it."""
    query = "SELECT load_id, mapping, options FROM visible_loads WHERE kind = ?"
    loads = {row["load_id"]: row for row in records(connection, query, [kind.name])}
    if len(loads) < 2:
        return []
    names, gaps = _columns(kind), []
    for counts in records(
        connection,
        f"""SELECT load_id, count(*) AS n_rows, count(COLUMNS({names}))
        FROM {versions} SEMI JOIN visible_loads USING (load_id) GROUP BY load_id""",
    ):
        load = loads[counts["load_id"]]
        mapping, options = json.loads(load["mapping"]), json.loads(load["options"])
        lacks = ["status"] * ("status" not in mapping)
        for name in names:
            source = kind.dated_by if name == "date_precision" else name
            is_long = counts["n_rows"] >= _MANY_BLANKS
            is_fixed = name not in (*_OF_THE_SALE, *_OF_THE_CONTRACT)
            if not counts[name] and (source not in mapping or (is_long and is_fixed)):
                lacks.append(name)
        rank = _market_rank(mapping, options) if kind.market_from else 0
        gaps.append({"load_id": load["load_id"], "lacks": lacks, "market_rank": rank})
    common = set(names).union(["status"]).intersection(*(each["lacks"] for each in gaps))
    best = min((each["market_rank"] for each in gaps), default=0)
    return [
        each | {"is_narrow": bool(set(each["lacks"]) - common) or each["market_rank"] > best}
        for each in gaps
    ]


def _market_rank(mapping: dict[str, str], options: dict[str, Any]) -> int:
    """1 where the city stands in for a market or county, and 2 where nothing does."""
    if options["market"] or options["market_by"]:
        return 0
    return 2 if "market" not in mapping else int(mapping["market"] == mapping.get("city"))


def _carried(kind: Kind, versions: str, standing: str) -> str:
    has_status = "status" in kind
    known, filled = [], []
    for name in _columns(kind):
        holds = f"NOT list_contains(lacks, '{name}')"
        if has_status and name in _OF_THE_SALE:
            holds += " AND other_status = stage"
        elif has_status and name in _OF_THE_CONTRACT:
            holds += " AND other_status IN (stage, if(stage = 'closed', 'pending', stage))"
        known.append(f"arg_max_null({name}, recency) FILTER ({holds}) AS {name}")
        filled.append(f"if(list_contains(lacks, '{name}'), known.{name}, narrow.{name}) AS {name}")
    if "market" in kind:
        known.append("arg_max(market, recency) FILTER (has_better_market) AS market")
        filled.append("coalesce(known.market, narrow.market) AS market")
    return sql.read(
        "load/carried",
        standing=standing,
        versions=versions,
        own_status="narrow.status" if has_status else "NULL::VARCHAR",
        other_status="other.status" if has_status else "NULL::VARCHAR",
        known=", ".join(known + ["any_value(stage) AS status"] * has_status),
        filled=", ".join(filled + ["known.status AS status"] * has_status),
    )
