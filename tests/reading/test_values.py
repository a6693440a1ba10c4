"""Single values, as people type them."""

from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.intake.reading.values.dates import parse_date
from mansard.warehouse.intake.reading.values.numbers import parse_numbers
from mansard.warehouse.intake.reading.values.words import parse_status

DAYS = st.dates(date(1950, 1, 1), date(2026, 1, 1))


def money(*texts):
    field = LISTINGS["list_price"]
    return parse_numbers({field: pl.Series(texts)}, "auto", {field.name: "Price"})[field].to_list()


@given(
    DAYS, st.sampled_from(["%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%Y", "%b %d, %Y", "%Y%m%d"])
)
def test_dates_round_trip(day, form):
    assert parse_date(f"{day:{form}}").local.date() == day


@given(DAYS)
def test_day_first_dates_round_trip(day):
    assert parse_date(f"{day:%d/%m/%Y}", day_first=True).local.date() == day


@given(st.text(max_size=30))
def test_no_text_breaks_a_parser(text):
    moment = parse_date(text)
    assert moment is None or isinstance(moment.local, datetime)
    assert len(money(text, "1,000.50")) == 2


@given(
    st.integers(1, 10**11),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["{}", "${} "]),
)
def test_amounts_round_trip(cents, marks, form):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert money(form.format(text)) == [cents / 100]


def test_amounts_that_are_not_numbers():
    assert money("450k", "$1.2M", "(500)", "45 0000", "4,50,0", "call", "1.5") == [
        *(450_000, 1_200_000, -500, None, None, None, 1.5)
    ]


@pytest.mark.parametrize(
    ("text", "start", "precision"),
    [
        ("2019", date(2019, 1, 1), "year"),
        ("2019-07", date(2019, 7, 1), "month"),
        ("July 2019", date(2019, 7, 1), "month"),
        ("2019 Q3", date(2019, 7, 1), "quarter"),
    ],
)
def test_a_year_or_month_alone_keeps_its_precision(text, start, precision):
    moment = parse_date(text)
    assert (moment.local.date(), moment.precision) == (start, precision)


def test_a_zoned_timestamp():
    assert parse_date("2023-09-15 11:30 PM EDT").utc == datetime(2023, 9, 16, 3, 30)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("CLS", "closed"),
        ("S - Sold", "closed"),
        ("ActiveUnderContract", "pending"),
        ("Active Under Contract", "pending"),
        ("Temp Off Market", "withdrawn"),
        ("Cancelled", "canceled"),
        ("Rented", "leased"),
        ("C", None),
    ],
)
def test_statuses(text, status):
    assert parse_status(text) == status
