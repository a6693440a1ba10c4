"""The repeat_sales model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import (
    ResultTable,
    boolean,
    day,
    integer,
    interval,
    number,
    text,
)
from mansard.estimation.contract.declaration import SALE, Model
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings

PRICE_INDEX = ResultTable(
    "price_index",
    "Price indices.",
    text("method", "ols, gls, case_shiller or gls_arithmetic; from ltv, ltv or ltv_arithmetic."),
    text("frequency", "month, quarter or year."),
    day("period", "First day of the period."),
    number("index_value", "Price level; the first period is 100."),
    *interval("index_value"),
    integer("n_pairs", "Pairs that start or end in the period, count."),
    boolean("is_imputed", "Whether no pair reaches the period, so that its value is interpolated."),
    key="method frequency period",
)

MODEL = Model(
    "repeat_sales",
    RepeatSalesSettings,
    needs={"deeds": (), "listings": (*SALE, "parcel_id|address")},
    reads={"prices": ["price_trend"]},
    tables=[PRICE_INDEX],
    paper="Korteweg and Sorensen (2011), sections I and III.",
)
