"""The ltv model, as the rest of Mansard sees it."""

from mansard.estimation.contract.columns import (
    Column,
    ResultTable,
    day,
    integer,
    interval,
    number,
    text,
)
from mansard.estimation.contract.declaration import Chart, Model, Question
from mansard.estimation.ltv.settings import LtvSettings

_QUARTER = ("period", "First day of the quarter.")
_EQUATION = ("equation", "trade or foreclosure.")


def _bounded(name: str, comment: str) -> tuple[Column, ...]:
    return number(name, comment), *interval(name, prefix=f"{name}_")


LTV_DISTRIBUTION = ResultTable(
    "ltv_distribution",
    "Loan-to-value ratios across owners, from each parcel's first sale on. No loan is an LTV of 0.",
    text("method", "model, or index_imputed: every home follows the GLS index exactly."),
    day(*_QUARTER),
    integer("n_parcels", "Parcels with a known balance, count."),
    *(
        c
        for p in (5, 25, 50, 75, 95)
        for c in _bounded(f"p{p:02d}", f"Percentile {p} of LTV, ratio.")
    ),
    number("share_underwater", "Owners with an LTV over 1, 0 to 1."),
    *interval("share_underwater"),
    *_bounded("share_above_125", "Owners with an LTV over 1.25, 0 to 1."),
    *_bounded("share_above_150", "Owners with an LTV over 1.5, 0 to 1."),
    key="method period",
)

PARCEL_LTV = ResultTable(
    "parcel_ltv",
    "Each parcel in the last quarter. Where its balance is unknown, only the value is given.",
    text("parcel_id", "The parcel."),
    day(*_QUARTER),
    number("value", "The home's price, dollars: the posterior median; for the walk, the mean."),
    *interval("the price that a sale would bring now", prefix="value_"),
    number("balance", "Principal owed, dollars, to about a dollar in a million."),
    number("ltv", "Posterior median of balance over value, which is price less noise, ratio."),
    *interval("ltv"),
    number("probability_underwater", "Chance that the LTV is over 1, 0 to 1."),
    key="parcel_id",
    is_bulky=True,
)

INTENSITIES = ResultTable(
    "intensities",
    "The Poisson rate that gives the same chance of a sale as the equation, at the LTV quartiles.",
    text(*_EQUATION),
    day(*_QUARTER),
    integer("ltv_percentile", "25, 50 or 75."),
    number("ltv", "The LTV at that percentile, ratio."),
    number("intensity", "Sales per home and quarter."),
    *interval("intensity"),
    key="equation period ltv_percentile",
)

MARGINAL_INTENSITIES = ResultTable(
    "marginal_intensities",
    "What one standard deviation more of a variable does to an intensity, at the sample means.",
    text(*_EQUATION),
    text("variable", "A term of the equation, with its square and interactions."),
    number("std_dev", "Its standard deviation, in its unit."),
    number("change", "Sales per home and quarter."),
    *interval("change"),
    key="equation variable",
)

MODEL = Model(
    "ltv",
    LtvSettings,
    needs={"deeds": ("mortgage_amount",)},
    tables=[LTV_DISTRIBUTION, PARCEL_LTV, INTENSITIES, MARGINAL_INTENSITIES],
    questions=[
        Question(
            "share_underwater",
            place=30,
            text="How many owners are underwater?",
            needs="years of deeds with loan amounts, and mortgage rates",
            limit="It knows only recorded loans, and not what owners have paid off early.",
        )
    ],
    charts=[
        Chart(
            "ltv_fan",
            place=70,
            title="What owners owe",
            y=("Loan over the home's value", "share"),
            note="The bands are the spread across owners, not uncertainty. "
            "Above 100% is underwater.",
            models=("ltv",),
            rule=1,
        ),
        Chart(
            "underwater",
            place=80,
            title="Owners underwater",
            y=("Share of owners", "share"),
            note="Covers homes from their first recorded sale on, "
            "so the early years hold only new buyers.",
            models=("ltv",),
            rule=0,
            is_main=True,
        ),
        Chart(
            "sales_fit",
            place=200,
            title="Resales, observed and predicted",
            y=("Resales a year", "number"),
            note="By the ltv model, without foreclosures.",
            rule=0,
        ),
    ],
    paper='Korteweg and Sorensen (2011), "Estimating Loan-to-Value and Foreclosure Behavior".',
)
