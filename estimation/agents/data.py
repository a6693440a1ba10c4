"""The markets, years and choices that the model can use."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.agents import winding_down
from mansard.estimation.agents.histories import careers_of
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.skill import head_start, scaled
from mansard.estimation.common.wording import listed
from mansard.estimation.contract.result import Data, Skip

MIN_STATE_YEARS = 4
MIN_TRANSITIONS = 8
# With a larger share of licensed years without a deal, agents may also work outside the feed.
MAX_QUIET = 0.1


@dataclass(frozen=True)
class Panel:
    """`cells` are market-years, in order, and `rows` agent-years, with their `cell`.

    A cell `has_state` if its year is whole, and skills and inventory are known in it. It
    `follows_state` if it is whole and the year before has one, and `has_choices` if its exits can
    also be known. Rows are those of `histories.trace`. One `is_choice` if it continues a career in
    a cell that has choices, and `is_established` if its last year was a whole one in business.
    """

    markets: list[str]
    cells: pl.DataFrame
    rows: pl.DataFrame
    has_unsold: bool
    has_buyers: bool
    has_roster: bool
    head_start: float | None
    """The c of skill = log(c + deals); None with the supplement's skill."""
    warnings: list[str]

    @property
    def skill_range(self) -> tuple[float, float] | None:
        """The skills of no deals and of the cap. None for the supplement's, which is unbounded."""
        if self.head_start is None:
            return None
        skill = self.rows["skill"].drop_nulls().to_numpy()
        return float(skill.min()), float(skill.max())


def prepare(data: Data, settings: AgentsSettings) -> Panel:
    """From the frames of sql/inputs/agents/."""
    if data["activity"].is_empty():
        raise Skip(
            "No listing names an agent. agents needs list_agent_id, and five years of sales."
        )
    warnings: list[str] = []
    rule, cap = data["rules"].select("agent_exits", "skill_cap").row(0)
    rows, has_roster = careers_of(data, warnings)
    rows = rows.with_columns(skill=scaled(rows["last_deals"].clip(upper_bound=cap)))
    is_decided = (pl.col("year") < pl.col("last_whole_year")) | (rule != "lasting")
    active = rows.filter("is_in", pl.col("skill").is_not_null(), ~pl.col("follows_partial_year"))
    cells = (
        data["markets"]
        .join(
            active.group_by("market", "year").agg(n_skilled=pl.len()),
            on=["market", "year"],
            how="left",
        )
        .with_columns(is_decided=is_decided)
    )
    # Choose markets without inventory first: it is used only if all those kept show unsold homes.
    kept = _usable_markets(_mark(cells, False), rows, settings, [])
    totals = (
        rows.filter(pl.col("market").is_in(kept), is_decided)
        .group_by("market")
        .agg(pl.col("purchases").sum(), has_unsold=winding_down.SHOWS_UNSOLD)
    )
    has_unsold = totals["has_unsold"].all()
    has_buyers = bool((totals["purchases"] > 0).all())
    if not has_unsold and rule == "lasting":
        rows = rows.with_columns(listings="sales")
    warnings += _limits(rows, has_unsold, has_buyers, has_roster)
    cells = _mark(cells, has_unsold)
    markets = _usable_markets(cells, rows, settings, warnings)
    cells = _deflate(cells.filter(pl.col("market").is_in(markets)), settings).with_columns(
        cell=pl.int_range(pl.len()),
        place=pl.col("market").replace_strict(markets, range(len(markets)), return_dtype=pl.Int64),
        is_late=(pl.col("year") >= settings.trend_break_year) & (settings.trend_break_year > 0),
    )
    if cells.filter(pl.col("has_state") & pl.col("follows_state")).height < MIN_TRANSITIONS:
        raise Skip(
            f"agents needs {MIN_TRANSITIONS} market-years that follow a usable one. Load more "
            "years or markets."
        )
    if (
        settings.trend_break_year
        and cells.filter("has_state", "follows_state")["is_late"].n_unique() < 2
    ):
        raise Skip("models.agents.trend_break_year must have usable years on both sides of it.")
    rows, start = _place(rows, cells), None
    if settings.skill == "log_deals":
        start = head_start(rows, cap)
        deals = rows["last_deals"].clip(upper_bound=cap)
        rows = rows.with_columns(skill=scaled((deals + start).log()))
    return Panel(markets, cells, rows, has_unsold, has_buyers, has_roster, start, warnings)


