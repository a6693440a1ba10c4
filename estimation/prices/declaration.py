"""The prices model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import ResultTable, day, integer, interval, number, text
from mansard.estimation.contract.declaration import SALE, Chart, Model, Question
from mansard.estimation.prices.settings import PricesSettings

PRICE_TREND = ResultTable(
    "price_trend",
    "The smooth trend in the prices of like homes.",
    text("segment", "all, or a property class."),
    text("frequency", "month where the market's dates allow; otherwise quarter or year."),
    day("period", "First day of the period."),
    number("index_value", "Price level, with seasons; the base is 100."),
    *interval("index_value"),
    number("adjusted_value", "index_value without seasons, in its unit."),
    number("yearly_change", "Change on a year earlier, as a fraction: 0.05 is 5%."),
    *interval("yearly_change", "yearly_change_"),
    integer("n_sales", "Sales in the period that the trend rests on, count."),
    key="segment period",
    is_local=True,
)

MODEL = Model(
    "prices",
    PricesSettings,
    needs={"deeds": (), "listings": SALE},
    pooled=True,
    tables=[PRICE_TREND],
    questions=[
        Question(
            "price_change",
            place=10,
            text="Where do prices stand?",
            needs="over a year of sales, with resales or the homes' sizes",
            limit="It is not adjusted for inflation.",
        )
    ],
    charts=[
        Chart(
            "prices",
            place=20,
            title="Prices of like homes",
            y=("", "number"),
            note="Unlike the median, it does not move with the mix of homes sold.",
            is_main=True,
        )
    ],
)
