"""State variables on agents' careers."""

from mansard.estimation.contract.columns import boolean, integer, number, text
from mansard.schemas.tables.base import table

agent_year = table(
    "state.agent_year",
    "Each year of an agent's career, active or quiet, and the year of exit.",
    text("agent_id", "The agent."),
    text("market", "The market with most of the agent's deals."),
    integer("year", "Calendar year."),
    integer("listings", "Listings begun, count."),
    integer("listings_sold", "Of those, the ones that have sold, count."),
    integer("sales", "Sales closed as the seller's agent, count."),
    integer("purchases", "Sales closed as the buyer's agent, count."),
    integer("transactions", "sales plus purchases, count."),
    number("skill", "Last year's transactions, capped, at mean 0 and s.d. 0.5; null in year one."),
    integer("experience", "Time since entry or, if there from the start, the license, years."),
    boolean("is_active", "Whether the agent closed a deal or, in a full feed, began a listing."),
    boolean("is_entrant", "Whether first licensed or, without that date, first seen this year."),
    boolean("is_incumbent", "Whether active and not an entrant."),
    boolean("is_exit", "Whether the career ended last year: by the license, or a lasting absence."),
    boolean("follows_partial_year", "Whether last year is partly covered, which lowers skill."),
)

agent_market_year = table(
    "state.agent_market_year",
    "The agents at work in each market and year, and what became of the new ones.",
    text("market", "Market, after markets.groups."),
    integer("year", "Calendar year."),
    integer("active_agents", "Agents active in this market, whichever is their own, count."),
    integer("deals", "Sides of the market's sales that they closed, count."),
    number("deals_per_agent", "deals over active_agents, ratio."),
    number("top_tenth_share", "Of deals, the busiest tenth's, 0 to 1; null under ten agents."),
    integer("newcomers", "Agents not seen before in any market, count; null in the first years."),
    *(
        integer(f"seen_after_{span}", f"Newcomers active {words} later, count; null until known.")
        for span, words in (("1_year", "a year"), ("2_years", "2 years"), ("5_years", "5 years"))
    ),
    boolean("is_partial", "Whether the data cover only part of the year."),
)
