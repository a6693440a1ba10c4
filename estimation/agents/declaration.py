"""The agents model, as the rest of Mansard sees it."""

from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.contract.columns import ResultTable, integer, interval, number, text
from mansard.estimation.contract.declaration import SALE, Chart, Model, Question

AGENT_COUNTERFACTUALS = ResultTable(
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

MODEL = Model(
    "agents",
    AgentsSettings,
    needs={"listings": (*SALE, "list_agent_id")},
    pooled=True,
    tables=[AGENT_COUNTERFACTUALS],
    questions=[
        Question(
            "commission_agent_effect",
            place=70,
            text="What would a commission cut do to agents?",
            needs="five years or more of the whole MLS, with agents on both sides",
            limit="It assumes that the cut leaves sales and prices as they were.",
        )
    ],
    charts=[
        Chart(
            "agents",
            place=110,
            title="Agents after a commission cut",
            y=("Active agents", "number"),
            note="Sales and prices are held as they were.",
            models=("agents",),
            rule=0,
        )
    ],
    paper='Barwick and Pathak (2012), supplement to "The Costs of Free Entry".',
)
