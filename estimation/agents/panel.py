"""The markets, years and choices that the model can use."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.result import Data, Skip

MIN_STATE_YEARS = 4
MIN_TRANSITIONS = 8


@dataclass(frozen=True)
class Panel:
    """`cells` are market-years, in order, and `rows` agent-years, with their `cell`.

    A cell `has_state` if its year is whole, and skills and inventory are known in it. It
    `has_choices` if it is whole and the year before has a state. A row `continues` the one before
    it if the agent was active then, and `is_choice` if it also lies in a cell that has choices.
    """

    markets: list[str]
    cells: pl.DataFrame
    rows: pl.DataFrame
    has_unsold: bool
    has_buyers: bool
    warnings: list[str]


def prepare(data: Data, settings: AgentsSettings) -> Panel:
    """From the frames `panel` and `markets`, which are state.agent_year and state.market_year."""
    if data["panel"].is_empty():
        raise Skip(
            "No listing names an agent. agents needs list_agent_id, and five years of sales."
        )
    warnings: list[str] = []
    follows = (pl.col("agent_id") == pl.col("agent_id").shift()) & (pl.col("year").diff() == 1)
    rows = (
        data["panel"]
        .sort("agent_id", "year")
        .with_columns(continues=(follows & pl.col("is_active").shift()).fill_null(False))
    )
    active = rows.filter(
        "is_active", pl.col("skill").is_not_null(), ~pl.col("follows_partial_year")
    )
    cells = data["markets"].join(
        active.group_by("market", "year").agg(n_skilled=pl.len()), on=["market", "year"], how="left"
    )
    # Markets are judged without inventory first, since whether it is used depends on who is left.
    kept = _usable_markets(_mark(cells, False), rows, settings, [])
    totals = (
        rows.filter(pl.col("market").is_in(kept))
        .group_by("market")
        .agg(pl.col("listings", "listings_sold", "purchases").sum())
    )
    has_unsold = bool((totals["listings_sold"] < 0.98 * totals["listings"]).all())
    has_buyers = bool((totals["purchases"] > 0).all())
    if not has_unsold:
        warnings.append(
            "A feed has closed sales only, so revenue leaves out the chance of a sale, and an "
            "agent whose listings all fail looks like an exit."
        )
    if not has_buyers:
        warnings.append(
            "A feed names no buyers' agents, so revenue and dollar figures cover the listing "
            "side only, and an agent who only serves buyers looks like an exit."
        )
    cells = _mark(cells, has_unsold)
    markets = _usable_markets(cells, rows, settings, warnings)
    cells = _deflate(cells.filter(pl.col("market").is_in(markets)), settings).with_columns(
        cell=pl.int_range(pl.len()),
        place=pl.col("market").replace_strict(markets, range(len(markets)), return_dtype=pl.Int64),
        is_late=(pl.col("year") >= settings.trend_break_year) & (settings.trend_break_year > 0),
    )
    if cells.filter(pl.col("has_state") & pl.col("has_choices")).height < MIN_TRANSITIONS:
        raise Skip(
            f"agents needs {MIN_TRANSITIONS} market-years that follow a usable one. Load more "
            "years or markets."
        )
    if (
        settings.trend_break_year
        and cells.filter("has_state", "has_choices")["is_late"].n_unique() < 2
    ):
        raise Skip("models.agents.trend_break_year must have usable years on both sides of it.")
    rows = rows.join(
        cells.select("market", "year", "cell", "has_choices"),
        on=["market", "year"],
        how="left",
        maintain_order="left",
    )
    rows = rows.with_columns(
        pl.col("continues") & pl.col("cell").shift().is_not_null(),
    ).filter(pl.col("cell").is_not_null())
    rows = rows.with_columns(
        is_choice=pl.col("continues") & pl.col("has_choices") & pl.col("skill").is_not_null()
    )
    return Panel(markets, cells, rows, has_unsold, has_buyers, warnings)


def _mark(cells: pl.DataFrame, with_inventory: bool) -> pl.DataFrame:
    is_whole = ~pl.col("is_partial") & (pl.col("sales") > 0) & pl.col("mean_price").is_not_null()
    has_state = is_whole & (pl.col("n_skilled") > 0) & (pl.col("new_listings") > 0)
    if with_inventory:
        has_state &= (pl.col("inventory_sales_ratio") > 0) & ~pl.col("is_ratio_partial")
    follows = pl.col("has_state").shift().over("market") & (pl.col("year").diff() == 1)
    marked = cells.sort("market", "year").with_columns(has_state=has_state.fill_null(False))
    return marked.with_columns(has_choices=(is_whole & follows).fill_null(False))


def _usable_markets(
    cells: pl.DataFrame, rows: pl.DataFrame, settings: AgentsSettings, warnings: list[str]
) -> list[str]:
    choices = rows.filter("continues").join(
        cells.filter("has_choices"), on=["market", "year"], how="semi"
    )
    counts = (
        cells.group_by("market")
        .agg(years=(pl.col("has_state") & pl.col("has_choices")).sum() + 1)
        .join(
            choices.group_by("market").agg(n=pl.len(), stays=pl.col("is_active").sum()),
            on="market",
            how="left",
        )
        .fill_null(0)
        .sort("market")
    )
    faults = {
        f"fewer than {MIN_STATE_YEARS} usable years after the first whole one": pl.col("years")
        < MIN_STATE_YEARS,
        f"fewer than {settings.min_decisions} choices": pl.col("n") < settings.min_decisions,
        "no exits": pl.col("stays") == pl.col("n"),
        "no agent who stays": pl.col("stays") == 0,
    }
    said = []
    for fault, applies in faults.items():
        if names := counts.filter(applies)["market"].to_list():
            more = f" and {len(names) - 5} more" * (len(names) > 5)
            said.append(f"Left out, with {fault}: {'; '.join(names[:5])}{more}.")
        counts = counts.filter(~applies)
    if counts.is_empty():
        raise Skip(" ".join(["No market can be used.", *said]))
    warnings += said
    return counts["market"].to_list()


def _deflate(cells: pl.DataFrame, settings: AgentsSettings) -> pl.DataFrame:
    if not settings.price_level:
        return cells
    used = cells.filter(pl.col("has_state") | pl.col("has_choices"))["year"]
    if missing := sorted(set(used) - set(settings.price_level)):
        raise Skip(f"models.agents.price_level lacks the years {', '.join(map(str, missing))}.")
    levels = np.array([settings.price_level.get(year, 1.0) for year in cells["year"]])
    return cells.with_columns(pl.col("mean_price") / levels)
