"""The warehouse's coverage of frames, without the cost of a project."""

from functools import cache

import polars as pl

from mansard import sql
from mansard.warehouse.database import connect

RELATIONS = (
    "coverage_pools", "date_edges", "list_date_cuts", "covered_spans", "covered_months",
    "fair_spell_spans",
)  # fmt: skip
STATUSES = {"sold": "closed", "unsold": "expired"}


@cache
def _connection():
    connection = connect()
    connection.execute(sql.macros())
    connection.execute("SET VARIABLE loaded_on = DATE '2030-01-01'")
    return connection


def covered(records, *queries):
    """The frames of these queries. Each market of `records` is a load of its own, unless said."""
    defaults = {
        "market": pl.lit("Oak"),
        "first_load": pl.col("market").rank("dense") if "market" in records else pl.lit(1),
        "status": pl.lit("closed"),
        "date_precision": pl.lit("day"),
        "left_on": pl.col("sale_date"),
        "is_lapsed": pl.lit(False),
    }
    absent = {name: value for name, value in defaults.items() if name not in records}
    connection = _connection()
    connection.register("market_activity", records.with_columns(**absent))
    for name in RELATIONS:
        connection.execute(
            f"CREATE OR REPLACE TEMP TABLE {name} AS {sql.read(f'derived/coverage/{name}')}"
        )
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