def _place(rows: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of the cells in use."""
    rows = rows.join(
        cells.select("market", "year", "cell", "has_state", "has_choices"),
        on=["market", "year"],
        how="left",
        maintain_order="left",
    )
    rows = rows.with_columns(
        pl.col("continues") & pl.col("cell").shift().is_not_null(),
    ).filter(pl.col("cell").is_not_null())
    is_known = pl.col("continues") & pl.col("skill").is_not_null()
    return rows.with_columns(
        is_choice=is_known & pl.col("has_choices"),
        is_established=is_known
        & pl.all_horizontal("is_in", "is_open", "has_state")
        & ~pl.col("follows_partial_year")
        & ~pl.col("is_entrant").shift().fill_null(False),
    )


def _limits(rows: pl.DataFrame, has_unsold: bool, has_buyers: bool, has_roster: bool) -> list[str]:
    in_business = rows.filter("is_in")["is_seen"]
    quiet = int((~in_business).sum()) / len(in_business)
    is_quiet = has_roster and quiet > MAX_QUIET
    limits = {
        "A feed has closed sales only, so revenue leaves out the chance of a sale.": not has_unsold,
        "A feed names no buyers' agents, so revenue and dollar figures cover the listing side "
        "only.": not has_buyers,
        f"Agents have no deal in {quiet:.0%} of their licensed years. If they also work outside "
        "this feed, dollar figures cover only the part that it shows.": is_quiet,
    }
    return [limit for limit, applies in limits.items() if applies]


def _mark(cells: pl.DataFrame, with_inventory: bool) -> pl.DataFrame:
    is_whole = ~pl.col("is_partial") & (pl.col("sales") > 0) & pl.col("mean_price").is_not_null()
    has_state = is_whole & (pl.col("n_skilled") > 0) & (pl.col("new_listings") > 0)
    if with_inventory:
        has_state &= (pl.col("inventory_sales_ratio") > 0) & ~pl.col("is_ratio_partial")
    follows = pl.col("has_state").shift().over("market") & (pl.col("year").diff() == 1)
    marked = cells.sort("market", "year").with_columns(has_state=has_state.fill_null(False))
    follows = (is_whole & follows).fill_null(False)
    return marked.with_columns(follows_state=follows, has_choices=follows & pl.col("is_decided"))


def _usable_markets(
    cells: pl.DataFrame, rows: pl.DataFrame, settings: AgentsSettings, warnings: list[str]
) -> list[str]:
    choices = rows.filter("continues", "is_open").join(
        cells.filter("has_choices"), on=["market", "year"], how="semi"
    )
    counts = (
        cells.group_by("market")
        .agg(years=(pl.col("has_state") & pl.col("follows_state")).sum() + 1)
        .join(
            choices.group_by("market").agg(n=pl.len(), stays=pl.col("is_in").sum()),
            on="market",
            how="left",
        )
        .fill_null(0)
        .sort("market")
    )
    faults = {
        f"fewer than {MIN_STATE_YEARS} usable years after the first whole one": pl.col("years")
        < MIN_STATE_YEARS,
        f"fewer than {settings.min_decisions} choices to stay or leave": pl.col("n")
        < settings.min_decisions,
        "no exits": pl.col("stays") == pl.col("n"),
        "no agent who stays": pl.col("stays") == 0,
    }
    said = []
    for fault, applies in faults.items():
        if names := counts.filter(applies)["market"].to_list():
            said.append(f"Left out, with {fault}: {listed(names)}.")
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
