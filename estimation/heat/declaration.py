"""The heat model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import (
    ResultTable,
    boolean,
    day,
    integer,
    interval,
    number,
    text,
)
from mansard.estimation.contract.declaration import (
    LIST_PRICE,
    SALE,
    TIME_ON_MARKET,
    Chart,
    Model,
    Question,
)
from mansard.estimation.heat.settings import HeatSettings

MARKET_HEAT = ResultTable(
    "market_heat",
    "Sellers' bargaining power by period. Periods with too few sales have no row.",
    text("frequency", "month, quarter, year, or trailing_year: 12 months, moved monthly."),
    day("period", "First day of the period; for trailing_year, of its last month."),
    integer("n_sales", "Sales, count; null for aggregates without one."),
    number("share_below_list", "Sales below the list price, 0 to 1."),
    number("share_above_list", "Sales above the list price, 0 to 1; null for aggregates."),
    number("mean_days_on_market", "Mean marketing time, days."),
    number("mean_log_discount", "Mean log of list over sale price; 0.02 is about 2%."),
    number("bargaining_power", "Chance that the seller's price is final, 0 to 1."),
    *interval("bargaining_power"),
    boolean("is_admissible", "Whether the estimates lie within the model's bounds."),
    boolean(
        "is_partial", "Whether the data cover only part of it, or only its quick or slow sales."
    ),
    number(
        "adjusted_value", "bargaining_power without seasons; null with under two years of data."
    ),
    *interval("adjusted_value", "adjusted_"),
    key="frequency period",
)

MODEL = Model(
    "heat",
    HeatSettings,
    needs={"listings": (*SALE, TIME_ON_MARKET, LIST_PRICE), "aggregates": ()},
    tables=[MARKET_HEAT],
    questions=[
        Question(
            "bargaining_power",
            place=20,
            text="Who has the upper hand?",
            needs="more sales with list prices and days on market",
            limit="It follows the share of homes sold below list closely, and is no forecast.",
        ),
        Question(
            "overpricing_days",
            place=40,
            text="What does overpricing by 5% cost?",
            needs="more sales with list prices and days on market",
        ),
    ],
    charts=[
        Chart(
            "heat",
            place=60,
            title="Heat: sellers' bargaining power",
            y=("", "share"),
            note="The chance that a list price is final. Read it against the market's own past.",
            is_main=True,
        )
    ],
    paper='Carrillo (2010), "To Sell or Not to Sell", IIEP working paper 2010-23.',
)
