"""Results of the agents model."""

from mansard.schemas.tables.base import integer, number, text
from mansard.schemas.tables.results import interval, result

result(
    "agent_counterfactuals",
    "The agents model's outcomes by market and year. Its run pools the markets.",
    text("scenario", "commission_cut, flat_prices or better_information."),
    number("scenario_value", "Size of the change, as a fraction; 0 for flat_prices."),
    text("local_market", "The market that the row is about."),
    integer("year", "Calendar year."),
    text("outcome", "What is measured: agents, transactions per agent, or dollars."),
    number("baseline", "The model's outcome without the change, in its unit."),
    number("estimate", "The outcome with the change, in its unit."),
    *interval("estimate"),
    key="scenario scenario_value local_market year outcome",
)
