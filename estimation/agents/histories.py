"""From the years in which agents are seen to the years in which they are in business.

sql/state/agent_year.sql publishes the same rules. Here they also serve shuffled names, and a
roster that is set aside.
"""

import polars as pl

from mansard.estimation.agents import winding_down
from mansard.estimation.agents.roster import fault_of
from mansard.estimation.contract.result import Data

LASTING_YEARS = 2
COUNTS = ("listings", "listings_sold", "sales", "purchases")
COVERAGE = ("opening_year", "first_whole_year", "last_whole_year")


def careers_of(data: Data, warnings: list[str]) -> tuple[pl.DataFrame, bool]:
    """Each agent's years, and whether a roster dates them. One that cannot is set aside whole."""
    seen, markets = data["activity"], data["markets"]
    if data["rules"][0, "agent_exits"] == "supplement":
        return trace(seen, markets, bridges_gaps=False), False
    seen = winding_down.by_listing_year(seen, markets)
    if seen["licensed_to"].count():
        rows = trace(winding_down.while_licensed(seen), markets, bridges_gaps=True)
        if not (fault := fault_of(rows)):
            return rows, True
        warnings.append(f"Exits are judged by deals, and not by the roster: {fault}.")
    undated = pl.lit(None, pl.Int64)
    seen = seen.with_columns(licensed_from=undated, licensed_to=undated)
    seen = winding_down.while_working(seen, markets)
    return trace(seen, markets, bridges_gaps=True), False


def trace(seen: pl.DataFrame, markets: pl.DataFrame, *, bridges_gaps: bool) -> pl.DataFrame:
    """Each agent's years in business (`is_in`) and of exit, from the years with a deal or listing.

    A row `continues` the one before it if the agent was in business then. It `is_open` if the
    data could as well have shown the other outcome. After a quiet year they could not, as only a
    later deal shows that it was one, unless a license runs through it and the agent was seen
    before.
    """
    coverage = markets.select("market", *COVERAGE).unique()
    seen = seen.join(coverage, on="market").sort("agent_id", "year")
    years = _careers(seen) if bridges_gaps else _spells(seen)
    year, is_same = pl.col("year"), pl.col("agent_id") == pl.col("agent_id").shift()
    follows = (is_same & (year.diff() == 1)).fill_null(False)
    counts = seen.select("agent_id", "year", *COUNTS, sighting=pl.int_range(pl.len()))
    rows = years.join(counts, on=["agent_id", "year"], how="left").sort("agent_id", "year")
    # A year unseen takes its market and traits from the last sight, or else from the first.
    sighting = pl.col("sighting")
    nearest = pl.when(year < pl.col("first_seen")).then(sighting.backward_fill())
    traits = seen.with_columns(pl.col("experience") - year).drop("agent_id", "year", *COUNTS)
    rows = (
        rows.with_columns(pl.col(COUNTS).fill_null(0), is_seen=sighting.is_not_null())
        .hstack(traits[rows.select(nearest.otherwise(sighting.forward_fill())).to_series()])
        .drop("sighting")
    )
    deals = pl.col("sales") + pl.col("purchases")
    is_free = pl.col("is_seen").shift() | (pl.col("is_dated") & (year > pl.col("first_seen")))
    return rows.with_columns(
        experience=pl.col("experience") + year,
        continues=follows & pl.col("is_in").shift(),
        is_open=follows & is_free,
        last_deals=pl.when(follows).then(deals.shift()).when(year > pl.col("opening_year")).then(0),
        is_entrant=~is_same.fill_null(False) & pl.col("may_enter"),
        follows_partial_year=year - 1 < pl.col("first_whole_year"),
    )


def _careers(seen: pl.DataFrame) -> pl.DataFrame:
    """One unbroken career for each agent: from first to last sight, or as far as the license."""
    spans = seen.group_by("agent_id").agg(
        pl.col("licensed_from", "licensed_to", "opening_year", "first_whole_year").first(),
        pl.col("last_whole_year").last(),
        first_seen=pl.col("year").first(),
        last_seen=pl.col("year").last(),
    )
    # A deal may close just after a license ends. Any later one shows the date to be stale.
    is_dated = (pl.col("licensed_to") >= pl.col("last_seen") - 1).fill_null(False)
    began = pl.min_horizontal("licensed_from", "first_seen")
    start = pl.min_horizontal(pl.max_horizontal(began, "opening_year"), "first_seen")
    licensed = pl.when(is_dated).then(pl.min_horizontal("licensed_to", "last_whole_year"))
    end = pl.max_horizontal("last_seen", licensed)
    has_left = end + pl.when(is_dated).then(1).otherwise(LASTING_YEARS) <= pl.col("last_whole_year")
    known_from = pl.when(pl.col("licensed_from") <= pl.col("first_seen"))
    return (
        spans.select(
            "agent_id",
            "first_seen",
            "last_seen",
            end=end,
            is_dated=is_dated,
            may_enter=began > known_from.then("opening_year").otherwise("first_whole_year"),
            year=pl.int_ranges(start, end + 1 + has_left),
        )
        .explode("year")
        .with_columns(is_in=pl.col("year") <= pl.col("end"))
        .drop("end")
    )


def _spells(seen: pl.DataFrame) -> pl.DataFrame:
    """The supplement's section 1.2: any year unseen is an exit."""
    first_seen = pl.col("year").first().over("agent_id")
    active = seen.with_columns(
        first_seen=first_seen,
        last_seen=pl.col("year").last().over("agent_id"),
        is_dated=False,
        may_enter=first_seen > pl.col("opening_year"),
    )
    exits = (
        active.filter(pl.col("year") < pl.col("last_whole_year"))
        .with_columns(pl.col("year") + 1)
        .join(seen, on=["agent_id", "year"], how="anti")
    )
    both = pl.concat([active.with_columns(is_in=True), exits.with_columns(is_in=False)])
    return both.select(
        "agent_id", "year", "first_seen", "last_seen", "is_dated", "may_enter", "is_in"
    )
