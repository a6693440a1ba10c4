"""The equilibrium model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import ResultTable, integer, interval, number
from mansard.estimation.contract.declaration import (
    LIST_PRICE,
    SALE,
    TIME_ON_MARKET,
    Chart,
    Model,
    Question,
)
from mansard.estimation.equilibrium.settings import EquilibriumSettings

SELLER_PRICES = ResultTable(
    "seller_prices",
    "What sellers of the median home ask and would take, by their patience (equilibrium model).",
    integer("patience_percentile", "Rank among the homes for sale, from 1 (keenest) to 99."),
    number("annual_discount_factor", "What a dollar a year from now is worth to them, dollars."),
    number("list_price", "Their list price, dollars."),
    *interval("list_price", "list_price_"),
    number("reservation_price", "The least that they would take, dollars."),
    *interval("reservation_price", "reservation_price_"),
    number("days_on_market", "The marketing time that they expect, days."),
    key="patience_percentile",
)

MODEL = Model(
    "equilibrium",
    EquilibriumSettings,
    needs={"listings": (*SALE, TIME_ON_MARKET, LIST_PRICE)},
    tables=[SELLER_PRICES],
    questions=[
        Question(
            "commission_price_effect",
            place=50,
            text="What would a commission cut do to prices?",
            needs="hundreds of recent sales with list prices and days on market",
            limit="It assumes that agents do the same work for any fee.",
        )
    ],
    charts=[
        Chart(
            "commission",
            place=100,
            title="If commissions changed",
            y=("Change in the mean sale price", "change"),
            x=("Commission", "share"),
            note="The band is the range over assumptions. Agents do the same work for any fee.",
            models=("equilibrium",),
            rule=0,
        ),
        Chart(
            "information",
            place=160,
            title="If listings told buyers more",
            y=("Change in the same homes' price", "change"),
            x=("Share of a buyer's own liking that a listing reveals", "share"),
            note="The data cannot say which of the two beliefs buyers hold.",
            models=("equilibrium",),
            rule=0,
        ),
        Chart(
            "patience",
            place=170,
            title="What keen and patient sellers ask",
            y=("Price of the median home", "dollars"),
            x=("Share of sellers who are keener", "share"),
            note="The reservation price is the least that a seller would take.",
            models=("equilibrium",),
        ),
    ],
    paper='Carrillo (2012), "An Empirical Stationary Equilibrium Search Model of the Housing '
    'Market", International Economic Review 53(1).',
)
