"""The seller model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import ResultTable, integer, interval, number
from mansard.estimation.contract.declaration import (
    LIST_PRICE,
    SALE,
    TIME_ON_MARKET,
    Chart,
    Model,
    Question,
)
from mansard.estimation.seller.settings import SellerSettings

RESERVATION_PRICES = ResultTable(
    "reservation_prices",
    "The least that sellers would take, and how often they accept, by fifth of list prices.",
    integer("price_band", "1 for the cheapest fifth of listings, to 5."),
    number("mean_list_price", "Of the band, dollars."),
    number("reservation_to_list", "Mean of the least acceptable offer over list, ratio."),
    *interval("reservation_to_list"),
    number("acceptance_rate", "Mean chance that an offer is accepted, 0 to 1."),
    *interval("acceptance_rate", "acceptance_"),
    key="price_band",
)

MODEL = Model(
    "seller",
    SellerSettings,
    needs={"listings": (*SALE, TIME_ON_MARKET, LIST_PRICE)},
    reads={"selling_time": ["sale_chances", "evidence"]},
    reads_if=lambda data: "active" in data["listings"]["outcome"],
    tables=[RESERVATION_PRICES],
    questions=[
        Question(
            "reservation_to_list",
            place=60,
            text="How little would sellers take?",
            needs="listings with a record of rejected offers",
            limit="It assumes that sellers never tire of waiting.",
        )
    ],
    charts=[
        Chart(
            "demand",
            place=180,
            title="If offers fell or rose",
            y=("Days to sell the median listing", "number"),
            x=("Change in the size of offers", "change"),
            note="List prices stay as they are.",
            models=("seller",),
            rule=0,
        )
    ],
    paper='Fowler and Wilgus (2011), "An Estimatable DCDP Model of Search and Matching in Real '
    'Estate Markets". Tables 4 and 5 use our default sampler and priors, and continuous '
    "offers, unless marked.",
)
