"""The warehouse's coverage of frames, without the cost of a project."""

from dataclasses import replace
from functools import cache

import polars as pl

from mansard import sql
from mansard.schemas.settings.project import QualitySettings
from mansard.warehouse.database import connect
from mansard.warehouse.relations.builder import Builder, Variable
from mansard.warehouse.relations.graph import graph

EXPORTS = """
    SELECT load_id, max(greatest(listed_on, sale_date)) AS as_of, 'newest_date' AS as_of_basis,
        DATE '2030-01-01' AS taken_by,
        NULL::DATE AS covers_from, NULL::DATE AS covers_to, NULL::VARCHAR AS chosen_by,
        NULL::VARCHAR[] AS statuses, false AS dates_last_sales
    FROM records GROUP BY load_id"""
GIVEN = {
    "market_activity": "FROM records",
    "exports_of_listings": EXPORTS,
    "exports_of_deeds": f"{EXPORTS} LIMIT 0",
    "deed_sales": "SELECT *, '' AS home_key, '' AS reason FROM records LIMIT 0",
    "flagged_listings": "SELECT *, '' AS flag FROM records LIMIT 0",
}
STATUSES = {"sold": "closed", "unsold": "expired"}


@cache
def _connection():
    connection = connect()
    connection.execute(sql.macros())
    return connection


@cache
def _relations():
    relations = graph(QualitySettings())
    for name, query in GIVEN.items():
        relations[name] = replace(relations[name], query=query)
    return relations


def covered(records, *queries):
    """The frames of these queries. Each market of `records` is a load of its own, unless said."""
    defaults = {
        "market": pl.lit("Oak"),
        "first_load": pl.col("market").rank("dense") if "market" in records else pl.lit(1),
        "status": pl.lit("closed"),
        "date_precision": pl.lit("day"),
        "left_on": pl.col("sale_date"),
        "is_lapsed": pl.lit(False),
        "in_stock_from": pl.col("listed_on"),
        "has_start": pl.lit(True),
        "has_end": pl.lit(True),
        "is_listing": pl.lit(True),
    }
    absent = {name: value for name, value in defaults.items() if name not in records}
    connection = _connection()
    load_id = pl.col("first_load").cast(pl.Int64)
    keys = {"load_id": load_id, "record_key": load_id * 2**32 + pl.int_range(pl.len())}
    connection.register("records", records.with_columns(**absent).with_columns(**keys))
    builder = Builder(connection, _relations(), {"relist_gap_days": Variable(30)})
    for name in ("covered_months", "fair_spell_spans"):
        builder.relation(name)
    return [connection.sql(query).pl() for query in queries]


def with_spans(spells):
    """Simulated marketing spells, with the dates that sql/inputs adds to them."""
    outcome = pl.col("outcome")
    records = spells.select(
        "market",
        first_load=1,
        status=outcome.replace(STATUSES),
        listed_on="began_on",
        left_on=pl.when(outcome != "active").then(
            pl.col("began_on") + pl.duration(days="days_on_market")
        ),
        sale_date=pl.when(outcome == "sold").then("ended_on"),
    )
    [spans] = covered(records, "FROM fair_spell_spans")
    return spells.join(spans, on="market", how="left", maintain_order="left")
